package config_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

func numbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i, i+1)
	}
	return text.String()
}

func TestAConfigAtTheLimitsLoads(t *testing.T) {
	c := mustParse(t, with("exclude: {keys: ["+numbered("user-%d-%d, ", 100_000)+"]}\naudiences:\n"+numbered("- {name: a%d, signals: p%d}\n", 1000)))
	if len(c.Audiences) != 1000 || len(c.Exclude.Keys) != 100_000 {
		t.Errorf("%d audiences and %d keys", len(c.Audiences), len(c.Exclude.Keys))
	}
}

func TestPastALimitTheRefusalIsCheap(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs Linux's limits on a process")
	}
	const million = 1_000_000
	binary := servertest.Binary(t)
	for name, c := range map[string][2]string{
		"endless file":      {"", "larger than the limit of 2 MiB"},
		"many audiences":    {"audiences:\n" + numbered("- {name: a%d, signals: p%d}\n", 1001), "the limit is 1000"},
		"many tiny values":  {"exclude: {keys: [" + strings.Repeat("a,", million) + "]}", "exceeds 8 MiB"},
		"many unknown keys": {numbered("k%d: %d\n", 100_000), "the first 100 problems"},
		"a long key":        {"? " + strings.Repeat("k", million) + "\n: 1", "unknown key"},
		"a long label":      {"graph: {label: " + strings.Repeat("L", million) + "}", "limit of 1000 bytes"},
		"deep nesting":      {"exclude: " + strings.Repeat("[", million), "not valid YAML"},
		"a merge of itself": {"lease: &a {<<: *a}", "refers to itself"},
		"a list in itself":  {"audiences: &a [*a]", "must hold keys"},
		"doubling merges":   {"x-0: &a0 {}\n" + numbered("x-%[2]d: &a%[2]d {<<: [*a%[1]d, *a%[1]d, *a%[1]d, *a%[1]d, *a%[1]d]}\n", 7) + "lease: *a7", "aliases more than 10000"},
		"a large alias":     {"x-a: &a " + strings.Repeat("k", million) + "\nexclude: {keys: [" + strings.Repeat("*a,", 5000) + "]}", "exceeds 8 MiB"},
		"a large variable":  {"deployment: " + strings.Repeat("${LARGE}", 100_000), "exceeds 8 MiB"},
	} {
		t.Run(name, func(t *testing.T) {
			path := "/dev/zero"
			if c[0] != "" {
				path = filepath.Join(t.TempDir(), "kith.yaml")
				writeFile(t, path, c[0])
			}
			const capped = `ulimit -d 524288 && ulimit -t 10 && exec "$@"` // 512 MiB, and 10 s of processor time
			cmd := exec.CommandContext(t.Context(), "sh", "-c", capped, "sh", binary, "sync", "-c", path)
			cmd.Env = []string{"GOMAXPROCS=2", "LARGE=" + strings.Repeat("v", 100_000)}
			output, _ := cmd.CombinedOutput()
			if cmd.ProcessState.ExitCode() != int(problem.BadInput) || !strings.Contains(string(output), c[1]) || len(output) > 30_000 {
				t.Errorf("%v and %d bytes of output, want %q: %.500s", cmd.ProcessState, len(output), c[1], output)
			}
		})
	}
}

func FuzzParse(f *testing.F) {
	f.Setenv("NEO4J_PASSWORD", "hunter2")
	f.Add(readFile(f, "testdata/short.yaml"))
	f.Add(with("schedule: CRON_TZ=Asia/Tokyo */5 1-3 * * mon\nmemoryLimit: 1.5GiB\nresendEvery: 1w2d\nidentifiers: {property: p, format: meta-phone, region: US}"))
	f.Add(with("x-a: &a {size: 2%, holdout: 10%}\naudiences:\n\t- {<<: [*a], name: ${X:-a}, seeds: {keys: [1]}, group: g, tag: :T}"))
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "File") {
			t.Skip("would open files")
		}
		c, err := config.Parse([]byte(text))
		if err != nil {
			if problem.KindOf(err) != problem.BadInput || c != nil || strings.ContainsAny(err.Error(), "\ufdd0\ufdd1\ufdd2") || strings.Contains(err.Error(), "%!") && !strings.Contains(text, "%") {
				t.Fatalf("got %v beside the error %q", c, err)
			}
			return
		}
		if c.Graph.Label == "" || c.Graph.Key == "" || len(c.Kafka.Brokers) == 0 || c.Lease.Duration <= 0 {
			t.Fatalf("accepted %+v", c)
		}
		// What Load accepts, Complete must accept too.
		audiences := c.Audiences
		c.Audiences = nil
		for _, a := range audiences {
			if _, err := c.Complete(a); err != nil {
				t.Fatal(err)
			}
		}
	})
}
