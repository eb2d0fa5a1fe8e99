package connector

import (
	"context"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/contrast"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/memory/budget"
	"github.com/kith/kith/internal/problem"
)

// FileSearch is a search on files, with no Neo4j and no Kafka.
type FileSearch struct {
	Files   extract.Files
	Options compute.Options
	Size    int             // return this many best nodes of each audience; 0 lets the search find the size
	Share   float64         // in place of Size: of the graph, or of a forecast's candidates
	Skip    compute.Portion // leave the best out, which makes a lower tier

	Predict compute.Prediction // makes it a forecast from the items' dates, which needs no seeds
	Within  time.Duration

	Spark config.Spark // if set, the cluster reads the edges and items, and searches them
}

// FileFindings is what a FileSearch asked and found. Results[i] answers Queries[i].
type FileFindings struct {
	Graph   *compute.Graph // after a search on Spark, only the best nodes and the seeds, without edges or items
	Queries []compute.Query
	Results []compute.Result

	Nodes, Edges, Items int // of the whole graph

	contrasts [][]contrast.Item // after a search on Spark, for each of Results
}

// Run reads the files and searches for every audience that they name.
// An audience that is held back is no error here, so not ErrHeld; its Result has the reason in Held.
func (s FileSearch) Run(ctx context.Context) (*FileFindings, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	s.Files.Dated = s.Predict != ""
	if s.Spark != (config.Spark{}) {
		return s.runOnSpark(ctx)
	}
	g, audiences, err := s.Files.Read(ctx)
	if err != nil {
		return nil, err
	}
	if err := memory.CheckScores(0, g.Len(), len(audiences)); err != nil {
		return nil, err
	}
	ctx = budget.With(ctx, memory.Available())
	found := &FileFindings{Graph: g, Nodes: g.Len(), Edges: g.Edges(), Items: g.Items()}
	for _, a := range audiences {
		found.Queries = append(found.Queries, s.queryOf(a, g.Len()))
	}
	if s.Predict != "" {
		found.Results, err = s.forecast(ctx, g, audiences)
	} else {
		found.Results, err = compute.Search(ctx, g, found.Queries, s.Options)
	}
	if err != nil {
		return nil, err
	}
	s.logDoubts(ctx, audiences, found.Results)
	return found, nil
}

func (s FileSearch) size() compute.Portion { return compute.Portion{Count: s.Size, Share: s.Share} }

func (s FileSearch) queryOf(a extract.FileAudience, nodes int) compute.Query {
	q := compute.Query{Name: a.Name, Seeds: a.Seeds, NotSeeds: a.NotSeeds, Size: s.size().Of(nodes), Skip: s.Skip.Of(nodes)}
	if a.Nodes != nil {
		q.Signals = []compute.Signal{{Name: "weights", Nodes: a.Nodes, Values: a.Weights}}
	}
	return q
}

// check refuses wrong settings before a large file is read.
func (s FileSearch) check() error {
	switch o := s.Options; {
	case s.Size < 0, o.Communities < 0, o.Radius < 0:
		return problem.BadInput.Errorf("--size, --communities and --radius cannot be negative; leave one out to let kith choose")
	case o.Check() != nil:
		return o.Check()
	case o.Radius > 0 && o.Method != compute.Paper:
		return problem.BadInput.Errorf("--radius is for --method paper; add that, or leave the radius out")
	}
	return s.checkForecast()
}
