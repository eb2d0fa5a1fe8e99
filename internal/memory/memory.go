// Package memory tells, before a graph is read, whether a sync of it will fit.
package memory

import (
	"fmt"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
)

// The peak resident memory of a sync, in bytes.
const (
	baseBytes            = 64 << 20
	bytesPerNode         = 350 // its key, its id and the buffers of a search
	bytesPerLinkedNode   = 490 // the same while the edges are factorised, which is over before the audiences are searched
	bytesPerEdge         = 24  // as it arrives, and once in each direction in the graph
	bytesPerAudienceNode = 6   // each audience's scores and members

	bytesPerItem            = 200     // its title, and its weights in the search
	bytesPerEmbeddedItem    = 520     // two rows of 64 values,
	embeddedItems           = 1 << 17 // for the most popular of a kind
	bytesPerHolding         = 20      // as it arrives, and once by node and once by item in the graph
	bytesPerWeightedHolding = 32
)

// Holdings is the size of one kind of item.
type Holdings struct {
	Items    int64
	Count    int64 // pairs of a node and an item
	Weighted bool
}

// Estimate returns the bytes that a sync needs for a graph and the audiences searched in it.
func Estimate(nodes, edges int64, audiences int, kinds ...Holdings) int64 {
	perNode := bytesPerNode + int64(audiences)*bytesPerAudienceNode
	if edges > 0 {
		perNode = max(perNode, bytesPerLinkedNode)
	}
	bytes := baseBytes + nodes*perNode + edges*bytesPerEdge
	for _, kind := range kinds {
		perHolding := int64(bytesPerHolding)
		if kind.Weighted {
			perHolding = bytesPerWeightedHolding
		}
		bytes += kind.Items*bytesPerItem + min(kind.Items, embeddedItems)*bytesPerEmbeddedItem + kind.Count*perHolding
	}
	return bytes
}

// limitAndOrigin returns the configured limit or, if that is 0, the least of the machine's memory, its cgroup's and the process's. It returns 0 if none is known.
func limitAndOrigin(configured config.Bytes) (limit int64, origin string) {
	if configured > 0 {
		return int64(configured), "memoryLimit"
	}
	// Each fails where there is no such limit.
	if machine, err := memlimit.FromSystem(); err == nil {
		limit, origin = int64(machine), "the machine's memory"
	}
	if cgroup, err := memlimit.FromCgroup(); err == nil && (limit == 0 || cgroup < uint64(limit)) {
		limit, origin = int64(cgroup), "the container's memory limit"
	}
	if own := processLimit(); own > 0 && (limit == 0 || own < limit) {
		limit, origin = own, "what ulimit leaves"
	}
	return limit, origin
}

// Available returns the bytes that Require allows without a configured limit, or 0 if that is unknown.
func Available() int64 {
	limit, _ := limitAndOrigin(0)
	return limit
}

func fits(limit config.Bytes, needed int64) bool {
	available, _ := limitAndOrigin(limit)
	return available <= 0 || needed <= available
}

// Require refuses work that needs more bytes than the limit, or than the machine has if that is 0.
func Require(limit config.Bytes, needed int64, work, advice string) error {
	if fits(limit, needed) {
		return nil
	}
	available, origin := limitAndOrigin(limit)
	return problem.BadInput.Errorf("%s needs about %s, and %s is %s; %s", work, Format(needed), origin, Format(available), advice)
}

// Check is Require for a sync's Estimate.
func Check(limit config.Bytes, nodes, edges int64, audiences int, kinds ...Holdings) error {
	advice := "raise it, map fewer relationship types, give small audiences scope: neighbourhood"
	if fits(limit, Estimate(nodes, edges, 1, kinds...)) {
		advice = "raise it, sync fewer audiences at once with --audience"
	}
	var holdings int64
	for _, kind := range kinds {
		holdings += kind.Count
	}
	size := fmt.Sprintf("%d nodes and %d edges", nodes, edges)
	if holdings > 0 {
		size = fmt.Sprintf("%d nodes, %d edges and %d pairs of a node and an item", nodes, edges, holdings)
	}
	return Require(limit, Estimate(nodes, edges, audiences, kinds...), "a graph of "+size, advice+", or search on a cluster with spark: in the config")
}

// CheckScores is Require for the scores alone, which is all that a graph that is already in memory can be refused for.
func CheckScores(limit config.Bytes, nodes, audiences int) error {
	const bytesPerScore = 4
	return Require(limit, bytesPerScore*int64(nodes)*int64(audiences), fmt.Sprintf("scoring %d nodes for %d audiences", nodes, audiences),
		"search for fewer at a time, or on a cluster with --spark")
}

// Format writes an amount of memory for people.
func Format(bytes int64) string {
	if bytes < 1<<30 {
		return fmt.Sprintf("%.0f MiB", float64(bytes)/(1<<20))
	}
	return fmt.Sprintf("%.1f GiB", float64(bytes)/(1<<30))
}
