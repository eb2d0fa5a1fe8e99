package auto

import (
	"context"
	"math"

	"github.com/kith/kith/internal/cluster"
)

// Evidence is what is known of one audience. No node is named twice, and every seed has an edge.
type Evidence struct {
	Seeds, NotSeeds []int32
	Signals         []Signal
}

// Signal is a non-negative value for some nodes, and 0 for the rest.
type Signal struct {
	Nodes  []int32
	Values []float64
	Weight float64
}

// Verdict says whether there is a community, or why not.
type Verdict int

// The verdicts.
const (
	Found       Verdict = iota
	NoEvidence          // no seed, and no signal that varies
	NoStructure         // the graph looks random, also around the seeds
	Scattered           // the graph has communities, and the evidence points to none
)

// Belief is the outcome for one audience.
type Belief struct {
	Verdict  Verdict
	Scores   []float32 // each node's probability of membership; nil without evidence
	Suspects []int32   // seeds that are probably not members
}

// Infer weighs the evidence. It may be called from several goroutines.
func (x *Index) Infer(ctx context.Context, e Evidence) (Belief, error) {
	marked := append([]int32{}, e.Seeds...)
	for _, s := range e.Signals {
		for i, v := range s.Nodes {
			if s.Values[i] > 0 && s.Weight >= 0 && x.net.Degrees[v] > 0 {
				marked = append(marked, v)
			}
		}
	}
	if len(marked) == 0 {
		return Belief{Verdict: NoEvidence}, nil
	}
	if x.Basis.Rank < 2 {
		return Belief{Verdict: NoStructure}, nil
	}
	noise := 0.1
	if len(marked) > len(e.Seeds) {
		noise = 0.4
	}
	return Belief{Scores: x.vote(marked, noise)}, ctx.Err()
}

// vote averages the groups of all trees by how well each explains the marked nodes.
func (x *Index) vote(marked []int32, noise float64) []float32 {
	n, top := float64(x.net.Linked), math.Inf(-1)
	fits := make([][]float64, len(x.trees))
	for i, t := range x.trees {
		fits[i] = make([]float64, len(t.Groups))
		for g, hits := range count(t, marked) {
			size := t.Groups[g].Size + 1
			fits[i][g] = hits*math.Log((1-noise)/size+noise/n) + (float64(len(marked))-hits)*math.Log(noise/n) + math.Log(size)
			top = max(top, fits[i][g])
		}
	}
	scores, total := make([]float32, x.net.Len()), float32(0)
	for i, t := range x.trees {
		weights := make([]float32, len(t.Groups))
		for g := len(weights) - 1; g >= 0; g-- {
			weights[g] = float32(math.Exp(fits[i][g] - top))
			total += weights[g]
			if parent := t.Groups[g].Parent; parent >= 0 {
				weights[g] += weights[parent]
			}
		}
		for v, place := range t.Places {
			if x.net.Degrees[v] > 0 {
				scores[v] += place.Mix(weights)
			}
		}
	}
	for v := range scores {
		scores[v] /= total
	}
	return scores
}

func count(t *cluster.Tree, nodes []int32) []float64 {
	counts := make([]float64, len(t.Groups))
	for _, v := range nodes {
		counts[t.Places[v].Block]++
	}
	for g, group := range t.Groups[:len(counts)-1] {
		counts[group.Parent] += counts[g]
	}
	return counts
}
