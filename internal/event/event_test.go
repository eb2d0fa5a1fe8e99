package event_test

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/event"
)

func TestChecksumIsOfSortedKeysBehindTheirLengths(t *testing.T) {
	want := fmt.Sprintf("%x", sha256.Sum256([]byte("\x00\x00\x00\x0210\x00\x00\x00\x019\x00\x00\x00\x02é")))
	if got := event.Checksum([]string{"é", "9", "10"}); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestGlance(t *testing.T) {
	encode := func(kind event.Type) kafka.Message {
		m, err := event.Event{Type: kind, Deployment: "d", Audience: "a", Member: "x/y", Version: 7}.Message()
		if err != nil {
			t.Fatal(err)
		}
		return m
	}
	entry, exit := encode(event.Entered), encode(event.Exited)
	for name, c := range map[string]struct {
		record     kafka.Message
		kind       event.Type
		version    int64
		deployment string
	}{
		"entry":          {entry, event.Entered, 7, "d"},
		"exit":           {exit, event.Exited, 7, "d"},
		"tombstone":      {event.Tombstone(exit), event.Exited, 7, "d"},
		"no headers":     {kafka.Message{Key: exit.Key, Value: exit.Value}, event.Exited, 7, "d"},
		"bare tombstone": {kafka.Message{Key: exit.Key}, event.Exited, 0, ""},
		"not JSON":       {kafka.Message{Key: exit.Key, Value: []byte("?")}, event.Entered, 0, ""},
	} {
		want := event.Event{Type: c.kind, Deployment: c.deployment, Audience: "a", Member: "x/y", Version: c.version}
		if got, ok := event.Glance(c.record); !ok || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}
