package writeback

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/schedule"
	"github.com/kith/kith/writeback/internal/ledger"
)

// The kinds of Difference.
const (
	missingFromTopic = "missing-from-topic"
	extraInTopic     = "extra-in-topic"
	staleInTopic     = "stale-in-topic"
	missingTag       = "missing-tag"
	extraTag         = "extra-tag"
	wrongTag         = "wrong-tag"
)

// Verdict is the comparison of one audience's tags, ledger and topic.
type Verdict struct {
	Audience    string       `json:"audience"`
	Topic       string       `json:"topic"`
	Agree       bool         `json:"agree"`
	Tagged      int          `json:"tagged"`
	Members     int          `json:"members"`
	Holdout     int          `json:"holdout"`
	Waiting     int          `json:"waiting"`
	Differences []Difference `json:"differences"`
}

// Difference is one key on which the tags or the topic disagree with the ledger.
type Difference struct {
	Kind   string `json:"kind"`
	Member string `json:"member"` // empty for a node without a key
}

// Verify compares an audience's tags and whole topic with its ledger. It writes nothing,
// so in place of taking the lease it starts again if a run came in between.
func (s *Sink) Verify(ctx context.Context, name string) (Verdict, error) {
	verdicts, errs := s.VerifyAll(ctx, []string{name})
	return verdicts[0], errs[0]
}

var errUnsettled = errors.New("another job holds the lease; let it finish and verify again, or raise lease.wait")

// VerifyAll is Verify for each name, with one read of a topic that several share.
func (s *Sink) VerifyAll(ctx context.Context, names []string) ([]Verdict, []error) {
	const pause = 250 * time.Millisecond
	verdicts, errs := make([]Verdict, len(names)), slices.Repeat([]error{errUnsettled}, len(names))
	deadline := time.Now().Add(s.config.Lease.Wait)
	for range schedule.Attempts(ctx, pause, pause) {
		var claims []*Claim
		var places []int
		for i, name := range names {
			if errors.Is(errs[i], errUnsettled) {
				var c *Claim
				c, errs[i] = s.view(ctx, name)
				if errs[i] == nil {
					claims, places = append(claims, c), append(places, i)
				}
			}
		}
		for k, found := range s.wholeTopics(ctx, claims) {
			verdicts[places[k]], errs[places[k]] = claims[k].verdict(ctx, found)
		}
		if !errors.Is(errors.Join(errs...), errUnsettled) || time.Now().After(deadline) {
			break
		}
	}
	return verdicts, errs
}

func (s *Sink) view(ctx context.Context, name string) (*Claim, error) {
	if err := s.reachKafka(ctx); err != nil {
		return nil, err
	}
	c, err := s.Hold(ctx, Target{Name: name, DryRun: true})
	switch {
	case err != nil:
		return nil, err
	case c.state.Leased:
		return nil, errUnsettled
	case c.state.Topic == "":
		return nil, problem.BadInput.Errorf("it has never been synced; run `kith sync` first")
	}
	c.partitions, err = s.kafka.Partitions(ctx, c.state.Topic)
	return c, err
}

// wholeTopics treats a topic that does not exist as empty.
func (s *Sink) wholeTopics(ctx context.Context, claims []*Claim) []audit {
	readers, byTopic := make([]*reader, len(claims)), map[string][]*reader{}
	for i, c := range claims {
		readers[i] = &reader{Claim: c, audit: audit{whole: true}}
		if c.partitions == 0 {
			readers[i].audit.faults, readers[i].audit.err = c.judge(nil, 0)
		} else {
			byTopic[c.state.Topic] = append(byTopic[c.state.Topic], readers[i])
		}
	}
	for _, sharing := range byTopic {
		err := s.readBack(ctx, sharing)
		for _, r := range sharing {
			r.audit.err = cmp.Or(err, r.audit.err)
		}
	}
	audits := make([]audit, len(readers))
	for i, r := range readers {
		audits[i] = r.audit
	}
	return audits
}

func (c *Claim) verdict(ctx context.Context, found audit) (Verdict, error) {
	tagged, err := c.state.Tags().Read(ctx, c.sink.db)
	err = cmp.Or(found.err, err)
	if err != nil {
		return Verdict{}, err
	}
	after, err := ledger.StateOf(ctx, c.sink.db, c.state.Name)
	if err != nil || after.Epoch != c.state.Epoch {
		return Verdict{}, cmp.Or(err, errUnsettled)
	}
	receipt, differences := c.receipt(), tagDifferences(c.ledger, tagged)
	for key, fault := range found.faults {
		differences = append(differences, Difference{fault.what, key})
	}
	slices.SortFunc(differences, func(a, b Difference) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Member, b.Member)) })
	return Verdict{
		Audience: c.state.Name, Topic: receipt.Topic, Agree: len(differences) == 0 && receipt.Waiting == 0,
		Tagged: len(tagged), Members: receipt.Size, Holdout: receipt.Holdout, Waiting: receipt.Waiting, Differences: differences,
	}, nil
}

func tagDifferences(stored *ledger.Ledger, tagged []ledger.Tagged) []Difference {
	differences, seen := []Difference{}, make(map[string]bool, len(tagged))
	for _, t := range tagged {
		entry, known := stored.Get(t.Key)
		switch {
		case !known || seen[t.Key]:
			differences = append(differences, Difference{extraTag, t.Key})
		case !t.Intact || t.Holdout == entry.Announced():
			differences = append(differences, Difference{wrongTag, t.Key})
		}
		seen[t.Key] = true
	}
	for key := range stored.All() {
		if !seen[key] {
			differences = append(differences, Difference{missingTag, key})
		}
	}
	return differences
}
