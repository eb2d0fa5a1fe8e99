package inmemory

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// byDefinition tallies one person's purchases.
func byDefinition(purchases []graph.Purchase, cut int32, t matrix.Tally) (result float64) {
	seen := map[int32]bool{}
	for _, p := range purchases {
		switch age := cut - p.Day; {
		case age < t.From || age > t.To:
		case t.Of == matrix.Spend:
			result += float64(p.Amount) * matrix.Fade(age, t.HalfLife)
		case p.Amount < 0:
		case t.Of == matrix.Lines || t.Of == matrix.Count && !seen[age]:
			result, seen[age] = result+matrix.Fade(age, t.HalfLife), true
		case t.Of == matrix.Youngest && (result == 0 || float64(age) < result), t.Of == matrix.Oldest && float64(age) > result:
			result = float64(age)
		}
	}
	return result
}

func TestTalliesFollowTheirDefinitions(t *testing.T) {
	const people, cut = peoplePerPage + 100, 20
	random, keys, batch := rand.New(rand.NewPCG(1, 2)), make([]string, people), graph.DatedBatch{}
	for person := range keys {
		keys[person] = fmt.Sprint(person)
		for range random.IntN(12) {
			day := random.IntN(30) + (random.IntN(7)-3)/2*tabledAges // some lie just so far apart that they share a place in the diary
			batch.From = append(batch.From, int32(person))
			batch.Purchases = append(batch.Purchases, graph.Purchase{Item: int32(random.IntN(3)), Day: int32(day), Amount: float32(random.IntN(9) - 2)})
		}
	}
	g, nodeOf := graph.Build(keys, nil)
	graph.AddLog(g, nodeOf, graph.DatedKind{Titles: []string{"a", "b", "c"}, Batches: []graph.DatedBatch{batch}})
	tallies := []matrix.Tally{{Of: matrix.Youngest, From: 1, To: matrix.Ever}, {Of: matrix.Oldest, From: 1, To: matrix.Ever}}
	for of := range matrix.Spend + 1 {
		tallies = append(tallies, matrix.Tally{Of: of, From: -5, To: 0}, matrix.Tally{Of: of, From: -matrix.Ever, To: matrix.Ever})
		for _, halfLife := range []float64{0, 3, 2000} {
			tallies = append(tallies, matrix.Tally{Of: of, From: 1, To: matrix.Ever, HalfLife: halfLife})
		}
	}
	h := NewHistory(t.Context(), g)
	for k, x := range h.Visits(nil).Tally(cut, tallies...) {
		for person, got := range h.Values(x) {
			if want := byDefinition(graph.LogOf(g).Of(person), cut, tallies[k]); math.Abs(float64(got)-want) > 1e-4 {
				t.Fatalf("%+v of %v is %v, want %v", tallies[k], graph.LogOf(g).Of(person), got, want)
			}
		}
	}
}
