// Package campaign lays what people did against the times at which they entered an experiment. It does no I/O.
package campaign

import (
	"math"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/writeback"
)

const (
	secondsPerDay = 24 * 60 * 60
	// LookBack is the time before a person's entry that shows what they do anyway.
	LookBack = 90 * secondsPerDay
)

// Terms say whom and what to count.
type Terms struct {
	Since       time.Time // of the first entry
	Within      time.Duration
	WithExposed bool
	Now         time.Time
	Zone        *time.Location // in which an entry has its day
	Erased      func(key string) bool
}

// Tally gathers the outcomes of one experiment's people.
type Tally struct {
	Keys    []string
	Exposed int // who are left out

	campaign       compute.Campaign
	latest, needed float64  // the time of the last outcome, and that up to which windows have run
	people         []person // one for each of Keys
}

type person struct {
	compute.Subject
	*window
	first float64 // the seconds from their entry to their first outcome
}

// window is the time that counts for a cohort.
type window struct {
	heldOut         bool
	entry, entryDay float64 // in seconds since 1970
	length          float64
}

// New takes in an experiment. Its end closes every window, since the holdouts may be announced from then on.
func New(e writeback.Experiment, terms Terms) *Tally {
	t := &Tally{campaign: compute.Campaign{Share: float64(e.Holdout.Share)}}
	for _, c := range e.Cohorts {
		if c.Entered.Before(terms.Since) {
			continue
		} else if c.Exposed && !terms.WithExposed {
			t.Exposed += len(c.Keys)
			continue
		}
		end := c.Entered.Add(terms.Within)
		if !e.Ended.IsZero() && e.Ended.Before(end) {
			end = e.Ended
		}
		w := &window{c.HeldOut, float64(c.Entered.UnixMilli()) / 1000, float64(graph.DayOf(c.Entered.In(terms.Zone))) * secondsPerDay, end.Sub(c.Entered).Seconds()}
		// An outcome with only a date counts for the whole of the last day.
		open := e.Ended.IsZero() && float64(graph.DayOf(terms.Now.In(terms.Zone)))*secondsPerDay <= w.entryDay+w.length
		t.needed = max(t.needed, float64(min(end.Unix(), terms.Now.Unix())))
		erased := &t.campaign.ErasedAnnounced
		if c.HeldOut {
			erased = &t.campaign.ErasedHoldout
		}
		*erased += c.Erased
		for _, key := range c.Keys {
			if terms.Erased(key) {
				*erased++
			} else {
				t.Keys, t.people = append(t.Keys, key), append(t.people, person{compute.Subject{Open: open}, w, math.Inf(1)})
			}
		}
	}
	return t
}

// Add counts an outcome. One with only a date counts from the day after the entry, since on that day it may have come first. A return only lowers the value.
func (t *Tally) Add(o extract.Outcome) {
	p := &t.people[o.Person]
	age := o.Seconds - p.entry
	t.latest = max(t.latest, o.Seconds)
	if math.Mod(o.Seconds, secondsPerDay) == 0 {
		age = o.Seconds - p.entryDay
	}
	switch {
	case age > 0 && age <= p.length:
		p.Value += float64(o.Value)
		if o.Value >= 0 {
			p.Converted, p.first = true, min(p.first, age)
		}
	case age < 0 && age >= -LookBack:
		p.ValueBefore, p.ConvertedBefore = p.ValueBefore+float64(o.Value), p.ConvertedBefore || o.Value >= 0
	}
}

// Gap warns if the outcomes end well before the windows do.
func (t *Tally) Gap() []string {
	const grace = 7 * secondsPerDay
	switch {
	case len(t.people) == 0 || t.latest > t.needed-grace:
		return nil
	case t.latest == 0:
		return []string{"none of its people has ever had an outcome; check the outcome's labels, types and properties"}
	}
	return []string{"none of its people has had an outcome since " + time.Unix(int64(t.latest), 0).UTC().Format(time.DateOnly) + ", so the later ones may not be loaded yet; load them, and measure again"}
}

// Effect compares the arms.
func (t *Tally) Effect(valued bool) compute.Effect {
	c := t.campaign
	c.Valued = valued
	for _, p := range t.people {
		if p.heldOut {
			c.Holdout = append(c.Holdout, p.Subject)
		} else {
			c.Announced = append(c.Announced, p.Subject)
		}
	}
	return c.Effect()
}

// Curves returns, for the end of each day from 0 on, the share of each arm that had had an outcome by then.
func (t *Tally) Curves(days int) (announced, heldOut []float64) {
	curves, people := map[bool][]float64{false: make([]float64, days+1), true: make([]float64, days+1)}, map[bool]float64{}
	for _, p := range t.people {
		people[p.heldOut]++
		if p.Converted {
			curves[p.heldOut][min(int(math.Ceil(p.first/secondsPerDay)), days)]++
		}
	}
	for arm, curve := range curves {
		for day := 1; day <= days; day++ {
			curve[day] = curve[day-1] + curve[day]/max(people[arm], 1)
		}
	}
	return curves[false], curves[true]
}
