package cluster_test

import (
	"testing"

	"github.com/kith/kith/compute/internal/cluster"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

// A search for each leaf's nearest group would take time in the square of their number.
// It would also go by the leaves' numbers, and so take turns between these two stars.
func TestTheLeavesOfAStarJoinItAtOnce(t *testing.T) {
	const stars, leaves = 2, 5000
	const nodes = stars * (1 + leaves)
	rows, places := graph.Rows{Offsets: []int64{0}}, make([]cluster.Place, nodes)
	for v := range int32(nodes) {
		if v < stars {
			for leaf := v + stars; leaf < nodes; leaf += stars {
				rows.Targets = append(rows.Targets, leaf)
			}
		} else {
			rows.Targets = append(rows.Targets, v%stars)
		}
		rows.Offsets, places[v] = append(rows.Offsets, int64(len(rows.Targets))), cluster.Place{Block: v, Rival: v}
	}
	tree := cluster.Grow(spectral.NewNetwork(rows, make([]uint64, nodes)), cluster.Partition{Blocks: nodes, Places: places})
	if first := tree.Groups[nodes+leaves-1]; first.Size != 1+leaves {
		t.Errorf("the first %d joins made %+v, want a whole star", leaves, first)
	}
	if root := tree.Groups[len(tree.Groups)-1]; root.Size != nodes || root.Inner != 2*stars*leaves {
		t.Errorf("the root is %+v", root)
	}
}
