package extract

import (
	"hash/maphash"
	"slices"

	"github.com/kith/kith/internal/neo"
)

// nodeSet gathers nodes, and leaves out those that no key names alone.
type nodeSet struct {
	ids  []int64
	keys []string

	keyless   tally
	ambiguous tally
}

// add takes a page whose first column is the key.
func (n *nodeSet) add(page nodePage) {
	for i, value := range page.columns[0] {
		if key, ok := neo.KeyText(value); ok {
			n.ids, n.keys = append(n.ids, page.ids[i]), append(n.keys, key)
		} else {
			n.keyless.add(describeKey(value))
		}
	}
}

// dropAmbiguous removes all the nodes that share a key. A node that was seen twice,
// as can happen while the database changes, stays once.
func (n *nodeSet) dropAmbiguous() {
	suspects := sharingAHash(n.keys)
	first, shared, drop := map[string]int64{}, map[string]bool{}, map[int]bool{}
	for _, i := range suspects {
		if id, seen := first[n.keys[i]]; !seen {
			first[n.keys[i]] = n.ids[i]
		} else if id == n.ids[i] {
			drop[i] = true
		} else {
			shared[n.keys[i]] = true
		}
	}
	for _, i := range suspects {
		if shared[n.keys[i]] {
			n.ambiguous.add(describeKey(n.keys[i]))
		}
		if shared[n.keys[i]] || drop[i] {
			n.keys[i] = ""
		}
	}
	kept := 0
	for i, key := range n.keys {
		if key != "" {
			n.ids[kept], n.keys[kept] = n.ids[i], key
			kept++
		}
	}
	n.ids, n.keys = n.ids[:kept], n.keys[:kept]
}

// sharingAHash returns the positions of all repeated keys and of a few others,
// in a fraction of the time and memory of a map of every key.
func sharingAHash(keys []string) []int {
	const bitsPerKey = 64
	seed, size := maphash.MakeSeed(), uint64(len(keys))*bitsPerKey
	once, twice := make([]uint64, size/64), make([]uint64, size/64)
	for _, key := range keys {
		slot := maphash.String(seed, key) % size
		twice[slot/64] |= once[slot/64] & (1 << (slot % 64))
		once[slot/64] |= 1 << (slot % 64)
	}
	var positions []int
	for i, key := range keys {
		if slot := maphash.String(seed, key) % size; twice[slot/64]&(1<<(slot%64)) != 0 {
			positions = append(positions, i)
		}
	}
	return positions
}

func (n *nodeSet) warnings(key string) []string {
	return slices.Concat(
		n.keyless.report("nodes left out because their "+key+" is not a string or an integer", "give them a key"),
		n.ambiguous.report("nodes left out because they share their "+key+" with another", "merge them, or give each its own key"),
	)
}

// population is the nodes whose relationships or properties are read.
type population struct {
	ids    []int64
	keys   []string
	index  *idIndex
	share  float64 // of the nodes with the graph's label
	sparse bool    // it is a neighbourhood, so nothing is scanned
}

func populationOf(nodes *nodeSet, counts storeCounts) population {
	return population{ids: nodes.ids, keys: nodes.keys, index: newIDIndex(nodes.ids), share: float64(len(nodes.ids)) / float64(counts.nodes)}
}

// idIndex finds the position of a Neo4j id in a list.
type idIndex struct {
	lowest int64
	dense  []int32 // position + 1, by id - lowest
	sparse map[int64]int32
}

func newIDIndex(ids []int64) *idIndex {
	if len(ids) == 0 {
		return &idIndex{}
	}
	index := &idIndex{lowest: slices.Min(ids)}
	// Up to this spread, the array is no larger than the map.
	if spread := uint64(slices.Max(ids) - index.lowest); spread < 8*uint64(len(ids)) {
		index.dense = make([]int32, spread+1)
		for i, id := range ids {
			index.dense[id-index.lowest] = int32(i) + 1
		}
		return index
	}
	index.sparse = make(map[int64]int32, len(ids))
	for i, id := range ids {
		index.sparse[id] = int32(i) + 1
	}
	return index
}

// find returns -1 for an id that is not in the list.
func (x *idIndex) find(id int64) int32 {
	if at := uint64(id - x.lowest); at < uint64(len(x.dense)) {
		return x.dense[at] - 1
	}
	return x.sparse[id] - 1
}
