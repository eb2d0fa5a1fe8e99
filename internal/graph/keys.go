package graph

import (
	"encoding/binary"
	"slices"
	"strings"
	"unsafe"

	"github.com/kith/kith/internal/memory/prefetch"
	"github.com/kith/kith/internal/parallel"
)

// fewKeys is the size below which comparing keys beats a radix sort.
const fewKeys = 256

// sortedOrder returns the positions of the keys, in the byte order of the keys.
func sortedOrder(keys []string) []uint32 {
	order := make([]uint32, len(keys))
	for i := range order {
		order[i] = uint32(i)
	}
	ties := sortKeys(new(sorter[uint64]), keys, tie{positions: order})
	for len(ties) > 0 {
		deeper := make([][]tie, len(ties))
		parallel.Workers(len(ties), func() func(int) {
			s := new(sorter[uint64])
			return func(i int) { deeper[i] = sortKeys(s, keys, ties[i]) }
		})
		ties = slices.Concat(deeper...)
	}
	return order
}

// tie is a run of keys that agree in their first depth bytes.
type tie struct {
	positions []uint32
	depth     int
}

// sortKeys orders a tie by its next eight bytes, and returns the ties that remain.
func sortKeys(s *sorter[uint64], keys []string, t tie) (remaining []tie) {
	if len(t.positions) < fewKeys || !loadKeys(s, keys, t) {
		slices.SortFunc(t.positions, func(a, b uint32) int { return strings.Compare(keys[a], keys[b]) })
		return nil
	}
	s.sortBits(0, 64)
	copy(t.positions, s.values)
	for start := 0; start < len(s.words); {
		end := runEnd(s.words, start)
		if end-start > 1 {
			remaining = append(remaining, tie{t.positions[start:end], t.depth + 8})
		}
		start = end
	}
	return remaining
}

// loadKeys reports false if every key has ended, so that only their lengths differ.
func loadKeys(s *sorter[uint64], keys []string, t tie) (more bool) {
	s.reset(len(t.positions), true)
	copy(s.values, t.positions)
	for i, position := range t.positions {
		var word [8]byte
		if key := keys[position]; len(key) > t.depth {
			copy(word[:], key[t.depth:])
			more = true
		}
		s.words[i] = binary.BigEndian.Uint64(word[:])
	}
	return more
}

// pack joins the keys in the given order, and returns where each starts.
func pack(keys []string, order []uint32) (joined string, starts []int) {
	starts = make([]int, len(keys)+1)
	for node, position := range order {
		starts[node+1] = starts[node] + len(keys[position])
	}
	var text strings.Builder
	text.Grow(starts[len(keys)])
	for node, position := range order {
		const keysAhead = 16
		prefetch.Line(&keys[order[min(node+2*keysAhead, len(order)-1)]])
		prefetch.Line(unsafe.StringData(keys[order[min(node+keysAhead, len(order)-1)]]))
		text.WriteString(keys[position])
	}
	return text.String(), starts
}
