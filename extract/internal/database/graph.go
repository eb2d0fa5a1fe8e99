package database

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Graph reads the whole subgraph into memory.
func (s *Source) Graph(ctx context.Context) (*Snapshot, error) {
	into := s.newMemory()
	into.Eager = true
	warnings, err := s.readAll(ctx, into)
	if err != nil {
		return nil, err
	}
	phase := progress.Begin(ctx, "build graph", "edges", 0)
	defer phase.End()
	snapshot := into.Build()
	phase.Add(snapshot.Graph.Edges() + snapshot.Graph.Holdings())
	snapshot.Warnings = warnings
	if err := s.requireUse(snapshot.Catalogue, linksAnybody(snapshot.Graph), warnings); err != nil {
		return nil, err
	}
	return snapshot, nil
}

// Upload reads the whole subgraph onto Spark. The Catalogue is nil without a log.
func (s *Source) Upload(job *spark.Job) (g *sparkgraph.Graph, items sink.Catalogue, warnings []string, err error) {
	into := &oncluster.Sink{Loader: oncluster.Loader{Job: job}}
	warnings, err = s.readAll(job.Context(), into)
	if err := cmp.Or(job.Err(), err); err != nil {
		return nil, nil, nil, err
	}
	source, items := into.Source()
	g, err = sparkgraph.Build(job, source)
	if err == nil {
		err = s.requireUse(items, s.dated || !s.mapsItems() || g.SharesAnything(), warnings)
	}
	return g, items, warnings, err
}

// requireUse refuses a graph that gives a search nothing to go by. A forecast needs a log, and no link.
func (s *Source) requireUse(log sink.Catalogue, linksAnybody bool, warnings []string) error {
	switch {
	case s.dated && log == nil:
		return problem.BadInput.Errorf("no %s node of the subgraph has a dated item, which a forecast needs; check graph.where and graph.items%s",
			s.mapping.Label, strings.Join(append([]string{""}, warnings...), "\n  "))
	case !s.dated && s.mapsItems() && !linksAnybody:
		return s.linksNobody(warnings)
	}
	return nil
}

func (s *Source) newMemory() *inmemory.Sink { return &inmemory.Sink{Limit: s.config.MemoryLimit} }

// reading yields the mapping's rows to a sink.
type reading struct {
	*Source
	into     sink.Sink
	counts   storeCounts
	withLog  bool
	sparse   bool // the people are a neighbourhood, so nothing is scanned
	warnings []string
}

func (s *Source) readAll(ctx context.Context, into sink.Sink) (warnings []string, err error) {
	if s.dated {
		if err := s.requireDates(ctx); err != nil {
			return nil, err
		}
	}
	r := &reading{Source: s, into: into, withLog: s.dated}
	r.counts, r.warnings, err = s.requireMapping(ctx)
	for _, read := range []func(context.Context) error{r.readPeople, r.readLinks, r.readItems, r.readTraits} {
		if err == nil {
			err = read(ctx)
		}
	}
	return r.warnings, err
}

func (r *reading) warn(warnings ...string) { r.warnings = append(r.warnings, warnings...) }

// share is the people's share of the nodes with the graph's label, or 0 for a neighbourhood.
func (r *reading) share() float64 {
	if r.sparse {
		return 0
	}
	return float64(r.into.People().Len()) / float64(r.counts.nodes)
}

// blameWhere marks a failure of a query on the subgraph's nodes that graph.where caused.
func (s *Source) blameWhere(err error) error {
	if s.mapping.Where == "" {
		return err
	}
	return blameQuery(s.mapping.Where, err)
}

// linksAnybody reports whether there is an edge, or an item with two holders.
func linksAnybody(g *graph.Graph) bool {
	return g.Edges() > 0 || slices.ContainsFunc(graph.ItemsOf(g), func(items *graph.Items) bool {
		const mostPopular = 0
		return len(items.ByItem().Neighbours(mostPopular)) > 1
	})
}

func (s *Source) linksNobody(reasons []string) error {
	text := fmt.Sprintf("the mapping links nobody: no %s node of the subgraph has an edge to another, or shares an item or a trait with one", s.mapping.Label)
	if len(reasons) == 0 {
		return problem.BadInput.Errorf("%s; check graph.where and the types, or let `kith init -c new.yaml` propose a mapping", text)
	}
	return problem.BadInput.Errorf("%s:\n  %s", text, strings.Join(reasons, "\n  "))
}
