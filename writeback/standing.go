package writeback

import (
	"context"
	"time"

	"github.com/kith/kith/writeback/internal/arms"
	"github.com/kith/kith/writeback/internal/ledger"
)

// Standing is what one audience has stored of one person.
type Standing struct {
	Audience string  `json:"audience"`
	Member   bool    `json:"member"`
	Score    float64 `json:"score"`   // as stored, which may be from an earlier sync than the last; 0 unless they are a member
	Holdout  bool    `json:"holdout"` // they are a member, and were not announced
	Arms     []Arm   `json:"arms"`    // one for each experiment, the oldest first; a former member keeps them
}

// Arm is a person's place in one experiment.
type Arm struct {
	Began   time.Time `json:"began"` // the experiment
	HeldOut bool      `json:"heldOut"`
	Exposed bool      `json:"exposed"` // as in Cohort
	Entered time.Time `json:"entered"`
}

// Standing looks one key up, without loading the audience.
func (s *Sink) Standing(ctx context.Context, h History, key string) (Standing, error) {
	entry, member, err := ledger.EntryOf(ctx, s.db, h.Audience, key)
	standing := Standing{Audience: h.Audience, Member: member, Score: entry.Score, Holdout: member && !entry.Announced(), Arms: []Arm{}}
	if err != nil || !h.HasArms {
		return standing, err
	}
	cohorts, err := arms.Of(ctx, s.db, h.Audience, key)
	for _, c := range cohorts {
		if !c.IsExpired(time.Now()) {
			standing.Arms = append(standing.Arms, Arm{c.Began, c.HeldOut, c.Exposed, c.Entered})
		}
	}
	return standing, err
}
