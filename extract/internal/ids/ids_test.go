package ids

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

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
			asked[w], got[w] = slices.Concat(keys, keys), make([]int32, 2*distinct)
			rand.New(rand.NewPCG(1, uint64(w))).Shuffle(2*distinct, func(i, j int) { asked[w][i], asked[w][j] = asked[w][j], asked[w][i] })
			for at := 0; at < 2*distinct; at += Block {
				if err := table.Number(asked[w][at:min(at+Block, 2*distinct)], got[w][at:]); err != nil {
					t.Error(err)
				}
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
	line, numbers := []byte("ab,ab,abc,ab"), make([]int32, 4)
	if err := New(9).Number([][]byte{line[:2], line[3:5], line[6:9], line[10:12:12]}, numbers); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(numbers, []int32{0, 0, 1, 0}) {
		t.Errorf("numbers %v", numbers)
	}
}

func TestAFullTableRefusesOnlyNewKeys(t *testing.T) {
	table, numbers := New(2), make([]int32, 3)
	if err := table.Number([][]byte{{'a'}, {'b'}, {'a'}}, numbers); err != nil {
		t.Fatal(err)
	}
	if err := table.Number([][]byte{{'b'}, {'c'}}, numbers); !errors.Is(err, ErrFull) {
		t.Errorf("got %v", err)
	}
}
