package extract

import (
	"context"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/database"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Upload is a graph that lies on a Spark cluster.
//
// Deprecated: only package connector can start a job on Spark; search there through it.
type Upload struct {
	Graph    *sparkgraph.Graph
	Warnings []string

	source *database.Source // nil for files
	log    sink.Catalogue   // nil for files, and without dates
}

// Upload is Graph for a search on Spark. It never holds more than a few pages.
//
// Deprecated: as the type Upload is.
func (s *Source) Upload(job *spark.Job) (*Upload, error) {
	g, log, warnings, err := s.db.Upload(job)
	if err != nil {
		return nil, err
	}
	return &Upload{Graph: g, Warnings: warnings, source: s.db, log: log}, nil
}

// Upload is Read for a search on Spark. The cluster reads Edges and Items, which must be CSV or Parquet, and
// kith the other files.
//
// Deprecated: as the type Upload is.
func (f Files) Upload(job *spark.Job) (*Upload, []FileAudience, error) {
	g, audiences, err := f.internal().Upload(job)
	if err != nil {
		return nil, nil, err
	}
	return &Upload{Graph: g}, audiencesOf(audiences, clusterGoal), nil
}

// Signal is Source.Signal for a graph on the cluster. The values stay there, and the Signal has none.
//
// Deprecated: as the type Upload is.
func (u *Upload) Signal(signal config.Signal, now time.Time) (Signal, *matrix.Expr, error) {
	described, values, err := u.source.UploadSignal(u.Graph, signal, now)
	return Signal(described), values, err
}

// Goal is Source.Goal for a graph that was uploaded through Dated. The result has IDs in place of Items.
func (u *Upload) Goal(ctx context.Context, pick config.Selection) (Goal, error) {
	picked, err := u.source.Pick(ctx, pick)
	if err != nil {
		return Goal{}, err
	}
	goal, err := picked.In(u.log)
	return clusterGoal(goal), err
}

// GoalOf is Source.GoalOf as Goal is Source.Goal.
func (u *Upload) GoalOf(ctx context.Context, audience Discovered) (Goal, error) {
	picked, err := u.source.PickLinked(ctx, audience.ID)
	if err != nil {
		return Goal{}, err
	}
	goal, err := picked.In(u.log)
	return clusterGoal(goal), err
}

func clusterGoal(goal sink.Goal) Goal {
	return Goal{IDs: goal.Items, Named: goal.Named, Warnings: goal.Warnings}
}

// Profile is Source.Profile with everybody's side taken from a sample, whose size it returns.
func (u *Upload) Profile(ctx context.Context, properties []string, memberIDs []int64) (breakdowns []Breakdown, everybody int, warnings []string, err error) {
	found, everybody, warnings, err := u.source.SampledProfile(ctx, u.Graph, properties, memberIDs)
	return breakdownsOf(found), everybody, warnings, err
}

// Ball asks for a subgraph around some seeds.
//
// Deprecated: as the type Upload is.
type Ball struct {
	Seeds  []int64 // the cluster's ids
	Budget int     // nodes

	Least int                   // how many nodes it should have, however small the community
	Skips func(key string) bool // the nodes that do not count towards Least; may be nil
}

// Balls grows each ball as Source.Neighbourhood does, from the links on the cluster, and hands it to visit.
// whole says that the ball is all that the seeds can reach, and that no part of it is a community of its own.
// A few grow side by side, so that they share their statements, and visit is called from their goroutines.
func (u *Upload) Balls(balls []Ball, visit func(i int, ball *Snapshot, whole bool)) error {
	asked := make([]oncluster.Ball, len(balls))
	for i, ball := range balls {
		asked[i] = oncluster.Ball(ball)
	}
	return oncluster.Balls(u.Graph, asked, func(i int, ball *database.Snapshot, whole bool) { visit(i, snapshotOf(ball), whole) })
}
