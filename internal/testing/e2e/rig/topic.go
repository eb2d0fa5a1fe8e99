package rig

import (
	"bytes"
	"encoding/json"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// Record is a record of an audience's topic, read without kith's own decoder.
type Record struct {
	ID, Type, Audience, Member string // Type is "tombstone" for one
	Score                      float64
	Version                    int64
	Identifiers                map[string]string
	Partition                  int
}

var schemas = sync.OnceValue(func() map[string]*jsonschema.Schema {
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	compile := func(name string) *jsonschema.Schema {
		return compiler.MustCompile(filepath.Join(servertest.Root(), "docs", "schema", name+".schema.json"))
	}
	return map[string]*jsonschema.Schema{"event": compile("event"), "run": compile("run")}
})

// Messages returns all that a topic holds, partition by partition.
func (w *World) Messages(topic string) (messages []kafka.Message) {
	w.Helper()
	spans, err := w.Cluster.AllSpans(w.Context(), w.Expand(topic))
	w.Must(err)
	for partition, span := range spans {
		w.Must(w.Cluster.Read(w.Context(), w.Expand(topic), partition, span, func(m kafka.Message) error {
			messages = append(messages, m)
			return nil
		}))
	}
	return messages
}

func (w *World) holdTo(schema string, value []byte) {
	w.Helper()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(value))
	w.Must(err)
	w.Must(schemas()[schema].Validate(document))
}

// Records returns an audience's records on its own topic.
func (w *World) Records(audience string) []Record {
	w.Helper()
	return w.RecordsOn("communities."+audience, audience)
}

// RecordsOn returns an audience's records, and holds each to the published schema and to its key and headers.
func (w *World) RecordsOn(topic, audience string) (records []Record) {
	w.Helper()
	for _, m := range w.Messages(topic) {
		name, member, _ := strings.Cut(string(m.Key), "/")
		if name != w.Expand(audience) {
			continue
		}
		headers := map[string]string{}
		for _, header := range m.Headers {
			headers[header.Key] = string(header.Value)
		}
		version, _ := strconv.ParseInt(headers["ce_version"], 10, 64)
		r := Record{ID: headers["ce_id"], Type: "tombstone", Audience: name, Member: member, Version: version, Partition: m.Partition}
		if m.Value != nil {
			w.holdTo("event", m.Value)
			w.Must(json.Unmarshal(m.Value, &r))
		}
		if r.ID != headers["ce_id"] || r.Audience != name || r.Member != member || r.Version != version || headers["ce_specversion"] != "1.0" {
			w.Fatalf("the key %q and the headers %v do not fit %s", m.Key, headers, m.Value)
		}
		records = append(records, r)
	}
	return records
}

// Run is a record of kith.runs.
type Run struct {
	Audience, Status, SHA256 string
	EndOffsets               []int64
	Count                    int
	Time                     time.Time
}

// Runs returns an audience's run records, each held to the published schema.
func (w *World) Runs(audience string) (runs []Run) {
	w.Helper()
	for _, m := range w.Messages("kith.runs") {
		if string(m.Key) == w.Expand(audience) {
			w.holdTo("run", m.Value)
			runs = append(runs, Run{})
			w.Must(json.Unmarshal(m.Value, &runs[len(runs)-1]))
		}
	}
	return runs
}

// Replay returns who is entered for a consumer that takes each partition's last record
// of a key, and for one that takes the highest version.
func Replay(records []Record) (byOffset, byVersion []string) {
	type place struct {
		member    string
		partition int
	}
	last, highest := map[place]Record{}, map[string]Record{}
	for _, r := range records {
		last[place{r.Member, r.Partition}] = r
		if r.Version > highest[r.Member].Version {
			highest[r.Member] = r
		}
	}
	return Members(slices.Collect(maps.Values(last)), "entered"), Members(slices.Collect(maps.Values(highest)), "entered")
}

// Members returns the member of each record of a type, sorted.
func Members(records []Record, kind string) []string {
	members := []string{}
	for _, r := range records {
		if r.Type == kind {
			members = append(members, r.Member)
		}
	}
	slices.Sort(members)
	return members
}

// Disagreement says how an audience's tags, ledger and replayed topic differ, or returns "".
func (w *World) Disagreement(audience, tag string) string {
	w.Helper()
	name := neo.Params{"name": w.Expand(audience)}
	tagged := w.Tagged(tag)
	announced := Without(tagged, w.Tagged(tag+"_Holdout"))
	byOffset, byVersion := Replay(w.Records(audience))
	switch {
	case !slices.Equal(tagged, w.Keys("MATCH (p:KithLedger {audience: $name}) UNWIND p.keys AS key RETURN key", name)):
		return "the tags differ from the ledger"
	case len(w.Cypher("MATCH (o:KithOutbox {audience: $name}) RETURN o.id", name)) > 0:
		return "events wait in the outbox"
	case !slices.Equal(announced, byOffset):
		return "the topic replayed by offset differs from the tags"
	case !slices.Equal(announced, byVersion):
		return "the topic replayed by version differs from the tags"
	}
	return ""
}

// Agree fails the test unless an audience's tags, ledger and replayed topic are equal, and returns the tagged keys.
func (w *World) Agree(audience, tag string) []string {
	w.Helper()
	if disagreement := w.Disagreement(audience, tag); disagreement != "" {
		w.Fatalf("%s: %s\n%s", audience, disagreement, &w.Start("verify").wait().Out)
	}
	return w.Tagged(tag)
}

func (p *Process) wait() *Process {
	<-p.Done
	return p
}

// Admin returns a client for what an operator would do to a topic.
func (w *World) Admin() *kafka.Client {
	transport := &kafka.Transport{}
	w.Cleanup(transport.CloseIdleConnections)
	return &kafka.Client{Addr: kafka.TCP(strings.Split(w.Kafka.Address, ",")...), Timeout: time.Minute, Transport: transport}
}

// DeleteTopic deletes a topic, and waits until it has gone.
func (w *World) DeleteTopic(topic string) {
	w.Helper()
	response, err := w.Admin().DeleteTopics(w.Context(), &kafka.DeleteTopicsRequest{Topics: []string{w.Expand(topic)}})
	w.Must(err)
	w.Must(response.Errors[w.Expand(topic)])
	w.AwaitPartitions(topic, 0)
}

// AwaitPartitions waits until a topic has this many partitions.
func (w *World) AwaitPartitions(topic string, want int) {
	w.Helper()
	w.Eventually("the topic has changed", func() bool {
		partitions, err := w.Cluster.Partitions(w.Context(), w.Expand(topic))
		return err == nil && partitions == want
	})
}
