package part

import (
	"slices"
	"sync"
)

// shelfEntries bounds the entries of the adjacency matrices of the parts on a shelf.
const shelfEntries = 4_000_000

// Shelf keeps what was last worked out for some parts, so that audiences in one part share the work.
// The zero value is empty, and it is safe for concurrent use.
type Shelf[K comparable, V any] struct {
	mu    sync.Mutex
	items []item[K, V] // the one used longest ago first
}

type item[K comparable, V any] struct {
	key     K
	entries float64
	value   func() (V, error)
}

// Get returns what work made for a part of about that many entries, and calls it unless that is at hand.
func (s *Shelf[K, V]) Get(key K, entries float64, work func() (V, error)) (V, error) {
	s.mu.Lock()
	wanted := item[K, V]{key, entries, sync.OnceValues(work)}
	if i := slices.IndexFunc(s.items, func(it item[K, V]) bool { return it.key == key }); i >= 0 {
		wanted = s.items[i]
		s.items = slices.Delete(s.items, i, i+1)
	}
	for i, it := range slices.Backward(s.items) {
		entries += it.entries
		if entries > shelfEntries {
			s.items = slices.Delete(s.items, 0, i+1)
			break
		}
	}
	s.items = append(s.items, wanted)
	s.mu.Unlock()
	return wanted.value()
}
