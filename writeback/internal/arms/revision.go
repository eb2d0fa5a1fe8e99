package arms

import (
	"crypto/rand"
	"slices"
	"time"

	"github.com/kith/kith/internal/neo"
)

const cohortSize = 5000

// Entrant is somebody who enters an audience, or is found in it without a record.
type Entrant struct {
	Key              string
	HeldOut, Exposed bool
}

// Revision is a set of changes to a Book, kept aside until its transaction has committed.
type Revision struct {
	book    *Book
	now     time.Time
	added   []Cohort
	trimmed map[int]Cohort // by their places in the book
	removed map[string]bool
}

// Revise begins a Revision.
func (b *Book) Revise(now time.Time) *Revision {
	return &Revision{book: b, now: now.UTC().Truncate(time.Millisecond), trimmed: map[int]Cohort{}, removed: map[string]bool{}}
}

// Begin starts another experiment, or with the zero Design ends the last. It must be all that the revision does.
func (r *Revision) Begin(design Design) {
	began := r.now
	if last := r.book.Current().Began; !began.After(last) { // another host's clock was ahead
		began = last.Add(time.Millisecond)
	}
	r.added = append(r.added, Cohort{Experiment: Experiment{design, began}, Entered: r.now, Keys: []string{}, id: rand.Text()})
}

// Enrol records those who are new to the current experiment. Whoever was in an earlier one counts as exposed, whichever their arm was.
func (r *Revision) Enrol(entrants []Entrant) {
	current := r.book.Current()
	if current.Share == 0 {
		return
	}
	filling := map[Entrant]int{}
	for _, e := range entrants {
		if r.book.Has(e.Key) {
			continue
		}
		_, earlier := r.book.index()[e.Key]
		kind := Entrant{HeldOut: e.HeldOut, Exposed: e.Exposed || earlier}
		at, open := filling[kind]
		if !open || len(r.added[at].Keys) == cohortSize {
			at, filling[kind] = len(r.added), len(r.added)
			r.added = append(r.added, Cohort{Experiment: current, HeldOut: kind.HeldOut, Exposed: kind.Exposed, Entered: r.now, id: rand.Text()})
		}
		r.added[at].Keys = append(r.added[at].Keys, e.Key)
	}
}

// Erase takes keys out of every experiment, and leaves only their number.
func (r *Revision) Erase(keys map[string]bool) {
	erased := func(key string) bool { return keys[key] }
	for i, c := range r.book.Cohorts {
		if len(keys) > 0 && slices.ContainsFunc(c.Keys, erased) {
			kept := slices.DeleteFunc(slices.Clone(c.Keys), erased)
			c.Keys, c.Erased = kept, c.Erased+len(c.Keys)-len(kept)
			r.trimmed[i] = c
		}
	}
}

// Remove deletes whole cohorts.
func (r *Revision) Remove(unwanted func(Cohort) bool) {
	for _, c := range r.book.Cohorts {
		if unwanted(c) {
			r.removed[c.id] = true
		}
	}
}

// IsEmpty reports whether there is nothing to store.
func (r *Revision) IsEmpty() bool { return len(r.added)+len(r.trimmed)+len(r.removed) == 0 }

// Store writes the changes.
func (r *Revision) Store(tx neo.Tx) error {
	if len(r.added) > 0 {
		nodes := make([]neo.Params, len(r.added))
		for i, c := range r.added {
			nodes[i] = neo.Params{
				"id": c.id, "audience": r.book.audience, "share": c.Share, "salt": c.Salt, "began": c.Began.UnixMilli(),
				"heldOut": c.HeldOut, "exposed": c.Exposed, "entered": c.Entered.UnixMilli(), "keys": c.Keys, "erased": 0,
			}
		}
		if _, err := tx.Run("UNWIND $nodes AS node CREATE (c:KithArm) SET c = node", neo.Params{"nodes": nodes}); err != nil {
			return err
		}
	}
	changes := neo.Params{}
	for _, c := range r.trimmed {
		changes[c.id] = neo.Params{"keys": c.Keys, "erased": c.Erased}
	}
	for id := range r.removed {
		changes[id] = neo.Params{"keys": nil}
	}
	if len(changes) == 0 {
		return nil
	}
	_, err := tx.Run(`MATCH (c:KithArm {audience: $audience}) WITH c, $changes[c.id] AS change WHERE change IS NOT NULL
		SET c += change WITH c, change WHERE change.keys IS NULL DETACH DELETE c`, neo.Params{"audience": r.book.audience, "changes": changes})
	return err
}

// Apply makes the changes in the Book.
func (r *Revision) Apply() {
	b := r.book
	for i, c := range r.trimmed {
		b.Cohorts[i] = c
	}
	b.Cohorts = append(slices.DeleteFunc(b.Cohorts, func(c Cohort) bool { return r.removed[c.id] }), r.added...)
	if len(r.trimmed)+len(r.removed) > 0 {
		b.latest = nil
	} else if b.latest != nil {
		b.note(r.added)
	}
}
