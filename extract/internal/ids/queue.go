package ids

import (
	"slices"

	"github.com/kith/kith/internal/memory/prefetch"
)

const (
	blockSize = 256 // keys that are looked up together
	fetchSize = 16  // keys whose slots are fetched together, so that the searches for their pages overlap
)

// Queue numbers the keys of one goroutine. A key's slot is fetched while the caller finds the next keys.
type Queue struct {
	table   *Table
	state   *state // the homes are those in its slots
	numbers []int32
	err     error

	waiting      int
	words, homes [blockSize]uint64
	long         [blockSize][]byte // set only where the word is a hash
}

// NewQueue returns a queue that appends its keys' numbers to a list.
func (t *Table) NewQueue(numbers []int32) *Queue {
	return &Queue{table: t, state: t.current.Load(), numbers: numbers}
}

// Add takes a key, which must not change before Numbers is called.
func (q *Queue) Add(key []byte) {
	i, word := q.waiting%blockSize, q.table.wordOf(key)
	q.words[i], q.homes[i] = word, q.table.home(q.state, word)
	if !isShort(word) {
		q.long[i] = key
	}
	if q.waiting++; q.waiting%fetchSize != 0 {
		return
	}
	for _, home := range q.homes[q.waiting-fetchSize : q.waiting] {
		prefetch.Line(&q.state.slots[home])
	}
	if q.waiting == blockSize {
		q.lookUp()
	}
}

// Numbers returns the list, with a number for each key. The table gives a new key the next free one.
func (q *Queue) Numbers() ([]int32, error) {
	q.lookUp()
	return q.numbers, q.err
}

func (q *Queue) lookUp() {
	done := len(q.numbers)
	q.numbers = slices.Grow(q.numbers, q.waiting)[:done+q.waiting]
	numbers := q.numbers[done:]
	unsure := q.lookAtHome(numbers, make([]uint16, 0, blockSize))
	missing := unsure[:0]
	for _, i := range unsure {
		if numbers[i], _ = q.state.find(q.long[i], q.words[i], q.homes[i]); numbers[i] < 0 {
			missing = append(missing, i)
		}
	}
	if len(missing) > 0 && q.err == nil {
		q.err = q.addMissing(numbers, missing)
	}
	q.state, q.waiting = q.table.current.Load(), 0
}

// lookAtHome numbers the short keys that are in their home line. It lists the others, and fetches what find will read for them.
func (q *Queue) lookAtHome(numbers []int32, unsure []uint16) []uint16 {
	slots, text := q.state.slots, q.state.text
	for i, word := range q.words[:len(numbers)] {
		line := (*[lineSlots]slot)(slots[q.homes[i]:])
		// No predictor can tell which slot has the word, so arithmetic picks it.
		step := one(line[1].word.Load() == word) | 2*one(line[2].word.Load() == word) | 3*one(line[3].word.Load() == word)
		switch slot := &line[step%lineSlots]; {
		case slot.word.Load() != word:
			prefetch.Line(&slots[(q.homes[i]+lineSlots)&uint64(len(slots)-1)])
		case isShort(word):
			numbers[i] = slot.number
			continue
		case int(slot.at)*alignment+len(q.long[i]) < len(text):
			q.homes[i] += step
			prefetch.Line(&text[int(slot.at)*alignment])
			prefetch.Line(&text[int(slot.at)*alignment+len(q.long[i])])
		}
		unsure = append(unsure, uint16(i))
	}
	return unsure
}

// one compiles to no branch.
func one(condition bool) uint64 {
	if condition {
		return 1
	}
	return 0
}

func (q *Queue) addMissing(numbers []int32, missing []uint16) (err error) {
	q.table.adding.Lock()
	defer q.table.adding.Unlock()
	s := *q.table.current.Load()
	defer q.table.current.Store(&s)
	for _, i := range missing {
		if numbers[i], err = q.table.add(&s, q.long[i], q.words[i]); err != nil {
			return err
		}
	}
	return nil
}
