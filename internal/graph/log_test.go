package graph

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPurchasesAreSortedWhateverTheirNumber(t *testing.T) {
	random, spare := rand.New(rand.NewPCG(1, 2)), []Purchase(nil)
	for range 300 {
		items, purchases := 1+random.IntN(1<<random.IntN(20)), make([]Purchase, random.IntN(200))
		for i := range purchases {
			purchases[i] = Purchase{int32(random.IntN(items)), int32(random.IntN(9) - 4), float32(random.IntN(3))}
		}
		want := slices.SortedFunc(slices.Values(purchases), comparePurchases)
		if spare = sortPurchases(purchases, spare, items); !slices.Equal(purchases, want) {
			t.Fatalf("of %d items, got %v", items, purchases)
		}
	}
}
