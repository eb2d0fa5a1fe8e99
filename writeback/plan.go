package writeback

import (
	"context"
	"encoding/json"
	"iter"
	"math"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback/internal/ledger"
)

// scoreTolerance is how far a score must move before its node is written again.
const scoreTolerance = 0.02

// Plan is the state that an audience should be in.
type Plan struct {
	Members []Member // of several with one key, the first counts
	// Nodes has Neo4j's ids of the members, and of those who leave. Apply looks up by key the members that it lacks.
	// If no node has such a key, the member counts as deleted and leaves; but if Nodes is nil, Apply refuses the plan.
	Nodes  map[string]int64
	Resend bool // publish every member again

	// Holdout, if set, is the one by which the members are held out. Unless its share is 0, each first entry is then recorded for Experiments.
	Holdout *config.Holdout

	// Unsearched marks members that no search chose. They stay under the stored tag and label.
	Unsearched bool

	// Reformat, if set, gives announced identifiers in today's formats, for a member whose entry
	// must be repaired. complete is false if some of them are no longer sent at all.
	Reformat func(announced string) (identifiers string, complete bool)

	// Excluded, if set, is called before each batch, and its answer takes the place of the last Exclude's.
	// The config's excluding labels need none: each batch checks them in its own transaction.
	// It must see what was committed by since, which is when a lock last held a batch up.
	Excluded func(ctx context.Context, since time.Time) (barred func(key string) bool, err error)
}

// check refuses a member whose event could not be encoded. Once in the outbox, that event would block every later one.
func (p Plan) check() error {
	for _, m := range p.Members {
		switch {
		case m.Holdout: // it gets no event
		case math.IsNaN(m.Score) || math.IsInf(m.Score, 0):
			return problem.BadInput.Errorf("the member %.80q has the score %v; give it one from 0 to 1", m.Key, m.Score)
		case m.Identifiers != "" && !json.Valid([]byte(m.Identifiers)):
			return problem.BadInput.Errorf("the identifiers of the member %.80q are not JSON; give a JSON object, or none", m.Key)
		}
	}
	return nil
}

// membership is the members that the ledger has.
type membership interface {
	Get(key string) (ledger.Entry, bool)
	All() iter.Seq2[string, ledger.Entry]
}

// difference returns the changes that bring tags, ledger and topic to the plan.
// Tags are compared with the graph and events with the ledger, so a hand-edited tag heals in silence.
func difference(plan Plan, stored membership, tagged []ledger.Tagged, faults map[string]fault) []ledger.Change {
	byNode := make(map[int64]ledger.Tagged, len(tagged))
	for _, t := range tagged {
		byNode[t.Node] = t
	}
	var changes []ledger.Change
	wanted := make(map[string]bool, len(plan.Members))
	for _, m := range plan.Members {
		if wanted[m.Key] {
			continue
		}
		wanted[m.Key] = true
		change := ledger.Change{Key: m.Key, Member: true, Holdout: m.Holdout, Score: math.Round(m.Score*1e4) / 1e4, Node: plan.Nodes[m.Key], Retag: true}
		if !m.Holdout {
			change.Identifiers = m.Identifiers
		}
		if t, ok := byNode[change.Node]; ok && t.Key == m.Key {
			delete(byNode, t.Node)
			if t.Intact && t.Holdout == m.Holdout && math.Abs(t.Score-change.Score) < scoreTolerance {
				change.Retag, change.Score = false, t.Score
			}
		}
		fault, faulty := faults[m.Key]
		change.Resend, change.Orphans = faulty || plan.Resend && !m.Holdout, fault.orphans
		old, known := stored.Get(m.Key)
		if faulty && old.Announced() && !m.Holdout {
			plan.reformat(&change, old.Identifiers)
		}
		change.Retag = change.Retag || !known
		if change.Retag || change.Resend || old.Announced() == m.Holdout || old.Identifiers != change.Identifiers {
			changes = append(changes, change)
		}
	}
	leaving := plan.departures(wanted, stored, faults)
	for _, t := range byNode {
		if _, known := stored.Get(t.Key); known && !wanted[t.Key] {
			leaving.untag(t.Key, t.Node)
		} else {
			changes = append(changes, ledger.Change{Untag: []int64{t.Node}})
		}
	}
	return leaving.appendTo(changes)
}

// departures are those whom the ledger or the topic holds, and who are not wanted.
func (p Plan) departures(wanted map[string]bool, stored membership, faults map[string]fault) departures {
	leaving := departures{}
	for key := range stored.All() {
		if !wanted[key] {
			leaving.add(key, p.Nodes)
		}
	}
	for key, fault := range faults {
		if !wanted[key] {
			leaving.of(key).Orphans = fault.orphans
		}
	}
	return leaving
}

// reformat converts a repaired entry's identifiers to the formats of the current config.
func (p Plan) reformat(change *ledger.Change, announced string) {
	if p.Reformat == nil {
		return
	}
	today, complete := p.Reformat(announced)
	if change.Identifiers == announced {
		change.Identifiers = today
	}
	change.Rehashed = complete && change.Identifiers == today
}

// departures collects the changes for keys that are not members.
type departures map[string]*ledger.Change

func (d departures) of(key string) *ledger.Change {
	if d[key] == nil {
		d[key] = &ledger.Change{Key: key}
	}
	return d[key]
}

// add clears the key's node too, which may have kept its score although someone took the tag off.
func (d departures) add(key string, nodes map[string]int64) {
	d.of(key)
	if node, ok := nodes[key]; ok {
		d.untag(key, node)
	}
}

func (d departures) untag(key string, node int64) {
	if change := d.of(key); len(change.Untag) == 0 || change.Untag[0] != node {
		change.Untag = append(change.Untag, node)
	}
}

func (d departures) appendTo(changes []ledger.Change) []ledger.Change {
	for _, change := range d {
		changes = append(changes, *change)
	}
	return changes
}
