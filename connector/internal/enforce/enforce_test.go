package enforce

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/writeback"
)

// scripted answers a label or a query with the key "<graph label>.<key>.<its text>". The query
// "broken" fails, and "slow" takes a minute of the test's clock.
type scripted struct {
	prefix string
	reads  *atomic.Int32
}

func (s scripted) Select(_ context.Context, pick config.Selection) (extract.Selection, error) {
	s.reads.Add(1)
	switch pick.Cypher {
	case "broken":
		return extract.Selection{}, errors.New("a bad row")
	case "slow":
		time.Sleep(time.Minute)
	}
	if len(pick.Keys) > 0 {
		return extract.Selection{Keys: pick.Keys}, nil
	}
	return extract.Selection{Keys: []string{s.prefix + pick.Label + pick.Cypher}}, nil
}

func (s scripted) Exclusion(ctx context.Context, pick config.Selection) (extract.Selection, error) {
	return s.Select(ctx, pick)
}

func (scripted) LabelDigest(context.Context, string) (string, error) { return "same", nil }

func exclusionsOf(own map[string]config.Selection) (*exclusions, *atomic.Int32) {
	c, reads := &config.Config{Graph: config.Graph{Label: "User", Key: "id"}, Exclude: config.Selection{Label: "Out"}}, &atomic.Int32{}
	for name, exclude := range own {
		c.Audiences = append(c.Audiences, config.Audience{Name: name, Exclude: exclude})
	}
	return &exclusions{
		config: c, feeds: map[part]*feed{},
		keyedBy: func(label, key string) Source { return scripted{label + "." + key + ".", reads} },
		start:   func(read func(context.Context)) { go read(context.Background()) },
	}, reads
}

func stored(name string) writeback.History {
	return writeback.History{Audience: name, Label: "User", Key: "id", Size: 1}
}

func TestEachPartCountsByItselfAndIsReadOnceForAll(t *testing.T) {
	e, reads := exclusionsOf(map[string]config.Selection{"a": {Cypher: "broken", Keys: []string{"listed"}}, "b": {}})
	began := time.Now()
	a, b := e.of(stored("a")).since(t.Context(), began), e.of(stored("b")).since(t.Context(), began)
	if a.Unreadable == nil || !slices.Equal(slices.Sorted(a.Keys), []string{"User.id.Out", "listed"}) {
		t.Errorf("beside a broken query it names %q, with the error %v", slices.Sorted(a.Keys), a.Unreadable)
	}
	if b.Unreadable != nil || !b.Names("User.id.Out") || b.Names("listed") || reads.Load() != 3 {
		t.Errorf("the other audience has %+v, after %d reads", b, reads.Load())
	}
}

func TestExclusionsAreReadUnderWhatIsStored(t *testing.T) {
	e, _ := exclusionsOf(nil)
	x := e.of(writeback.History{Label: "Person", Key: "mail", Size: 1}).since(t.Context(), time.Now())
	if got := slices.Sorted(x.Keys); !slices.Equal(got, []string{"Person.mail.Out", "User.mail.Out"}) {
		t.Errorf("it names %q", got)
	}
}

func TestASlowPartHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e, _ := exclusionsOf(map[string]config.Selection{"a": {Cypher: "slow"}})
		began := time.Now()
		var mu sync.Mutex
		var rounds [2][]time.Duration
		inRounds(t.Context(), []cover{e.of(stored("a")), e.of(stored("b"))}, began, func(i int, x Exclusion) {
			mu.Lock()
			defer mu.Unlock()
			rounds[i] = append(rounds[i], time.Since(began))
			if !x.Names("User.id.Out") || x.isWhole() == x.pending {
				t.Errorf("audience %d has %+v", i, x)
			}
		})
		if !slices.Equal(rounds[0], []time.Duration{patience, time.Minute}) || !slices.Equal(rounds[1], []time.Duration{0}) {
			t.Errorf("the rounds came at %v", rounds)
		}
	})
}

func TestPollingCostsLittle(t *testing.T) {
	const every, span = 5 * time.Second, time.Hour
	for _, c := range []struct {
		pick  config.Selection
		reads int32
	}{
		{config.Selection{Cypher: "quick"}, int32(span / every)},
		{config.Selection{Cypher: "slow"}, 3}, // two to learn its cost, and one after thirty times that
		{config.Selection{Label: "Unchanged"}, int32(span / labelReread)},
	} {
		synctest.Test(t, func(t *testing.T) {
			e, reads := exclusionsOf(nil)
			f := e.feedsOf([]config.Selection{c.pick}, "User", "id")[0]
			for range span / every {
				f.poll(t.Context(), every)
				time.Sleep(every)
			}
			if reads.Load() != c.reads {
				t.Errorf("%+v was read %d times, want %d", c.pick, reads.Load(), c.reads)
			}
			if f.latest(time.Time{}) == nil || f.latest(time.Now()) != nil {
				t.Error("a reading must count only if it began after the last sync")
			}
		})
	}
}

func TestDeletionsWaitAboveMaxRemoval(t *testing.T) {
	for _, c := range []struct {
		earlier, deleted, members int
		maxRemoval                config.Share
		wait                      bool
	}{
		{0, 30, 100, 0.3, false}, {0, 31, 100, 0.3, true}, {20, 10, 80, 0.3, false}, {20, 11, 80, 0.3, true},
		{50, 0, 50, 0.3, false}, {50, 50, 50, 1, false}, {0, 1, 100, 0, true},
	} {
		if why := deferral(c.earlier, c.deleted, c.members, c.maxRemoval); (why != "") != c.wait {
			t.Errorf("%+v: %q", c, why)
		}
	}
}
