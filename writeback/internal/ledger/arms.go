package ledger

import (
	"context"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/writeback/internal/arms"
)

// reviseArms records the entrants of a batch, and erases those who must be.
func (stored *Ledger) reviseArms(changes []Change, gone map[string]bool) *arms.Revision {
	var entrants []arms.Entrant
	erased := map[string]bool{}
	for _, c := range changes {
		if _, known := stored.Get(c.Key); c.Erase {
			erased[c.Key] = true
		} else if c.Member && !known && !gone[c.Key] {
			entrants = append(entrants, arms.Entrant{Key: c.Key, HeldOut: c.Holdout})
		}
	}
	r := stored.Arms.Revise(time.Now())
	r.Enrol(entrants)
	r.Erase(erased)
	return r
}

// CommitArms stores a change to the arms alone, under the lease.
func (l *Lease) CommitArms(ctx context.Context, r *arms.Revision) error {
	if r.IsEmpty() {
		return nil
	}
	err := l.write(ctx, l.db, func(tx neo.Tx) error {
		if _, err := tx.Run("MATCH (s:KithState {name: $name}) SET s.format = $format", neo.Params{"name": l.Name, "format": armsFormat}); err != nil {
			return err
		}
		return r.Store(tx)
	})
	if err == nil {
		r.Apply()
		l.Format = armsFormat
	}
	return err
}
