package choose

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/connector/internal/contrast"
	"github.com/kith/kith/connector/internal/onspark"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/graph"
)

// Description is what sets an audience's cut apart, and its make-up.
type Description struct {
	Contrasts  []contrast.Item
	Profile    []extract.Breakdown
	Everybody  int        // the people beside whom Profile shows the members
	Neighbours Neighbours // of Options.Witness
	Warnings   []string
}

// Neighbours are those of one node.
type Neighbours struct {
	Matter     bool // false in a graph that has only items
	Count      int
	InSnapshot []int32
}

// Describe looks at the cut of one audience. What cannot be read gives a warning.
func (f *Findings) Describe(ctx context.Context, audience int) (d Description) {
	t := f.tasks[audience]
	if t.Snapshot == nil || ctx.Err() != nil {
		return d
	}
	var witness []int32
	if node, ok := t.Snapshot.Graph.Find(f.options.Witness); ok {
		witness, d.Neighbours = []int32{node}, f.neighboursOf(t, node)
	}
	if len(t.Cut) == 0 {
		return d
	}
	profile, err := f.source.Profile, error(nil)
	if t.onSpark {
		profile = f.upload.Profile
		d.Contrasts, err = onspark.Contrasts(f.upload.Graph, t.Snapshot, t.Cut, t.SeedKeys, t.unsought, witness...)
	} else {
		d.Contrasts = contrast.Items(t.Snapshot.Graph, t.Cut, slices.Concat(t.SeedKeys, t.Query.Unsought))
	}
	d.Contrasts = contrast.Telling(d.Contrasts, t.Result)
	if err != nil {
		d.Warnings = append(d.Warnings, fmt.Sprintf("what sets it apart could not be read: %v", err))
	}
	if len(t.Profile) == 0 {
		return d
	}
	ids := make([]int64, len(t.Cut))
	for i, m := range t.Cut {
		ids[i] = t.Snapshot.IDs[m.Node]
	}
	var warnings []string
	d.Profile, d.Everybody, warnings, err = profile(ctx, t.Profile, ids)
	d.Warnings = append(d.Warnings, warnings...)
	if err != nil {
		d.Warnings = append(d.Warnings, fmt.Sprintf("its profile could not be read: %v", err))
	}
	return d
}

func (f *Findings) neighboursOf(t *task, node int32) Neighbours {
	if !t.onSpark {
		g := t.Snapshot.Graph
		all := graph.Adjacency(g).Neighbours(node)
		return Neighbours{g.Edges() > 0 || g.Items() == 0, len(all), all}
	}
	g := f.upload.Graph
	count, inExcerpt := onspark.Neighbours(g, t.Snapshot, node)
	return Neighbours{g.Err() == nil && (g.Edges() > 0 || g.Items() == 0), count, inExcerpt}
}
