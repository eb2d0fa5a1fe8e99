package learner

import (
	"cmp"
	"slices"

	"github.com/kith/kith/compute/internal/spectral"
)

// disguiseEmptied hides the positives who had nothing in a table but what defines them, as those
// who bought only X do on a list of X's buyers. Often nobody else has an empty row, so the model
// would know them by it and claim a lift that nobody gets. While they are hidden, each takes the
// table's views from one of the others who have least. whole is the table, and rest what is left of it.
func (w *viewer) disguiseEmptied(whole, rest *table, net *spectral.Network) {
	emptied := slices.DeleteFunc(slices.Clone(w.positives), func(v int32) bool { return rest.activity[v] > 0 || whole.activity[v] == 0 })
	if len(emptied) == 0 {
		return
	}
	draw := func(v int32) uint64 { return net.Draw(int(v), disguiseSalt) }
	doubles := w.leastActive(rest)
	if len(doubles) == 0 {
		return
	}
	slices.SortFunc(doubles, func(a, b int32) int { return cmp.Compare(draw(a), draw(b)) })
	for _, v := range emptied {
		// The next by hash, so that the choice seldom changes when the graph does.
		at, _ := slices.BinarySearchFunc(doubles, draw(v), func(d int32, own uint64) int { return cmp.Compare(draw(d), own) })
		for _, view := range w.views {
			if view.source == w.source {
				view.hidden[v] = view.hidden[doubles[at%len(doubles)]]
			}
		}
	}
}

// leastActive returns the unlabelled people with at most one entry, or with as few more as it takes to find enough.
func (w *viewer) leastActive(t *table) (people []int32) {
	var activities []float32
	for v, label := range w.labels {
		if label == unlabelled {
			people, activities = append(people, int32(v)), append(activities, t.activity[v])
		}
	}
	if len(people) == 0 {
		return nil
	}
	slices.Sort(activities)
	most := max(1, activities[min(leastDoubles, len(activities))-1])
	return slices.DeleteFunc(people, func(v int32) bool { return t.activity[v] > most })
}
