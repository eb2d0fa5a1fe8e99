package learner

import (
	"github.com/kith/kith/compute/internal/kernel"
)

// label is what is known of one person.
type label int8

const (
	unlabelled label = iota
	positive         // a seed, or somebody who shows the signal
	negative         // a known non-member
)

// examples are the people whom the learner learns from. Each is hidden in the lane
// of their own fold, and there looks exactly like a member who is not an example.
type examples struct {
	positives, negatives []int32
	ofSignal             bool // the positives show a signal, which some non-members do too

	labels []label
	folds  []uint8
	counts perLane // of the positives that each lane shows
}

func newExamples(folds []uint8, positives, negatives []int32, ofSignal bool) *examples {
	e := &examples{positives: positives, negatives: negatives, ofSignal: ofSignal, labels: make([]label, len(folds)), folds: folds}
	for _, v := range positives {
		e.labels[v] = positive
		shown := e.shown(v)
		addTo(&e.counts, 1, &shown)
	}
	for _, v := range negatives {
		e.labels[v] = negative
	}
	return e
}

// shown is 1 in the lanes that see a person's label, and 0 in their own.
func (e *examples) shown(person int32) perLane {
	shown := allLanes(1)
	shown[e.folds[person]] = 0
	return shown
}

// negativeWeight keeps the known non-members, however many, from outweighing the positives.
func (e *examples) negativeWeight() float32 {
	return min(1, float32(len(e.positives))/float32(max(1, len(e.negatives))))
}

// relativeToChance marks the positives with a value that averages 1 over everybody, in each lane.
func (e *examples) relativeToChance(dst kernel.Block) {
	clear(dst.Data)
	e.mark(dst, e.positives, 1)
}

// centredTargets is relativeToChance with the known non-members below zero, less its mean.
func (e *examples) centredTargets(dst kernel.Block) {
	e.relativeToChance(dst)
	e.mark(dst, e.negatives, -e.negativeWeight())
	sums, _ := moments(dst)
	eachRow(dst, func(_ int, row *perLane) {
		for j := range row {
			row[j] -= float32(sums[j] / float64(dst.Rows))
		}
	})
}

func (e *examples) mark(dst kernel.Block, people []int32, weight float32) {
	for _, v := range people {
		for j, shown := range e.shown(v) {
			rowOf(dst, int(v))[j] = weight * shown * float32(dst.Rows) * inverse(e.counts[j])
		}
	}
}
