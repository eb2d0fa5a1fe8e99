package membership

import (
	"slices"
	"testing"

	"github.com/kith/kith/compute"
)

// descending scores the nodes in the order of their numbers.
type descending []float64

func (d descending) Score(node int32) float64 { return d[node] }

func (d descending) Top(n int) (top []compute.Member) {
	for node, score := range d[:min(n, len(d))] {
		top = append(top, compute.Member{Node: int32(node), Score: score})
	}
	return top
}

func chosenNodes(c Candidate) (nodes []int32) {
	for _, m := range Share([]Candidate{c}, nil)[0] {
		nodes = append(nodes, m.Node)
	}
	return nodes
}

func TestAForecastSwapsAllButThoseWhoAreNearlyAlike(t *testing.T) {
	scores := descending{0.3, 0.25, 0.21, 0.2, 0.195, 0.19, 0}
	c := Candidate{Scores: scores, Nodes: len(scores), Size: 4, Forecast: true, Previous: map[int32]bool{0: true, 4: true, 5: true, 6: true}}
	// The best outsider replaces the worst member, and each of the next two has under 1.15 times the odds of their counterpart.
	if got := chosenNodes(c); !slices.Equal(got, []int32{0, 1, 4, 5}) {
		t.Errorf("got %v", got)
	}
}

func TestSkipCountsThoseWhoAreNotExcluded(t *testing.T) {
	scores := descending{0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3}
	c := Candidate{Scores: scores, Nodes: len(scores), Size: 2, Skip: 2, Previous: map[int32]bool{0: true, 4: true}}
	c.Excluded.Set(1)
	if got := chosenNodes(c); !slices.Equal(got, []int32{3, 4}) {
		t.Errorf("with a size, got %v", got)
	}
	c.Size, c.Natural, c.Previous = 0, 6, nil
	if got := chosenNodes(c); !slices.Equal(got, []int32{3, 4, 5}) {
		t.Errorf("without one, got %v", got)
	}
}
