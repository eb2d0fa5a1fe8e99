package writeback

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/kith/kith/internal/problem"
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
	if s.kafka == nil {
		return Verdict{}, errLedgerOnly
	}
	const pause = 250 * time.Millisecond
	for deadline := time.Now().Add(s.config.Lease.Wait); ; {
		verdict, settled, err := s.verifyOnce(ctx, name)
		if err != nil || settled {
			return verdict, err
		}
		if time.Now().After(deadline) {
			return Verdict{}, errors.New("another job holds the lease; let it finish and verify again, or raise lease.wait")
		}
		select {
		case <-ctx.Done():
			return Verdict{}, context.Cause(ctx)
		case <-time.After(pause):
		}
	}
}

func (s *Sink) verifyOnce(ctx context.Context, name string) (verdict Verdict, settled bool, err error) {
	c, err := s.hold(ctx, Target{Name: name, DryRun: true})
	if err != nil || c.state.Leased {
		return verdict, false, err
	}
	if c.state.Topic == "" {
		return verdict, false, problem.BadInput.Errorf("it has never been synced; run `kith sync` first")
	}
	tagged, err := c.state.Tags().Read(ctx, s.db)
	if err != nil {
		return verdict, false, err
	}
	faults, err := c.wholeTopic(ctx)
	if err != nil {
		return verdict, false, err
	}
	after, err := ledger.StateOf(ctx, s.db, name)
	if err != nil || after.Epoch != c.state.Epoch {
		return verdict, false, err
	}
	receipt, differences := c.receipt(), tagDifferences(c.book, tagged)
	for key, fault := range faults {
		differences = append(differences, Difference{fault.what, key})
	}
	slices.SortFunc(differences, func(a, b Difference) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Member, b.Member)) })
	return Verdict{
		Audience: name, Topic: receipt.Topic, Agree: len(differences) == 0 && receipt.Waiting == 0,
		Tagged: len(tagged), Members: receipt.Size, Holdout: receipt.Holdout, Waiting: receipt.Waiting, Differences: differences,
	}, true, nil
}

// wholeTopic takes a topic that does not exist for an empty one.
func (c *Claim) wholeTopic(ctx context.Context) (faults map[string]fault, err error) {
	if c.partitions, err = c.sink.kafka.Partitions(ctx, c.state.Topic); err != nil {
		return nil, err
	}
	if c.partitions == 0 {
		return c.judge(nil, 0)
	}
	found, err := c.readBack(ctx, ledger.Check{})
	return found.faults, err
}

func tagDifferences(book *ledger.Book, tagged []ledger.Tagged) []Difference {
	differences, seen := []Difference{}, make(map[string]bool, len(tagged))
	for _, t := range tagged {
		entry, known := book.Get(t.Key)
		switch {
		case !known || seen[t.Key]:
			differences = append(differences, Difference{extraTag, t.Key})
		case !t.Intact || t.Holdout == entry.Announced():
			differences = append(differences, Difference{wrongTag, t.Key})
		}
		seen[t.Key] = true
	}
	for key := range book.All() {
		if !seen[key] {
			differences = append(differences, Difference{missingTag, key})
		}
	}
	return differences
}
