package writeback

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/writeback/internal/arms"
	"github.com/kith/kith/writeback/internal/ledger"
)

// Experiment is everybody who entered an audience under one holdout.
type Experiment struct {
	Holdout      config.Holdout
	Began, Ended time.Time // the second is zero while it goes on
	Cohorts      []Cohort
}

// Cohort is people who first entered one arm at the same time.
type Cohort struct {
	HeldOut bool
	Exposed bool // they had been members before the experiment began, and Entered is when that was noted
	Entered time.Time
	Keys    []string
	Erased  int // further people, who have opted out or been deleted
}

// Experiments returns those of an audience that have not expired, the oldest first.
func (s *Sink) Experiments(ctx context.Context, name string) (experiments []Experiment, err error) {
	book, err := arms.Load(ctx, s.db, name)
	now := time.Now()
	for _, c := range book.Cohorts {
		if last := len(experiments) - 1; last < 0 || !experiments[last].Began.Equal(c.Began) {
			if last >= 0 {
				experiments[last].Ended = c.Began
			}
			experiments = append(experiments, Experiment{Holdout: config.Holdout{Share: config.Share(c.Share), Salt: c.Salt}, Began: c.Began})
		}
		if e := &experiments[len(experiments)-1]; !c.IsExpired(now) && len(c.Keys)+c.Erased > 0 {
			e.Cohorts = append(e.Cohorts, Cohort{c.HeldOut, c.Exposed, c.Entered, c.Keys, c.Erased})
		}
	}
	return slices.DeleteFunc(experiments, func(e Experiment) bool { return len(e.Cohorts) == 0 }), err
}

// loadArms leaves the ledger's Arms nil unless there are some, or some are wanted.
func (c *Claim) loadArms(ctx context.Context, wanted bool) (err error) {
	if c.ledger.Arms != nil || !wanted && !c.state.HasArms() {
		return nil
	}
	book, err := arms.Load(ctx, c.sink.db, c.state.Name)
	if err == nil {
		c.ledger.Arms = book
	}
	return err
}

func (c *Claim) reviseArms(ctx context.Context, change func(*arms.Revision)) error {
	if c.lease == nil {
		return nil
	}
	r := c.ledger.Arms.Revise(time.Now())
	change(r)
	return c.lease.CommitArms(ctx, r)
}

// openExperiment makes a plan's holdout the current one, and marks the members who have no record under it. From then on each
// entry is recorded in its own transaction, so this is also the migration from format 1, and a run that dies in it leaves the rest to the next.
func (c *Claim) openExperiment(ctx context.Context, plan Plan) error {
	if plan.Holdout == nil {
		return c.loadArms(ctx, false)
	}
	var design arms.Design
	if plan.Holdout.Share > 0 {
		design = arms.Design{Share: float64(plan.Holdout.Share), Salt: plan.Holdout.Salt}
	}
	if err := c.loadArms(ctx, design.Share > 0); err != nil || c.ledger.Arms == nil {
		return err
	}
	if last := c.ledger.Arms.Current(); last.Share > 0 && last.Design != design {
		c.warnings = append(c.warnings, "its holdout has another share or salt, which ends the experiment that began on "+last.Began.Format(time.DateOnly)+"; `kith measure` counts nothing later for that one")
	}
	if err := c.expireArms(ctx); err != nil {
		return err
	}
	if c.ledger.Arms.Current().Design != design {
		if err := c.reviseArms(ctx, func(r *arms.Revision) { r.Begin(design) }); err != nil {
			return err
		}
	}
	if design.Share == 0 {
		return nil
	}
	return c.markExposed(ctx, *plan.Holdout)
}

func (c *Claim) markExposed(ctx context.Context, holdout config.Holdout) error {
	keys := append(c.membersAmong(func(key string) bool { return !c.ledger.Arms.Has(key) }), slices.DeleteFunc(c.withdrawn, c.ledger.Arms.Has)...)
	c.withdrawn = nil
	var unrecorded []arms.Entrant
	for _, key := range slices.Compact(slices.Sorted(slices.Values(keys))) {
		unrecorded = append(unrecorded, arms.Entrant{Key: key, HeldOut: holdout.Holds(key), Exposed: true})
	}
	for batch := range slices.Chunk(unrecorded, c.batch.size()) {
		if err := c.reviseArms(ctx, func(r *arms.Revision) { r.Enrol(batch) }); err != nil {
			return err
		}
	}
	return nil
}

func (c *Claim) expireArms(ctx context.Context) error {
	return c.reviseArms(ctx, func(r *arms.Revision) {
		r.Remove(func(cohort arms.Cohort) bool { return cohort.IsExpired(time.Now()) })
	})
}

// mayBeReload reports whether so many of some people are missing that the graph may only be reloading. Their records could not be made again.
func mayBeReload(missing, people int) bool {
	const few = 20
	return missing > few && 10*missing > people
}

// Forget erases from the arms the former members who have opted out or been deleted, and the records that have expired. Those who are known to exist
// need no lookup, and either function may be nil. If over a tenth seem deleted, they are erased only once Apply has delivered newly chosen members.
func (c *Claim) Forget(ctx context.Context, optedOut, exists func(key string) bool) error {
	return c.inTurn(func() error {
		if err := c.loadArms(ctx, false); err != nil || c.ledger.Arms == nil {
			return err
		}
		erased, doubtful, h := map[string]bool{}, []string(nil), historyOf(*c.state)
		people := 0
		for key := range c.ledger.Arms.Keys {
			people++
			switch _, member := c.ledger.Get(key); {
			case member:
			case optedOut != nil && optedOut(key):
				erased[key] = true
			case exists == nil || !exists(key):
				doubtful = append(doubtful, key)
			}
		}
		err := c.aside(func() (err error) {
			doubtful, err = c.sink.absent(ctx, h, doubtful)
			return err
		})
		if err != nil {
			return err
		}
		if !c.chose && mayBeReload(len(doubtful), people) {
			c.warnings = append(c.warnings, fmt.Sprintf("%d of the %d people in its arms are not in the graph, which may be reloading; they are erased by the next sync that succeeds without them", len(doubtful), people))
			doubtful = nil
		}
		for _, key := range doubtful {
			erased[key] = true
		}
		if err := c.reviseArms(ctx, func(r *arms.Revision) { r.Erase(erased) }); err != nil {
			return err
		}
		return c.expireArms(ctx)
	})
}

// eraseWithExits has those of the changes' people who are named erased from the arms, in the transaction of their exit.
func (c *Claim) eraseWithExits(ctx context.Context, changes []ledger.Change, named func(key string) bool) error {
	found := false
	for i := range changes {
		changes[i].Erase = named(changes[i].Key)
		found = found || changes[i].Erase
	}
	if !found {
		return nil
	}
	return c.loadArms(ctx, false)
}

func (c *Claim) removeArms(ctx context.Context) error {
	if err := c.loadArms(ctx, true); err != nil {
		return err
	}
	return c.reviseArms(ctx, func(r *arms.Revision) { r.Remove(func(arms.Cohort) bool { return true }) })
}

// AnnouncedHoldouts counts an audience's holdouts, in all and by each other audience that announces them.
func (s *Sink) AnnouncedHoldouts(ctx context.Context, h History, others []History) (holdouts int, byAudience map[string]int, err error) {
	var tags []string
	for _, other := range others {
		if other.Audience != h.Audience && other.Size > 0 {
			tags = append(tags, other.Tag)
		}
	}
	if len(tags) == 0 {
		return 0, nil, nil
	}
	own := h.Tag + audience.HoldoutSuffix // which every holdout has, so it counts them
	byTag, err := ledger.Tags{Tag: h.Tag}.AnnouncedHoldouts(ctx, s.db, append(tags, own))
	byAudience = map[string]int{}
	for _, other := range others {
		if count := byTag[other.Tag]; count > 0 {
			byAudience[other.Audience] = count
		}
	}
	return byTag[own], byAudience, err
}
