package extract

import (
	"context"

	"github.com/kith/kith/extract/internal/database"
)

// Breakdown is the make-up of an audience, and of everybody, by one property.
type Breakdown struct {
	Property string
	Values   []ValueCount
}

// ValueCount is how many nodes have a value, or one in a band. A node with a list counts for each entry.
type ValueCount struct {
	Value              string
	Members, Everybody int
}

// Profile counts the values of each property among the nodes that have these Neo4j ids, and
// among everybody in the subgraph. Numbers and dates come in the bands of traits, in ascending
// order, and other values by frequency. The row "other" pools the less frequent values and all
// that only one or two nodes have, and "none" counts the nodes without a value.
//
// A property that no node has gives a warning and no Breakdown.
func (s *Source) Profile(ctx context.Context, properties []string, memberIDs []int64) (breakdowns []Breakdown, everybody int, warnings []string, err error) {
	found, everybody, warnings, err := s.db.Profile(ctx, properties, memberIDs)
	return breakdownsOf(found), everybody, warnings, err
}

func breakdownsOf(found []database.Breakdown) (breakdowns []Breakdown) {
	for _, b := range found {
		breakdown := Breakdown{Property: b.Property}
		for _, value := range b.Values {
			breakdown.Values = append(breakdown.Values, ValueCount(value))
		}
		breakdowns = append(breakdowns, breakdown)
	}
	return breakdowns
}
