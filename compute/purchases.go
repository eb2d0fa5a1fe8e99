package compute

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// Purchase is a Holding with a date. It may as well be a sign-up, a review or a cancellation.
type Purchase struct {
	Node, Item string
	Kind       string    // optional, such as Product
	Time       time.Time // only its day counts, in its own zone
	Amount     float64   // 0 means 1; negative for a return
}

// NewGraphWithPurchases returns a graph for Forecast. Search can use it too, and sees which items each node has ever had.
func NewGraphWithPurchases(purchases []Purchase) (*Graph, error) {
	type datedList struct {
		titles numbering
		batch  graph.DatedBatch
	}
	var nodes numbering
	kinds := map[string]*datedList{}
	for _, p := range purchases {
		kind := cmp.Or(p.Kind, "item")
		switch {
		case p.Time.IsZero():
			return nil, problem.BadInput.Errorf("%q has the item %q without a time; give every purchase one", p.Node, p.Item)
		case !(math.Abs(p.Amount) <= math.MaxFloat32):
			return nil, problem.BadInput.Errorf("%q has the item %q with the amount %v; use a number that fits a float32", p.Node, p.Item, p.Amount)
		case kinds[kind] == nil:
			kinds[kind] = &datedList{}
		}
		list := kinds[kind]
		list.batch.From = append(list.batch.From, nodes.of(p.Node))
		list.batch.Purchases = append(list.batch.Purchases, graph.Purchase{Item: list.titles.of(p.Item), Day: graph.DayOf(p.Time), Amount: float32(cmp.Or(p.Amount, 1))})
	}
	var dated []graph.DatedKind
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		dated = append(dated, graph.DatedKind{Kind: kind, Titles: kinds[kind].titles.keys, Batches: []graph.DatedBatch{kinds[kind].batch}, Hold: true})
	}
	g, nodeOf := graph.Build(nodes.keys, nil)
	graph.AddLog(g, nodeOf, dated...)
	return g, nil
}

// Goal returns the dated items of any kind that have one of these names, for a ForecastQuery. It is never nil.
func Goal(g *Graph, names ...string) []int32 {
	items, sorted := []int32{}, distinct(names)
	if log := graph.LogOf(g); log != nil {
		for item, title := range log.Titles {
			if holds(sorted, title) {
				items = append(items, int32(item))
			}
		}
	}
	return items
}
