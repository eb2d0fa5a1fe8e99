package compute

import (
	"math"

	"github.com/kith/kith/internal/problem"
)

// mostCommunities bounds the rank, since memory grows with it and time with its square.
const mostCommunities = 1000

// Check refuses options that no graph would allow. Search calls it too.
func (o Options) Check() error {
	switch {
	case o.Method != "" && o.Method != Auto && o.Method != Paper:
		return problem.BadInput.Errorf("unknown method %q; use %s or %s", o.Method, Auto, Paper)
	case o.Communities < 0 || o.Communities == 1 || o.Communities > mostCommunities:
		return problem.BadInput.Errorf("the number of communities is %d; use 2 to %d, or leave it out", o.Communities, mostCommunities)
	case o.Radius < 0:
		return problem.BadInput.Errorf("the radius is %d; use a positive number, or leave it out", o.Radius)
	}
	return nil
}

func check(g *Graph, queries []Query, options Options) error {
	switch err := options.Check(); {
	case err != nil:
		return err
	case g == nil:
		return problem.BadInput.Errorf("there is no graph; build one with NewGraph")
	case options.Communities > g.Len():
		return problem.BadInput.Errorf("the number of communities is %d, and the graph has %d nodes; use fewer, or leave it out", options.Communities, g.Len())
	case options.Method == Paper && g.Edges() == 0 && g.Items() > 0:
		return problem.BadInput.Errorf("the method paper follows only edges, and the graph has only items; use the method auto")
	}
	for _, q := range queries {
		if q.Size < 0 {
			return problem.BadInput.Errorf("audience %q: the size is %d; use a positive number, or leave it out", q.Name, q.Size)
		}
		if q.Skip < 0 {
			return problem.BadInput.Errorf("audience %q: it skips %d nodes; use a positive number, or leave it out", q.Name, q.Skip)
		}
		for _, s := range q.Signals {
			if err := checkSignal(g, s); err != nil {
				return problem.BadInput.Errorf("audience %q, signal %q: %w", q.Name, s.Name, err)
			}
		}
	}
	return nil
}

func checkSignal(g *Graph, s Signal) error {
	if len(s.Nodes) != len(s.Values) {
		return problem.BadInput.Errorf("there are %d nodes and %d values; give one value for each node", len(s.Nodes), len(s.Values))
	}
	if math.IsNaN(s.Weight) || math.IsInf(s.Weight, 0) {
		return problem.BadInput.Errorf("the weight is %v; use a finite number", s.Weight)
	}
	seen := make([]bool, g.Len())
	for i, v := range s.Nodes {
		switch {
		case v < 0 || int(v) >= g.Len():
			return problem.BadInput.Errorf("node %d is not in the graph; take node numbers from Graph.Find", v)
		case seen[v]:
			return problem.BadInput.Errorf("%q has two values; add them up first", g.Key(v))
		case !(s.Values[i] >= 0 && s.Values[i] <= math.MaxFloat64):
			return problem.BadInput.Errorf("%q has the value %v; use a finite number that is not negative", g.Key(v), s.Values[i])
		}
		seen[v] = true
	}
	return nil
}
