package compute

import (
	"math"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// Edge links the nodes that have two keys.
type Edge struct {
	From, To string
	Weight   float64 // 0 means 1
}

// NewGraph returns the graph of the edges. Direction is ignored, and a self
// loop only adds its node. Repeated edges count once, unless some edge has a
// weight; then weights add up.
func NewGraph(edges []Edge) (*Graph, error) {
	var keys []string
	positions := map[string]int32{}
	position := func(key string) int32 {
		at, ok := positions[key]
		if !ok {
			at, keys = int32(len(keys)), append(keys, key)
			positions[key] = at
		}
		return at
	}
	var batch graph.Batch
	weighted := false
	for _, e := range edges {
		weight := float32(e.Weight)
		if e.Weight == 0 {
			weight = 1
		}
		if !(weight > 0 && weight <= math.MaxFloat32) {
			return nil, problem.BadInput.Errorf("the edge from %q to %q has the weight %v; use a positive number that fits a float32", e.From, e.To, e.Weight)
		}
		weighted = weighted || e.Weight != 0
		batch.From, batch.To = append(batch.From, position(e.From)), append(batch.To, position(e.To))
		batch.Weights = append(batch.Weights, weight)
	}
	if !weighted {
		batch.Weights = nil
	}
	g, _ := graph.Build(keys, []graph.Batch{batch})
	return g, nil
}
