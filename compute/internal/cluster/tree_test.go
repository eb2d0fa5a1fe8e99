package cluster_test

import (
	"testing"
	"time"

	"github.com/kith/kith/compute/internal/cluster"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

// A search for each leaf's nearest group would take minutes.
func TestTheTreeOfAStarGrowsInLinearTime(t *testing.T) {
	const leaves = 200_000
	rows := graph.Rows{Offsets: []int64{0, leaves}, Targets: make([]int32, 2*leaves)}
	places := make([]cluster.Place, leaves+1)
	for v := int32(1); v <= leaves; v++ {
		rows.Targets[v-1], rows.Offsets = v, append(rows.Offsets, int64(leaves+v))
		places[v] = cluster.Place{Block: v, Rival: v}
	}
	began := time.Now()
	tree := cluster.Grow(spectral.NewNetwork(rows, make([]uint64, leaves+1)), cluster.Partition{Blocks: leaves + 1, Places: places})
	if root := tree.Groups[len(tree.Groups)-1]; root.Size != leaves+1 || root.Inner != 2*leaves {
		t.Errorf("the root is %+v", root)
	}
	if took := time.Since(began); took > 20*time.Second {
		t.Errorf("it took %v", took)
	}
}
