package enforce

import (
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/config"
)

// Exclusion is whom an audience's exclusions name.
type Exclusion struct {
	// Unreadable is why some part names nobody. The other parts count all the same, and nobody may enter.
	Unreadable error
	Warnings   []string

	parts   []*keySet
	optOuts []*keySet // those of the parts that are the top-level exclusion's
	pending bool      // some part has yet to be read
	asOf    time.Time // when the oldest reading began
}

// keySet is immutable. So all the audiences that a part covers share one, and a new pointer means a new reading.
type keySet struct{ keys map[string]struct{} }

func newKeySet(keys []string) *keySet {
	set := &keySet{make(map[string]struct{}, len(keys))}
	for _, key := range keys {
		set.keys[key] = struct{}{}
	}
	return set
}

// equals takes distinct keys.
func (s *keySet) equals(keys []string) bool {
	return s != nil && len(keys) == len(s.keys) && !slices.ContainsFunc(keys, func(key string) bool { return !s.has(key) })
}

func (s *keySet) has(key string) bool {
	_, ok := s.keys[key]
	return ok
}

// Names reports whether a key is excluded.
func (x Exclusion) Names(key string) bool {
	for _, part := range x.parts {
		if part.has(key) {
			return true
		}
	}
	return false
}

// OptedOut reports whether the top-level exclusion names a key.
func (x Exclusion) OptedOut(key string) bool { return Exclusion{parts: x.optOuts}.Names(key) }

// Keys yields the excluded keys, some perhaps twice.
func (x Exclusion) Keys(yield func(string) bool) {
	for _, part := range x.parts {
		for key := range part.keys {
			if !yield(key) {
				return
			}
		}
	}
}

// Len returns how many keys Keys gives.
func (x Exclusion) Len() (count int) {
	for _, part := range x.parts {
		count += len(part.keys)
	}
	return count
}

// add takes in the reading of one part, or nil if there is none yet.
func (x *Exclusion) add(r *reading) {
	switch {
	case r == nil:
		x.pending = true
	case r.err != nil && x.Unreadable == nil:
		x.Unreadable = fmt.Errorf("exclude: %w", r.err)
	case r.err == nil:
		x.parts = append(x.parts, r.set)
		for _, warning := range r.warnings {
			x.Warnings = append(x.Warnings, "exclude: "+warning)
		}
		if r.began.Before(x.asOf) {
			x.asOf = r.began
		}
	}
}

// isWhole reports whether entries that wait can be published. Otherwise one may be for someone whom an unread part names.
func (x Exclusion) isWhole() bool { return !x.pending && x.Unreadable == nil }

// isTooMany also counts those who have already left since the last sync, or a slow reload of the graph would empty the audience bit by bit.
func isTooMany(earlier, leaving, members int, maxRemoval config.Share) bool {
	return leaving > 0 && float64(earlier+leaving) > float64(maxRemoval)*float64(earlier+members)
}

// deferral says why deleted members must wait for the next sync, or returns "".
func deferral(earlier, deleted, members int, maxRemoval config.Share) string {
	if !isTooMany(earlier, deleted, members, maxRemoval) {
		return ""
	}
	return fmt.Sprintf("%d of its %d members have been deleted since the last sync, which is more than maxRemoval allows; the graph may be in the middle of a reload, so %d exits wait for the next sync",
		earlier+deleted, earlier+members, deleted)
}

// restPerWork is the pause after a read, as a multiple of the read's duration. It bounds the load on Neo4j.
const restPerWork = 30

// pace spaces out a repeated read by what it costs.
type pace struct {
	began time.Time
	costs [2]time.Duration // of the last two reads
}

func (p *pace) note(began time.Time, cost time.Duration) {
	p.began, p.costs = began, [2]time.Duration{p.costs[1], cost}
}

// cost is the shorter of the last two reads, so that a cold cache or one busy moment delays nobody.
func (p *pace) cost() time.Duration { return min(p.costs[0], p.costs[1]) }

func (p *pace) interval(least time.Duration) time.Duration { return max(least, restPerWork*p.cost()) }

// due rounds to the nearest tick, since ticks come a little early or late.
func (p *pace) due(now time.Time, interval, tick time.Duration) bool {
	return now.Sub(p.began) >= interval-tick/2
}
