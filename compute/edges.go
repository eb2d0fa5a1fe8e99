package compute

import (
	"cmp"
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
func NewGraph(edges []Edge) (*Graph, error) { return NewGraphWithItems(edges, nil, nil) }

const useValidWeight = "use a positive number that fits a float32"

func edgeBatch(nodes *numbering, edges []Edge) ([]graph.Batch, error) {
	var pairs pairList
	for _, e := range edges {
		if !pairs.add(nodes.of(e.From), nodes.of(e.To), e.Weight) {
			return nil, problem.BadInput.Errorf("the edge from %q to %q has the weight %v; %s", e.From, e.To, e.Weight, useValidWeight)
		}
	}
	return pairs.batches(), nil
}

// numbering gives each distinct key the next position.
type numbering struct {
	keys      []string
	positions map[string]int32
}

func (n *numbering) of(key string) int32 {
	if n.positions == nil {
		n.positions = map[string]int32{}
	}
	at, known := n.positions[key]
	if !known {
		at, n.keys = int32(len(n.keys)), append(n.keys, key)
		n.positions[key] = at
	}
	return at
}

// pairList gathers edges or holdings.
type pairList struct {
	graph.Batch
	weighted bool
}

// add reports whether the weight is valid.
func (p *pairList) add(from, to int32, weight float64) bool {
	stored := float32(cmp.Or(weight, 1))
	p.From, p.To, p.Weights = append(p.From, from), append(p.To, to), append(p.Weights, stored)
	p.weighted = p.weighted || weight != 0
	return stored > 0 && stored <= math.MaxFloat32
}

func (p *pairList) batches() []graph.Batch {
	if !p.weighted {
		p.Weights = nil
	}
	return []graph.Batch{p.Batch}
}
