// Package arms keeps, for an audience with a holdout, everybody who ever entered it: in which arm, and when.
// A record stays when its person leaves, so that a campaign can be analysed by intention to treat.
//
// Each KithArm node describes itself in full, so nothing else has to be committed with it.
package arms

import (
	"context"
	"slices"
	"time"

	"github.com/kith/kith/internal/neo"
)

// Retention is how long a record is kept from the person's first entry. It covers a year, and a month in which to measure.
const Retention = 400 * 24 * time.Hour

// Design says who is held out. Its zero value holds out nobody, and keeps no arms.
type Design struct {
	Share float64
	Salt  string
}

// Experiment lasts for as long as its Design does.
type Experiment struct {
	Design
	Began time.Time
}

// Cohort is one KithArm node: people who entered one arm together. The first of an experiment is empty.
type Cohort struct {
	Experiment
	HeldOut bool
	Exposed bool // they had been members before the experiment began
	Entered time.Time
	Keys    []string
	Erased  int // further people, whose keys are gone

	id string
}

// IsExpired reports whether the cohort has outlived its Retention.
func (c Cohort) IsExpired(now time.Time) bool { return now.Sub(c.Entered) > Retention }

// Book is an audience's cohorts.
type Book struct {
	Cohorts []Cohort // by their experiments, the oldest first

	audience string
	latest   map[string]int64 // by key, when the last experiment that has it began; made when first needed
}

// Load reads an audience's cohorts. It scans the label, since an index would take a privilege that earlier releases needed only once.
func Load(ctx context.Context, db *neo.DB, audience string) (*Book, error) {
	return load(ctx, db, audience, "", "c.keys", neo.Params{"audience": audience})
}

// Of returns the cohorts that have a key, the oldest first, and without their other keys.
func Of(ctx context.Context, db *neo.DB, audience, key string) ([]Cohort, error) {
	b, err := load(ctx, db, audience, "WHERE $key IN c.keys", "[$key]", neo.Params{"audience": audience, "key": key})
	return b.Cohorts, err
}

func load(ctx context.Context, db *neo.DB, audience, where, keys string, params neo.Params) (*Book, error) {
	rows, err := db.Query(ctx, "MATCH (c:KithArm {audience: $audience}) "+where+" RETURN c.id, c.share, c.salt, c.began, c.heldOut, c.exposed, c.entered, "+keys+", c.erased", params)
	b := &Book{audience: audience, Cohorts: make([]Cohort, len(rows))}
	for i, row := range rows {
		texts, shares, numbers, flags := neo.List[string](row.Values), neo.List[float64](row.Values), neo.List[int64](row.Values), neo.List[bool](row.Values)
		b.Cohorts[i] = Cohort{
			id: texts[0], Experiment: Experiment{Design{shares[1], texts[2]}, time.UnixMilli(numbers[3]).UTC()}, HeldOut: flags[4], Exposed: flags[5],
			Entered: time.UnixMilli(numbers[6]).UTC(), Keys: neo.List[string](row.Values[7]), Erased: int(numbers[8]),
		}
	}
	slices.SortStableFunc(b.Cohorts, func(a, b Cohort) int { return a.Began.Compare(b.Began) })
	return b, err
}

// Current returns the last experiment, or the zero value.
func (b *Book) Current() Experiment {
	if len(b.Cohorts) == 0 {
		return Experiment{}
	}
	return b.Cohorts[len(b.Cohorts)-1].Experiment
}

// Keys returns everybody's key, once.
func (b *Book) Keys(yield func(string) bool) {
	for key := range b.index() {
		if !yield(key) {
			return
		}
	}
}

// Has reports whether a key is in the current experiment.
func (b *Book) Has(key string) bool {
	began, known := b.index()[key]
	return known && began == b.Current().Began.UnixMilli()
}

func (b *Book) index() map[string]int64 {
	if b.latest == nil {
		b.latest = map[string]int64{}
		b.note(b.Cohorts)
	}
	return b.latest
}

func (b *Book) note(cohorts []Cohort) {
	for _, c := range cohorts {
		for _, key := range c.Keys {
			b.latest[key] = c.Began.UnixMilli()
		}
	}
}
