package extract

import (
	"context"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink"
)

// Goal is the items that a forecast is about. The zero Goal stands for any dated item.
type Goal struct {
	Items    []int32 // of the graph's log, in ascending order
	IDs      []int64 // in their place for a graph on Spark: the cluster's ids, in ascending order
	Named    int     // how many items were picked, whether or not anybody has them
	Warnings []string
}

func goalOf(found sink.Goal) Goal {
	goal := Goal{Named: found.Named, Warnings: found.Warnings}
	for _, item := range found.Items {
		goal.Items = append(goal.Items, int32(item))
	}
	return goal
}

// Goal returns the picked items of a snapshot that was read through Dated. A query may return
// the items' nodes, or their titles. A selection that picks nothing gives a warning.
func (s *Source) Goal(ctx context.Context, snapshot *Snapshot, pick config.Selection) (Goal, error) {
	picked, err := s.db.Pick(ctx, pick)
	if err != nil {
		return Goal{}, err
	}
	goal, err := picked.In(snapshot.log)
	return goalOf(goal), err
}

// GoalOf is Goal for the items that are linked to an audience with GOAL_OF. Without a link, it is the zero Goal.
func (s *Source) GoalOf(ctx context.Context, snapshot *Snapshot, audience Discovered) (Goal, error) {
	picked, err := s.db.PickLinked(ctx, audience.ID)
	if err != nil {
		return Goal{}, err
	}
	goal, err := picked.In(snapshot.log)
	return goalOf(goal), err
}

// Reached returns the nodes that have a picked item with a date, other than as a return, whether or not they are in the
// subgraph. The zero Selection picks any item. It follows a via back from the items, but runs a dated query in full.
func (s *Source) Reached(ctx context.Context, pick config.Selection) (Selection, error) {
	picked, err := s.db.Pick(ctx, pick)
	if err != nil {
		return Selection{}, err
	}
	reached, err := s.db.Reached(ctx, picked)
	return Selection(reached), err
}

// ReachedOf is Reached for the items that are linked to an audience with GOAL_OF, or for any item if none is.
func (s *Source) ReachedOf(ctx context.Context, audience Discovered) (Selection, error) {
	picked, err := s.db.PickLinked(ctx, audience.ID)
	if err != nil {
		return Selection{}, err
	}
	reached, err := s.db.Reached(ctx, picked)
	return Selection(reached), err
}
