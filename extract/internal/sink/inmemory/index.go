package inmemory

import (
	"slices"
)

// Index finds the position of an id in a list.
type Index struct {
	IDs []int64

	lowest int64
	dense  []int32 // position + 1, by id - lowest
	sparse map[int64]int32
}

// NewIndex keeps the list.
func NewIndex(ids []int64) *Index {
	if len(ids) == 0 {
		return &Index{}
	}
	index := &Index{IDs: ids, lowest: slices.Min(ids)}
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

// Find returns -1 for an id that is not in the list.
func (x *Index) Find(id int64) int32 {
	if at := uint64(id - x.lowest); at < uint64(len(x.dense)) {
		return x.dense[at] - 1
	}
	return x.sparse[id] - 1
}

// Len implements sink.Nodes.
func (x *Index) Len() int64 { return int64(len(x.IDs)) }

// EachPage implements sink.Nodes.
func (x *Index) EachPage(visit func(ids []int64) error) error { return visit(x.IDs) }

// MayHave implements sink.Nodes.
func (x *Index) MayHave(id int64) bool { return x.Find(id) >= 0 }
