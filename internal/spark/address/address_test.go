package address

import (
	"reflect"
	"strings"
	"testing"
)

func TestParseServer(t *testing.T) {
	for text, want := range map[string]Server{
		"sc://spark":      {HostPort: "spark:15002", User: "kith", Headers: map[string]string{}},
		"sc://[::1]:443/": {HostPort: "[::1]:443", User: "kith", Headers: map[string]string{}},
		"sc://spark:443/;use_ssl=true;token=a%3Bb=;user_id=etl;X-Cluster=7": {
			HostPort: "spark:443", TLS: true, Token: "a;b=", User: "etl", Headers: map[string]string{"x-cluster": "7"},
		},
	} {
		if got, err := ParseServer(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v and %v, want %+v", text, got, err, want)
		}
	}
}

func TestAWrongURLIsRefusedAndNeverShown(t *testing.T) {
	for text, advice := range map[string]string{
		"spark://secret:7077":           "Connect server",
		"secret:15002":                  "write it like",
		"sc://user:secret@host":         "write it like",
		"sc://host/?token=secret":       "write it like",
		"sc://host;token=secret":        "write it like",
		"sc://host&token=secret:15002":  "write it like",
		"sc://secret:99999":             "port",
		"sc://host/;secret":             "parameter",
		"sc://host/;token=secret%0A":    "parameter",
		"sc://host/;use_ssl=secret":     "parameter",
		"sc://host/;session_id=secret1": "session_id",
	} {
		if _, err := ParseServer(text); err == nil || !strings.Contains(err.Error(), advice) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: got %v, want %q", text, err, advice)
		}
	}
}

func TestCheckWorkDir(t *testing.T) {
	for dir, valid := range map[string]bool{"s3a://bucket/kith": true, "/mnt/it's [shared]": true, "hdfs://node:8020/kith": true, "/at 12:00": false, "": false, "work": false, "/a/../b": false, "/a\nb": false} {
		if err := CheckWorkDir(dir); (err == nil) != valid {
			t.Errorf("%q: got %v", dir, err)
		}
	}
}
