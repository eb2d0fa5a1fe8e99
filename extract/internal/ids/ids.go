// Package ids numbers byte strings from many goroutines at once.
//
// An edge list names each node many times, so nearly every call is a lookup.
// Lookups take no lock, and work on blocks of keys so that their cache misses overlap.
package ids

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"math"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/kith/kith/internal/memory/hugepage"
)

// Block is the most keys that one call to Number takes.
const Block = 512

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

// Number sets numbers[i] to the number of keys[i], adding the keys that are new.
func (t *Table) Number(keys [][]byte, numbers []int32) error {
	var words, places [Block]uint64
	s, long := t.current.Load(), false
	for i, key := range keys {
		words[i] = t.wordOf(key)
		places[i] = t.home(s, words[i])
		long = long || len(key) > 8
	}
	s.aim(places[:len(keys)], &words)
	if long {
		s.warmText(keys, &places)
	}
	missing := false
	for i, key := range keys {
		numbers[i], _ = s.find(key, words[i], places[i])
		missing = missing || numbers[i] < 0
	}
	if !missing {
		return nil
	}
	return t.addMissing(keys, words[:], numbers)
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

// home returns the first slot of the cache line where the search for a word begins.
func (t *Table) home(s *state, word uint64) uint64 {
	word *= t.multiplier
	return ((word ^ word>>32) * 0x9e3779b97f4a7c15) >> (s.shift & 63) &^ (lineSlots - 1)
}

// aim moves each place from its home to the slot of that line which has its
// word, or past a full line that lacks it. No branch here waits on a load, so
// the processor has many in flight. The result only keeps the loads alive.
//
//go:noinline
func (s *state) aim(places []uint64, words *[Block]uint64) (sum uint64) {
	slots := s.slots
	for _, home := range places {
		sum += slots[home].word.Load()
	}
	for i, home := range places {
		line, word := (*[lineSlots]slot)(slots[home:]), words[i]
		last := line[3].word.Load()
		step := one(line[1].word.Load() == word) | 2*one(line[2].word.Load() == word) | 3*one(last == word)
		step |= lineSlots * (one(step == 0) & one(line[0].word.Load() != word) & one(last != 0))
		places[i] = (home + step) & uint64(len(slots)-1)
	}
	for _, place := range places {
		sum += slots[place].word.Load()
	}
	return sum
}

// warmText loads, as aim does, both ends of the text that each key will be compared with.
//
//go:noinline
func (s *state) warmText(keys [][]byte, places *[Block]uint64) (sum byte) {
	for i, key := range keys {
		if slot := &s.slots[places[i]]; slot.word.Load() != 0 {
			if at := int(slot.at) * alignment; at+len(key) < len(s.text) {
				sum += s.text[at] + s.text[at+len(key)]
			}
		}
	}
	return sum
}

// one compiles to no branch.
func one(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}

// find returns the key's number, or -1 and the free slot where the key belongs.
func (s *state) find(key []byte, word, at uint64) (number int32, free *slot) {
	for ; ; at = (at + 1) & uint64(len(s.slots)-1) {
		slot := &s.slots[at]
		switch slot.word.Load() {
		case word:
			if len(key) <= 8 || s.holds(int(slot.at)*alignment, key) {
				return slot.number, nil
			}
		case 0:
			return -1, slot
		}
	}
}

func (s *state) holds(at int, key []byte) bool {
	end := at + len(key)
	return end < len(s.text) && s.text[end] == 0 && bytes.Equal(s.text[at:end], key)
}

func (t *Table) addMissing(keys [][]byte, words []uint64, numbers []int32) error {
	t.adding.Lock()
	defer t.adding.Unlock()
	s := *t.current.Load()
	defer t.current.Store(&s)
	for i, key := range keys {
		if numbers[i] >= 0 {
			continue
		}
		if t.count >= len(s.slots)/8*5 {
			t.grow(&s)
		}
		var free *slot
		numbers[i], free = s.find(key, words[i], t.home(&s, words[i]))
		if free == nil {
			continue
		}
		if t.count >= t.limit || uint64(len(s.text)/alignment) > math.MaxUint32 {
			return ErrFull
		}
		numbers[i] = int32(t.count)
		free.number, free.at = numbers[i], uint32(len(s.text)/alignment)
		free.word.Store(words[i])
		s.appendText(key)
		t.count++
	}
	return nil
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

// Keys returns the keys in the order of their numbers. No Number may run meanwhile.
func (t *Table) Keys() []string {
	text, keys := string(t.current.Load().text), make([]string, t.count)
	for i := range keys {
		keys[i] = text[:strings.IndexByte(text, 0)]
		text = text[paddedLen(len(keys[i])):]
	}
	return keys
}
