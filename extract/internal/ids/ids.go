// Package ids numbers byte strings from many goroutines at once.
//
// An edge list names each node many times, so nearly every call is a lookup.
// Lookups take no lock, and wait in a Queue while their memory is fetched.
package ids

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"math"
	"math/bits"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/kith/kith/internal/memory/hugepage"
)

// ErrFull means that the table has reached its limit.
var ErrFull = errors.New("too many distinct keys")

const (
	firstBits = 10
	lineSlots = 4 // in a cache line
	alignment = 4 // of a key in the text, so that 32 bits address 16 GiB
)

// Table gives each distinct key the next free number. A key is not empty and has no zero byte.
type Table struct {
	seed       maphash.Seed
	multiplier uint64 // random, so that no file can be made to collide
	limit      int
	current    atomic.Pointer[state]

	adding sync.Mutex
	count  int
}

// state is an open-addressed hash table. A reader with an old state may miss a
// new key, and then looks again under the lock.
type state struct {
	slots []slot
	shift uint
	text  []byte // the keys in the order of their numbers, each padded with zeros
}

// slot's word is written last and read first, which makes the other fields safe to read.
type slot struct {
	word   atomic.Uint64 // a short key itself, or a long key's hash; 0 if free
	number int32
	at     uint32 // the key's place in the text
}

// New returns a table that holds at most limit keys.
func New(limit int) *Table {
	t := &Table{seed: maphash.MakeSeed(), multiplier: rand.Uint64() | 1, limit: limit}
	t.current.Store(&state{slots: make([]slot, 1<<firstBits), shift: 64 - firstBits})
	return t
}

// wordOf packs a key of up to eight bytes, and hashes a longer one. Only a hash has a zero first byte.
func (t *Table) wordOf(key []byte) uint64 {
	switch {
	case len(key) > 8:
		return maphash.Bytes(t.seed, key)<<8 | 1<<8
	case cap(key) >= 8:
		return binary.LittleEndian.Uint64(key[:8]) & (math.MaxUint64 >> ((64 - 8*uint(len(key))) & 63))
	}
	var padded [8]byte
	copy(padded[:], key)
	return binary.LittleEndian.Uint64(padded[:])
}

func isShort(word uint64) bool { return byte(word) != 0 }

// home returns the first slot of the cache line where the search for a word begins.
func (t *Table) home(s *state, word uint64) uint64 {
	word *= t.multiplier
	return ((word ^ word>>32) * 0x9e3779b97f4a7c15) >> (s.shift & 63) &^ (lineSlots - 1)
}

// find returns the key's number, or -1 and the free slot where the key belongs. It needs only the word of a short key.
func (s *state) find(key []byte, word, at uint64) (number int32, free *slot) {
	for ; ; at = (at + 1) & uint64(len(s.slots)-1) {
		slot := &s.slots[at]
		switch slot.word.Load() {
		case 0:
			return -1, slot
		case word:
			if isShort(word) || s.holds(int(slot.at)*alignment, key) {
				return slot.number, nil
			}
		}
	}
}

func (s *state) holds(at int, key []byte) bool {
	end := at + len(key)
	return end < len(s.text) && s.text[end] == 0 && bytes.Equal(s.text[at:end], key)
}

// add is find for a key that may be new. The caller holds the lock, and then publishes s.
func (t *Table) add(s *state, key []byte, word uint64) (int32, error) {
	if t.count >= len(s.slots)/8*5 {
		t.grow(s)
	}
	number, free := s.find(key, word, t.home(s, word))
	if free == nil {
		return number, nil
	}
	if t.count >= t.limit || uint64(len(s.text)/alignment) > math.MaxUint32 {
		return 0, ErrFull
	}
	if isShort(word) {
		key = binary.LittleEndian.AppendUint64(make([]byte, 0, 8), word)[:(bits.Len64(word)+7)/8]
	}
	free.number, free.at = int32(t.count), uint32(len(s.text)/alignment)
	free.word.Store(word)
	s.appendText(key)
	t.count++
	return free.number, nil
}

func paddedLen(length int) int { return (length/alignment + 1) * alignment }

func (s *state) appendText(key []byte) {
	end := len(s.text) + paddedLen(len(key))
	if end > cap(s.text) { // append grows too slowly, and would copy the text five times over
		s.text = append(hugepage.Make[byte](2 * end)[:0], s.text...)
	}
	s.text = append(s.text, key...)[:end]
}

func (t *Table) grow(s *state) {
	old := s.slots
	s.slots, s.shift = hugepage.Make[slot](2*len(old)), s.shift-1
	for i := range old {
		word := old[i].word.Load()
		if word == 0 {
			continue
		}
		at := t.home(s, word)
		for s.slots[at].word.Load() != 0 {
			at = (at + 1) & uint64(len(s.slots)-1)
		}
		s.slots[at].number, s.slots[at].at = old[i].number, old[i].at
		s.slots[at].word.Store(word)
	}
}

// Size returns the number of keys, and the bytes of their text.
func (t *Table) Size() (keys, bytes int) {
	t.adding.Lock()
	defer t.adding.Unlock()
	return t.count, len(t.current.Load().text)
}

// Keys returns the keys in the order of their numbers. No Queue may be in use meanwhile.
func (t *Table) Keys() []string {
	text, keys := string(t.current.Load().text), make([]string, t.count)
	for i := range keys {
		keys[i] = text[:strings.IndexByte(text, 0)]
		text = text[paddedLen(len(keys[i])):]
	}
	return keys
}
