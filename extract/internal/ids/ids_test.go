package ids

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

func number(table *Table, keys ...[]byte) ([]int32, error) {
	queue := table.NewQueue(nil)
	for _, key := range keys {
		queue.Add(key)
	}
	return queue.Numbers()
}

func TestEveryGoroutineGetsTheSameNumberForAKey(t *testing.T) {
	const distinct = 30_000
	var keys [][]byte
	for i := range distinct {
		keys = append(keys, slices.Clip(fmt.Appendf(nil, "%0*d", 1+i%19, i/19*19+i%19)))
	}
	table := New(distinct)
	asked, got := make([][][]byte, 4), make([][]int32, 4)
	var workers sync.WaitGroup
	for w := range asked {
		workers.Go(func() {
			asked[w] = slices.Concat(keys, keys)
			rand.New(rand.NewPCG(1, uint64(w))).Shuffle(2*distinct, func(i, j int) { asked[w][i], asked[w][j] = asked[w][j], asked[w][i] })
			var err error
			if got[w], err = number(table, asked[w]...); err != nil {
				t.Error(err)
			}
		})
	}
	workers.Wait()
	numbered := table.Keys()
	if len(numbered) != distinct {
		t.Fatalf("%d keys, want %d", len(numbered), distinct)
	}
	for w := range asked {
		for i, key := range asked[w] {
			if numbered[got[w][i]] != string(key) {
				t.Fatalf("%q got the number of %q", key, numbered[got[w][i]])
			}
		}
	}
}

func TestBytesBeyondAKeyAreNotPartOfIt(t *testing.T) {
	line := []byte("ab,ab,abc,ab")
	numbers, err := number(New(9), line[:2], line[3:5], line[6:9], line[10:12:12])
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(numbers, []int32{0, 0, 1, 0}) {
		t.Errorf("numbers %v", numbers)
	}
}

func TestAFullTableRefusesOnlyNewKeys(t *testing.T) {
	table := New(2)
	if _, err := number(table, []byte("a"), []byte("b"), []byte("a")); err != nil {
		t.Fatal(err)
	}
	if _, err := number(table, []byte("b"), []byte("c")); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
}
