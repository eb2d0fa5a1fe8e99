package learner

import (
	"slices"

	"github.com/kith/kith/internal/graph/matrix"
)

// sampled is one person of a design.
type sampled struct {
	label label
	fold  uint8
	count float64   // how many people they stand for: the inverse of their chance to be drawn
	terms []float64 // from the views in their own lane
}

// drawn is a person as the backend returns them.
type drawn struct {
	person  matrix.Person
	hash    matrix.Hash
	reached bool
	emptied []float32 // for each trimmed table, 1 if they had nothing in it but what defines the examples
	views   []float32 // in their own lane
}

// draw samples each label apart. Half of the unlabelled come from the top of the
// prior blend, so that a small audience in a large graph is not missed.
func (d *design) draw() {
	others := d.unlabelled()
	above := matrix.Blend(d.terms[0].blend, hiddenOf(d.views), 0).AtLeast(0)
	promise := above.Times(above)
	m := d.backend.Moments(others.Times(d.reached), d.negative.Times(d.reached), promise.Times(d.reached))
	d.rate = d.reachedPositives / (m[0].Sum + m[1].Sum + d.reachedPositives)
	share := func(total float64) float64 { return ratio(sampleSize/2, total) }
	chance := matrix.Blend([]float64{share(m[0].Sum), share(m[1].Sum), share(m[2].Sum), share(d.reachedPositives)},
		[]*matrix.Expr{others, d.negative, promise.Times(others), d.positive}, 0)

	draw := matrix.Uniform(sampleSalt)
	isSampled, isTested := chance.Exceeds(draw).Times(d.reached), d.positive
	if d.ofSignal { // a third of everybody may show one
		isTested = matrix.Constant(mostTested / d.positives).Exceeds(draw).Times(d.positive)
	}
	facts := []*matrix.Expr{chance.Times(isSampled), matrix.Blend([]float64{float64(positive), float64(negative)}, []*matrix.Expr{d.positive, d.negative}, 0), isTested, d.reached}
	rows := d.backend.Select(isSampled.Or(isTested), slices.Concat(facts, d.emptied(), hiddenOf(d.views))...)
	people := make([]drawn, len(rows))
	for i, row := range rows {
		rest := row.Values[len(facts):]
		people[i] = drawn{row.Person, row.Hash, row.Values[3] > 0, rest[:len(d.trimmed)], rest[len(d.trimmed):]}
	}
	d.disguiseEmptied(people)
	for i, row := range rows {
		if chance := float64(row.Values[0]); chance > 0 {
			d.people = append(d.people, sampled{label(row.Values[1]), row.Hash.Fold(), 1 / min(chance, 1), d.termsOf(people[i])})
		}
		if row.Values[2] > 0 {
			d.tested = append(d.tested, people[i])
		}
	}
}

func (d *design) termsOf(person drawn) []float64 {
	terms := make([]float64, len(d.terms))
	for k, t := range d.terms {
		terms[k] = person.weigh(t.blend)
	}
	terms[len(terms)-1] = 1
	return terms
}

func (p drawn) weigh(weights []float64) (sum float64) {
	for i, weight := range weights {
		sum += weight * float64(p.views[i])
	}
	return sum
}
