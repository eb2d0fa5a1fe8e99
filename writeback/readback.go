package writeback

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/writeback/internal/ledger"
)

// audit is the outcome of comparing the topic with the ledger.
type audit struct {
	faults map[string]fault
	check  ledger.Check
	whole  bool  // it was asked to skip nothing
	shared bool  // a drop met another deployment's records of the same name, and left them alone
	err    error // why the audience may not use the topic
}

// ReadBack reads each topic once for all the claims that share it, so that their next Apply or Prune need not. resend says
// whose Plan will have Resend. If the read fails, those calls try again and report the error.
func (s *Sink) ReadBack(ctx context.Context, claims []*Claim, resend func(*Claim) bool) {
	byTopic := map[string][]*reader{}
	for _, c := range claims {
		if topic := c.History().Topic; topic != "" && c.lease != nil {
			byTopic[topic] = append(byTopic[topic], &reader{Claim: c, audit: audit{whole: resend(c)}})
		}
	}
	for _, readers := range byTopic {
		if len(readers) > 1 {
			s.readAhead(ctx, readers)
		}
	}
}

func (s *Sink) readAhead(ctx context.Context, readers []*reader) {
	for _, r := range readers {
		r.turn.Lock()
		defer r.turn.Unlock()
		r.mu.Lock()
		err := r.openTopic(ctx, r.state.Topic)
		r.mu.Unlock()
		if err != nil {
			return
		}
	}
	if s.onKafka(ctx, func() error { return s.readBack(ctx, readers) }) == nil {
		for _, r := range readers {
			r.Claim.audit = &r.audit
		}
	}
}

// audited returns what ReadBack left, or else reads the topic for this claim alone.
func (c *Claim) audited(ctx context.Context, whole bool) (audit, error) {
	if c.lease == nil {
		return audit{}, nil
	}
	if found := c.audit; found != nil && (found.whole || !whole) {
		c.audit, c.hasReadBack = nil, true
		return *found, found.err
	}
	if err := c.openTopic(ctx, c.state.Topic); err != nil {
		return audit{}, err
	}
	r := &reader{Claim: c, audit: audit{whole: whole}}
	if err := c.onKafka(ctx, func() error { return c.sink.readBack(ctx, []*reader{r}) }); err != nil {
		return audit{}, err
	}
	c.hasReadBack = true
	return r.audit, r.audit.err
}

// reader follows one audience's records during a read-back.
type reader struct {
	*Claim
	audit     audit
	since     ledger.Check
	histories map[string]*keyHistory
	exits     map[int64]struct{} // the versions of those that came after since
}

// lacksExits reports whether Kafka has lost an exit that it acknowledged, as in an unclean election.
// The ledger keeps no trace of a leaver, so only their number can show that.
func (r *reader) lacksExits() bool {
	return !r.since.Time.IsZero() && int64(len(r.exits)) < r.audit.check.Exits-r.since.Exits
}

// readBack compares the ledgers of audiences on one topic with the records that came after their
// last checks. The lease cannot fence Kafka, so this is what corrects a stalled job's late events.
// The caller has each claim's turn, and does not hold its mu.
func (s *Sink) readBack(ctx context.Context, readers []*reader) error {
	defer progress.Begin(ctx, "compare", "", 0).End()
	for _, r := range readers {
		// What is counted here must lie within the spans.
		r.mu.Lock()
		r.audit.check = ledger.Check{Version: r.state.Version, Exits: r.state.Exits}
		r.mu.Unlock()
	}
	topic, partitions := readers[0].state.Topic, readers[0].partitions
	spans, err := s.kafka.Spans(ctx, topic, partitions)
	if err != nil {
		return err
	}
	byName := make(map[string]*reader, len(readers))
	for _, r := range readers {
		if err := r.begin(ctx, spans); err != nil {
			return err
		}
		byName[r.state.Name] = r
	}
	home := broker.Placer(partitions)
	for partition, span := range spans {
		unread := broker.Span{Start: span.End, End: span.End}
		for _, r := range readers {
			unread.Start = min(unread.Start, max(span.Start, r.since.Partitions[partition].End))
		}
		err := s.kafka.Read(ctx, topic, partition, unread, func(m kafka.Message) error {
			name, _, isEvent := bytes.Cut(m.Key, []byte("/"))
			if r := byName[string(name)]; isEvent && r != nil && m.Offset >= r.since.Partitions[partition].End {
				r.see(m, home(m.Key) == partition)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	var again []*reader
	for _, r := range readers {
		if r.lacksExits() {
			r.audit.whole, again = true, append(again, r)
			continue
		}
		r.mu.Lock()
		r.audit.faults, r.audit.err = r.judge(r.histories, r.since.Version)
		r.mu.Unlock()
		r.histories, r.exits = nil, nil
	}
	if len(again) == 0 {
		return nil
	}
	return s.readBack(ctx, again)
}

func (r *reader) begin(ctx context.Context, spans []broker.Span) error {
	now := time.Now().UTC()
	r.since = ledger.Check{WholeAt: now, Partitions: make([]ledger.Checkpoint, len(spans))}
	r.histories, r.exits = map[string]*keyHistory{}, map[int64]struct{}{}
	if !r.audit.whole {
		if holds, err := r.stillHolds(ctx, r.state.Checked, spans); err != nil {
			return err
		} else if holds {
			r.since = r.state.Checked
		}
	}
	r.audit.check.Time, r.audit.check.WholeAt, r.audit.check.Partitions = now, r.since.WholeAt, slices.Clone(r.since.Partitions)
	for partition, span := range spans {
		point := &r.audit.check.Partitions[partition]
		point.Start, point.End, point.Reached = span.Start, span.End, span.End
	}
	return nil
}

func (r *reader) see(m kafka.Message, home bool) {
	e, ok := event.Glance(m)
	if !ok {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.dropping && e.Deployment != "" && e.Deployment != r.sink.config.Deployment {
		r.audit.shared = true
		return
	}
	// kith cannot have written a version this high, and continuing from it would soon overflow.
	if e.Version > event.MaxVersion-1<<40 {
		e.Version = 0
	}
	r.follow(r.histories, e, m, home)
	if e.Type != event.Entered && e.Version > r.since.Version && !r.since.Time.IsZero() {
		r.exits[e.Version] = struct{}{}
	}
	point := &r.audit.check.Partitions[m.Partition]
	r.state.Version, point.WitnessOffset, point.WitnessVersion = max(r.state.Version, e.Version), m.Offset, e.Version
}

// stillHolds reports whether the topic is the one that was checked, with nothing lost since.
func (c *Claim) stillHolds(ctx context.Context, check ledger.Check, spans []broker.Span) (bool, error) {
	if len(check.Partitions) != len(spans) || time.Since(check.WholeAt) > broker.ExitRetention {
		return false, nil
	}
	for partition, point := range check.Partitions {
		if spans[partition].Start != point.Start || spans[partition].End < point.Reached {
			return false, nil
		}
		if point.WitnessVersion == 0 {
			continue
		}
		witnessed := false
		err := c.sink.kafka.Read(ctx, c.state.Topic, partition, broker.Span{Start: point.WitnessOffset, End: point.WitnessOffset + 1}, func(m kafka.Message) error {
			e, _ := event.Glance(m)
			witnessed = e.Audience == c.state.Name && e.Version == point.WitnessVersion
			return nil
		})
		if !witnessed {
			return false, err
		}
	}
	return true, nil
}
