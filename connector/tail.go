package connector

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/schedule"
)

// TailOptions say which events Tail shows.
type TailOptions struct {
	Audiences     []string // by default the config's and, if it has discover, those made in Cypher
	FromBeginning bool
	Last          int // how many past events come first, unless FromBeginning
	Follow        bool
	Limit         int // stop after this many; 0 for no limit
}

// Event is a member's entry or exit, as published.
type Event struct {
	Type     string // entered or exited
	Audience string
	Member   string
	Score    float64
	Version  int64
	Time     time.Time
	Value    json.RawMessage // the record's whole value
}

const tailInterval = 300 * time.Millisecond

var errEnough = errors.New("the limit is reached")

// Tail hands the audiences' events to show, without their tombstones. It needs only
// Kafka, joins no consumer group, and returns nil when ctx is done.
func Tail(ctx context.Context, c *config.Config, options TailOptions, show func(Event) error) error {
	cluster, err := broker.Open(ctx, c.Kafka)
	if err != nil {
		return err
	}
	defer cluster.Close()
	t := &tail{TailOptions: options, config: c, cluster: cluster, show: show, next: map[string][]int64{}, foreign: map[string]bool{}}
	if len(t.Audiences) == 0 {
		t.discover = c.Discover
		for _, a := range c.Audiences {
			t.Audiences = append(t.Audiences, a.Name)
		}
	}
	if len(t.Audiences) == 0 && !t.discover {
		return problem.BadInput.Errorf("the config lists no audience; name one, as in `kith tail sports`")
	}
	for _, name := range t.Audiences {
		t.topics = append(t.topics, c.Kafka.TopicOf(name))
	}
	t.topics = slices.Compact(slices.Sorted(slices.Values(t.topics)))
	err = t.run(ctx)
	if errors.Is(err, errEnough) || ctx.Err() != nil {
		return nil
	}
	return err
}

type tail struct {
	TailOptions
	config   *config.Config
	discover bool // the deployment's other audiences are shown too
	cluster  *broker.Cluster
	topics   []string
	foreign  map[string]bool    // topics whose names fit by chance
	next     map[string][]int64 // by topic and partition
	show     func(Event) error
	shown    int
}

func (t *tail) run(ctx context.Context) error {
	if err := t.past(ctx); err != nil {
		return err
	}
	if len(t.next) == 0 && !t.Follow {
		if t.discover {
			return problem.BadInput.Errorf("there is no topic like %s yet; run `kith sync` first", t.config.Kafka.Topic)
		}
		return problem.BadInput.Errorf("there is no topic %s; check the audience's name, or run `kith sync` first", strings.Join(t.topics, " or "))
	}
	if len(t.next) == 0 {
		slog.InfoContext(ctx, "there is no topic yet, so waiting for the first sync")
	}
	for t.Follow && schedule.Sleep(ctx, tailInterval) {
		if err := t.poll(ctx, 0, t.emit); err != nil {
			return err
		}
	}
	return nil
}

func (t *tail) past(ctx context.Context) error {
	if t.FromBeginning {
		return t.poll(ctx, 0, t.emit)
	}
	// Tombstones and other audiences' records lie in between, so look further back until there are enough.
	var recent []Event
	for window := int64(2*t.Last + 1); ; window *= 8 {
		recent = nil
		clear(t.next)
		if err := t.poll(ctx, window, func(e Event) error { recent = append(recent, e); return nil }); err != nil {
			return err
		}
		if len(recent) >= t.Last || !t.hasOffsetAbove(window) {
			break
		}
	}
	slices.SortStableFunc(recent, func(a, b Event) int { return cmp.Compare(a.Version, b.Version) })
	for _, e := range recent[max(0, len(recent)-t.Last):] {
		if err := t.emit(e); err != nil {
			return err
		}
	}
	return nil
}

func (t *tail) hasOffsetAbove(limit int64) bool {
	for _, offsets := range t.next {
		if slices.Max(offsets) > limit {
			return true
		}
	}
	return false
}

// poll reads what is new, or with a window above 0 only that many records of each partition.
func (t *tail) poll(ctx context.Context, window int64, visit func(Event) error) error {
	if t.discover {
		if err := t.findTopics(ctx); err != nil {
			return err
		}
	}
	for _, topic := range t.topics {
		if err := t.pollTopic(ctx, topic, window, visit); err != nil {
			return err
		}
	}
	return nil
}

func (t *tail) pollTopic(ctx context.Context, topic string, window int64, visit func(Event) error) error {
	spans, err := t.cluster.AllSpans(ctx, topic)
	if err != nil {
		return err
	}
	for partition, span := range spans {
		if partition == len(t.next[topic]) {
			t.next[topic] = append(t.next[topic], 0)
		}
		if next := t.next[topic][partition]; window > 0 {
			span.Start = max(span.Start, span.End-window)
		} else if next <= span.End {
			span.Start = max(span.Start, next)
		}
		t.next[topic][partition] = span.End
		err := t.cluster.Read(ctx, topic, partition, span, func(m kafka.Message) error {
			if e, err := event.Decode(m); err == nil && t.wants(e) {
				return visit(Event{string(e.Type), e.Audience, e.Member, e.Score, e.Version, e.Time, m.Value})
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *tail) wants(e event.Event) bool {
	return slices.Contains(t.Audiences, e.Audience) || t.discover && e.Deployment == cmp.Or(t.config.Deployment, "default")
}

// findTopics adds the topics of audiences made in Cypher. Only Neo4j lists those, so they are told by kafka.topic.
func (t *tail) findTopics(ctx context.Context) error {
	names, err := t.cluster.Topics(ctx)
	if err != nil {
		return err
	}
	pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(t.config.Kafka.Topic), `\{audience\}`, `[\w-]+`) + "$")
	for _, name := range names {
		if !pattern.MatchString(name) || slices.Contains(t.topics, name) || t.foreign[name] {
			continue
		}
		foreign, err := t.isForeign(ctx, name)
		if err != nil {
			return err
		}
		t.foreign[name] = foreign
		if !foreign {
			t.topics = append(t.topics, name)
		}
	}
	slices.Sort(t.topics)
	return nil
}

// isForeign spots a topic that this user may not read or that another program fills, which may be huge.
func (t *tail) isForeign(ctx context.Context, topic string) (bool, error) {
	spans, err := t.cluster.AllSpans(ctx, topic)
	records, ours := 0, 0
	for partition := 0; partition < len(spans) && ours == 0 && err == nil; partition++ {
		last := broker.Span{Start: max(spans[partition].Start, spans[partition].End-1), End: spans[partition].End}
		err = t.cluster.Read(ctx, topic, partition, last, func(m kafka.Message) error {
			records++
			if e, _ := event.Glance(m); e.Deployment != "" {
				ours++
			}
			return nil
		})
	}
	if errors.Is(err, kafka.TopicAuthorizationFailed) {
		return true, nil
	}
	return records > 0 && ours == 0, err
}

func (t *tail) emit(e Event) error {
	if err := t.show(e); err != nil {
		return err
	}
	t.shown++
	if t.shown == t.Limit {
		return errEnough
	}
	return nil
}
