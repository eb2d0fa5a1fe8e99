package ledger

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/writeback/internal/arms"
)

// Change brings one key to its wanted state. Its events follow from how that differs from the ledger.
type Change struct {
	Key         string
	Member      bool
	Holdout     bool
	Score       float64
	Identifiers string
	Rehashed    bool // Identifiers are the announced ones in another format, so those need no exit

	Node    int64 // the member's node
	Retag   bool  // whether that node's labels or score change
	Untag   []int64
	Resend  bool
	Orphans []Orphan
	Erase   bool // the key goes from the arms too
}

// Nodes returns those that the change locks.
func (c Change) Nodes() []int64 {
	if c.Member {
		return append(slices.Clip(c.Untag), c.Node)
	}
	return c.Untag
}

// Orphan is an entry in the topic that no exit follows, and that the ledger does not know.
type Orphan struct {
	Partition   int
	Identifiers string
}

// Tally counts what commits have done.
type Tally struct {
	Entered, Exited []string
	Resent          int // events that repeat or repair, and change no membership
	Written         int // nodes whose tag or score changed
}

// Add counts other in as well.
func (t *Tally) Add(other Tally) {
	t.Entered, t.Exited = append(t.Entered, other.Entered...), append(t.Exited, other.Exited...)
	t.Resent += other.Resent
	t.Written += other.Written
}

// Sort puts those who leave first, since their events matter most, and then keeps
// together the changes that rewrite one page, and those to neighbouring nodes.
func (stored *Ledger) Sort(changes []Change) {
	page := func(c *Change) int {
		if entry, known := stored.entries[c.Key]; known {
			return entry.page
		}
		return len(stored.pages)
	}
	type ranked struct {
		group int
		*Change
	}
	original, order := slices.Clone(changes), make([]ranked, len(changes))
	for i := range original {
		order[i] = ranked{page(&original[i]), &original[i]}
		if original[i].Member {
			order[i].group += len(stored.pages) + 1
		}
	}
	slices.SortFunc(order, func(a, b ranked) int {
		if first := cmp.Or(cmp.Compare(a.group, b.group), cmp.Compare(a.Node, b.Node)); first != 0 {
			return first
		}
		return cmp.Compare(a.Key, b.Key)
	})
	for i, r := range order {
		changes[i] = *r.Change
	}
}

// draft is what a batch of changes does to a Ledger.
type draft struct {
	*revision
	Tally
	events  []Pending
	version int64 // of the last event
}

// draftOf treats the members whose nodes have gone, or are excluded, as leaving.
func (stored *Ledger) draftOf(changes []Change, gone map[string]bool, version int64) *draft {
	d := &draft{revision: stored.revise(), version: version}
	for _, c := range changes {
		if gone[c.Key] {
			c.Member, c.Retag = false, false
		}
		d.add(c)
	}
	return d
}

func (d *draft) add(c Change) {
	old, _ := d.ledger.Get(c.Key)
	announce := c.Member && !c.Holdout
	stands := announce && old.Announced() && (c.Identifiers == old.Identifiers || c.Rehashed)
	for _, orphan := range c.Orphans {
		d.emit(Pending{Key: c.Key, Identifiers: orphan.Identifiers, Partition: orphan.Partition})
		d.Resent++
	}
	if old.Announced() && !stands {
		d.emit(Pending{Key: c.Key, Identifiers: old.Identifiers, Partition: Home})
		d.Exited = append(d.Exited, c.Key)
	}
	entry := Entry{Score: c.Score}
	switch {
	case stands && !c.Resend && len(c.Orphans) == 0:
		entry.Version, entry.Identifiers = old.Version, old.Identifiers
	case announce:
		d.emit(Pending{Key: c.Key, Entered: true, Score: c.Score, Identifiers: c.Identifiers, Partition: Home})
		entry.Version, entry.Identifiers = d.version, c.Identifiers
		if stands {
			d.Resent++
		} else {
			d.Entered = append(d.Entered, c.Key)
		}
	}
	if c.Member {
		d.put(c.Key, entry)
	} else {
		d.remove(c.Key)
	}
	d.Written += len(c.Untag)
	if c.Retag {
		d.Written++
	}
}

func (d *draft) emit(e Pending) {
	d.events = append(d.events, e)
	d.version++
}

// Preview applies changes to the Ledger in memory alone.
func (stored *Ledger) Preview(changes []Change) Tally {
	d := stored.draftOf(changes, nil, 0)
	d.apply()
	return d.Tally
}

// Commit changes the tags, updates the ledger and the arms, and appends the events to the
// outbox, all in one transaction under the lease. It fails with neo.ErrBlocked in place of waiting for a lock.
func (l *Lease) Commit(ctx context.Context, stored *Ledger, tags Tags, changes []Change) (Tally, error) {
	var d *draft
	var chunks []Chunk
	var inArms *arms.Revision
	err := l.write(ctx, l.db.Yielding(), func(tx neo.Tx) error {
		gone, err := tags.write(tx, changes)
		if err != nil {
			return err
		}
		d = stored.draftOf(changes, gone, l.Version)
		chunks = chunksOf(d.events, l.Version+1, time.Now().UTC().Truncate(time.Millisecond))
		if err := d.store(tx, l.Name); err != nil {
			return err
		}
		if stored.Arms != nil {
			inArms = stored.reviseArms(changes, gone)
			if err := inArms.Store(tx); err != nil {
				return err
			}
		}
		if err := storeOutbox(tx, l.Name, chunks); err != nil {
			return err
		}
		_, err = tx.Run("MATCH (s:KithState {name: $name}) SET s.version = $version, s.members = $members, s.waiting = $waiting",
			neo.Params{"name": l.Name, "version": d.version, "members": d.size, "waiting": stored.Waiting() + len(d.events)})
		return err
	})
	if err != nil {
		return Tally{}, err
	}
	d.apply()
	if inArms != nil {
		inArms.Apply()
	}
	l.Version, stored.Outbox = d.version, append(stored.Outbox, chunks...)
	return d.Tally, nil
}

// SmallerMayPass reports whether a commit failed for its size: on memory, on time,
// or because it met another writer on too many nodes.
func SmallerMayPass(err error) bool {
	return neo.OutOfMemory(err) || neo.TimedOut(err) || neo.Vanished(err) || neo.Code(err) == "Neo.TransientError.Transaction.DeadlockDetected"
}
