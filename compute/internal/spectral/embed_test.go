package spectral

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
)

// shop has each person buy three of the items of their taste, which is their number modulo tastes.
func shop(people, items, tastes int) (byRow graph.Rows, holders []float32, hashes []uint64) {
	rng := rand.New(rand.NewPCG(3, 4))
	byRow, holders = graph.Rows{Offsets: []int64{0}}, make([]float32, items)
	for v := range people {
		var basket []int32
		for range 3 {
			basket = append(basket, int32(rng.IntN(items/tastes)*tastes+v%tastes))
		}
		slices.Sort(basket)
		for _, item := range slices.Compact(basket) {
			byRow.Targets = append(byRow.Targets, item)
			holders[item]++
		}
		byRow.Offsets, hashes = append(byRow.Offsets, int64(len(byRow.Targets))), append(hashes, rng.Uint64())
	}
	return byRow, holders, hashes
}

func TestAnEmbeddingJoinsTheItemsOfOneTaste(t *testing.T) {
	const tastes = 5
	for name, size := range map[string]struct{ people, items int }{
		"fewer items than directions": {2000, 20},
		"few people share an item":    {4000, 2000},
		"only a sample is factorised": {150_000, 1000},
	} {
		byRow, holders, hashes := shop(size.people, size.items, tastes)
		e := Embed(t.Context(), byRow, holders, hashes, 0)
		// Half of one taste's items must find the other half.
		x := make([]float32, size.items*kernel.Lanes)
		for item := 0; item < size.items; item += 2 * tastes {
			x[item*kernel.Lanes] = 1
		}
		projected, own, others := e.Project(x), []float32(nil), []float32(nil)
		for item := range size.items {
			if value := projected[item*kernel.Lanes]; item%(2*tastes) == tastes {
				own = append(own, value)
			} else if item%tastes != 0 {
				others = append(others, value)
			}
		}
		slices.Sort(own)
		slices.Sort(others)
		if low, high := own[len(own)/10], others[len(others)*99/100]; !(low > high) {
			t.Errorf("%s: a tenth of the taste's items get under %g, and one other in a hundred over %g", name, low, high)
		}
		if slices.Min(e.Lengths) <= 0 {
			t.Errorf("%s: somebody has no place in the embedding", name)
		}
	}
}

func TestPeopleOfOneTasteAreAlikeAndRandomOnesAreNot(t *testing.T) {
	byRow, holders, hashes := shop(2000, 20, 5)
	e := Embed(t.Context(), byRow, holders, hashes, 0)
	one, mixed := e.Alikeness(byRow, []int32{0, 5, 10, 15, 20}), e.Alikeness(byRow, []int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9})
	if one < 0.7 || mixed > 0.05 {
		t.Errorf("one taste has the alikeness %.2f, and all tastes %.2f", one, mixed)
	}
}

func TestItemsThatTieAtTheLimitFillIt(t *testing.T) {
	holders := slices.Repeat([]float32{3}, embeddedItems+5)
	holders[0], holders[1] = 0, 9
	var e Embedding
	if items, _ := e.chooseItems(holders); items != embeddedItems || e.places[0] >= 0 || e.places[1] < 0 {
		t.Errorf("%d items are embedded, want %d; the first two have the places %v", items, embeddedItems, e.places[:2])
	}
}

func TestAnEmbeddingIgnoresAnItemThatIsLeftOut(t *testing.T) {
	byRow, holders, hashes := shop(2000, 100, 5)
	holders[7] = 0
	x := make([]float32, len(holders)*kernel.Lanes)
	x[7*kernel.Lanes] = 1
	if projected := Embed(t.Context(), byRow, holders, hashes, 0).Project(x); slices.Max(projected) != 0 {
		t.Errorf("it gives another item %g", slices.Max(projected))
	}
	if Embed(t.Context(), byRow, make([]float32, len(holders)), hashes, 0) != nil {
		t.Error("a table without items has an embedding")
	}
}
