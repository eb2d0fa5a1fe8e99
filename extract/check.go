package extract

import (
	"context"
	"errors"
	"fmt"

	"github.com/kith/kith/extract/internal/database"
)

// Advice is a finding of Check that does not stop a sync.
type Advice string //nolint:errname // it is no failure

func (a Advice) Error() string { return string(a) }

// Check returns every problem that it finds in the graph's mapping and in the
// audiences, each with its remedy. Cypher from the config is planned but not run.
// Those that errors.As finds to be Advice do not stop a sync.
func (s *Source) Check(ctx context.Context) []error {
	return withAdvice(s.db.Check(ctx))
}

// Reach is how much of the subgraph a mapping can find anything out about.
type Reach struct {
	Nodes  int // in the subgraph
	Tried  int // all of them, or a sample
	Linked int // those tried that have an edge, or share an item or a trait with another node
}

func (r Reach) String() string {
	if r.Tried == r.Nodes {
		return fmt.Sprintf("the mapping links %d of the %d nodes (%d%%) to others", r.Linked, r.Nodes, 100*r.Linked/max(1, r.Nodes))
	}
	return fmt.Sprintf("the mapping links about %d%% of the %d nodes to others (%d in a sample of %d)", 100*r.Linked/max(1, r.Tried), r.Nodes, r.Linked, r.Tried)
}

// CheckReach measures the mapping's Reach, and fails if it links nobody. It follows stored
// relationships from a sample of the nodes, and runs the mapping's queries. Call it once
// Check finds nothing but Advice; its own faults are of the same two sorts.
func (s *Source) CheckReach(ctx context.Context) (Reach, []error) {
	reach, faults := s.db.CheckReach(ctx)
	return Reach(reach), withAdvice(faults)
}

func withAdvice(faults []error) []error {
	for i, fault := range faults {
		if advice, ok := errors.AsType[database.Advice](fault); ok {
			faults[i] = Advice(advice)
		}
	}
	return faults
}
