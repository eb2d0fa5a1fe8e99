package learner

import (
	"slices"
	"sort"

	"github.com/kith/kith/internal/graph/matrix"
)

// emptied marks, for each trimmed table, the positives who had nothing in it but what defines them.
func (d *design) emptied() (marks []*matrix.Expr) {
	for _, t := range d.trimmed {
		marks = append(marks, d.positive.Times(t.Entries.Above(0)).Times(t.activity.Above(0).Not()))
	}
	return marks
}

// disguiseEmptied hides those positives, such as the buyers of only X on a list of X's buyers. Often
// nobody else has an empty row, so the model would know them by it and claim a lift that nobody gets.
// While such a positive is hidden, it borrows this table's views from one of the least active unlabelled people.
func (d *design) disguiseEmptied(people []drawn) {
	for k, t := range d.trimmed {
		if !slices.ContainsFunc(people, func(p drawn) bool { return p.emptied[k] > 0 }) {
			continue
		}
		doubles := d.leastActive(t)
		for _, p := range people {
			if p.emptied[k] == 0 || len(doubles) == 0 {
				continue
			}
			// Take the person who is next by hash, so that the choice seldom changes when the graph does.
			next := sort.Search(len(doubles), func(i int) bool { return doubles[i].Hash >= p.hash })
			for i, v := range d.views {
				if v.source == t.Index {
					p.views[i] = doubles[next%len(doubles)].Values[i]
				}
			}
		}
	}
}

// leastActive returns the views of a sample of the unlabelled people with at most one entry. If they are too few, it raises that limit.
func (d *design) leastActive(t *table) []matrix.Row {
	others := d.unlabelled()
	most, found := 1.0, 0.0
	for _, g := range d.backend.SumBy(t.activity, others) {
		if found >= leastDoubles && g.Key > 1 {
			break
		}
		most, found = max(most, float64(g.Key)), found+g.Sum
	}
	inSample := matrix.Constant(ratio(sampleSize, found)).Exceeds(matrix.Uniform(disguiseSalt))
	return d.backend.Select(others.Times(t.activity.Above(most).Not()).Times(inSample), hiddenOf(d.views)...)
}
