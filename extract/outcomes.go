package extract

import (
	"context"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/database"
)

// Outcome is one thing that somebody did.
type Outcome struct {
	Person  int32   // a position among the keys that were asked for
	Value   float32 // negative for a return
	Seconds float64 // since 1970; the start of the day in UTC if it has only a date
}

// Outcomes calls visit, in no order, with all that some people have done of what an audience is for: its outcome, or else its goal, or else
// any dated item. graph.where does not apply. node is nil unless the audience was made in Cypher. valued is false if there are no amounts.
func (s *Source) Outcomes(ctx context.Context, a config.Audience, node *Discovered, keys []string, visit func(Outcome)) (valued bool, warnings []string, err error) {
	var goal database.Picked
	if node != nil {
		goal, err = s.db.PickLinked(ctx, node.ID)
	} else if a.Outcome.Cypher == "" {
		goal, err = s.db.Pick(ctx, a.Goal)
	}
	if err != nil {
		return false, nil, err
	}
	outcomes, err := s.db.Outcomes(ctx, a.Outcome.Cypher, goal, keys)
	for _, o := range outcomes.All {
		visit(Outcome(o))
	}
	return outcomes.Valued, outcomes.Warnings, err
}
