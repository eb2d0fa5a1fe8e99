package inmemory

import (
	"hash/maphash"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/tally"
)

// SetPeople implements sink.Sink.
func (s *Sink) SetPeople(expected int64, people sink.Stream[sink.Person]) (tally.Cases, error) {
	var ids []int64
	err := people(func() { ids, s.Keys = make([]int64, 0, expected), make([]string, 0, expected) }, func(p sink.Person) {
		ids, s.Keys = append(ids, p.ID), append(s.Keys, p.Key)
	})
	var ambiguous tally.Cases
	ids, s.Keys, ambiguous = dropAmbiguous(ids, s.Keys)
	s.Index = NewIndex(ids)
	if s.Eager && err == nil {
		go s.numbering()
	}
	return ambiguous, err
}

// People implements sink.Sink.
func (s *Sink) People() sink.Nodes { return s.Index }

// MayHaveKey implements sink.Sink.
func (s *Sink) MayHaveKey(key string) bool { return s.positionOf(key) >= 0 }

// positionOf returns -1 for a key that is nobody's.
func (s *Sink) positionOf(key string) int32 {
	if s.byKey == nil {
		s.byKey = make(map[string]int32, len(s.Keys))
		for i, key := range s.Keys {
			s.byKey[key] = int32(i) + 1
		}
	}
	return s.byKey[key] - 1
}

// dropAmbiguous removes all the nodes that share a key. A node that was seen twice,
// as can happen while the database changes, stays once.
func dropAmbiguous(ids []int64, keys []string) (_ []int64, _ []string, ambiguous tally.Cases) {
	suspects := sharingAHash(keys)
	first, shared, drop := map[string]int64{}, map[string]bool{}, map[int]bool{}
	for _, i := range suspects {
		if id, seen := first[keys[i]]; !seen {
			first[keys[i]] = ids[i]
		} else if id == ids[i] {
			drop[i] = true
		} else {
			shared[keys[i]] = true
		}
	}
	for _, i := range suspects {
		if shared[keys[i]] {
			ambiguous.Add(tally.Quote(keys[i]))
		}
		if shared[keys[i]] || drop[i] {
			keys[i] = ""
		}
	}
	kept := 0
	for i, key := range keys {
		if key != "" {
			ids[kept], keys[kept] = ids[i], key
			kept++
		}
	}
	return ids[:kept], keys[:kept], ambiguous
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
