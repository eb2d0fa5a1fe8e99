package chain

import (
	"context"
	"slices"

	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
)

// Paths is steps that are followed path by path, each of which is a purchase.
type Paths struct {
	steps               []hops
	isItem              []bool
	dayStep, amountStep int
}

// hops is a Step in the order of its sources.
type hops struct {
	offsets []int
	to      []int32
	marks   []sink.Mark
	self    func(person int32) int32
}

// NewPaths takes over the steps' marks. The steps that have the day and the amount count from 1; without an amount, each purchase has 1.
func NewPaths(steps []Step, isItem []bool, dayStep, amountStep int) *Paths {
	p := &Paths{isItem: isItem, dayStep: dayStep - 1, amountStep: amountStep - 1}
	for i := range steps {
		p.steps, steps[i].Marks = append(p.steps, hopsOf(steps[i])), nil
	}
	return p
}

func hopsOf(step Step) hops {
	h := hops{offsets: make([]int, step.Sources+1), marks: make([]sink.Mark, len(step.Marks)), self: step.Self}
	for _, batch := range step.Batches {
		for _, from := range batch.From {
			h.offsets[from+1]++
		}
	}
	for from := range step.Sources {
		h.offsets[from+1] += h.offsets[from]
	}
	h.to = make([]int32, h.offsets[step.Sources])
	next, marks := slices.Clone(h.offsets), step.Marks
	for _, batch := range step.Batches {
		for i, from := range batch.From {
			h.to[next[from]] = batch.To[i]
			if len(marks) > 0 {
				h.marks[next[from]], marks = marks[0], marks[1:]
			}
			next[from]++
		}
	}
	return h
}

func (p *Paths) people() int { return len(p.steps[0].offsets) - 1 }

// Estimate returns about how many purchases there are.
func (p *Paths) Estimate() int64 {
	return sumOfSample(p.people(), func(person int32) int { return len(p.follow(nil, person, 0, person, 0)) })
}

// Purchases leaves out the paths that have no day, or that lead through or to their own start.
func (p *Paths) Purchases(ctx context.Context) ([]graph.DatedBatch, error) {
	batches, err := inRanges(ctx, p.people(), func(first, end int) (batch graph.DatedBatch) {
		for person := int32(first); person < int32(end); person++ {
			batch.Purchases = p.follow(batch.Purchases, person, 0, person, 0)
			for len(batch.From) < len(batch.Purchases) {
				batch.From = append(batch.From, person)
			}
		}
		return batch
	})
	return slices.DeleteFunc(batches, func(b graph.DatedBatch) bool { return len(b.From) == 0 }), err
}

// follow appends a person's purchases that lie beyond the node from, which the steps before this one reached.
func (p *Paths) follow(purchases []graph.Purchase, person int32, step int, from int32, day graph.Day) []graph.Purchase {
	h := &p.steps[step]
	self := h.self(person)
	for hop := h.offsets[from]; hop < h.offsets[from+1]; hop++ {
		to, first := h.to[hop], len(purchases)
		if step == p.dayStep {
			day = h.marks[hop].Day
		}
		switch {
		case to == self || day == dates.None:
		case step+1 < len(p.steps):
			purchases = p.follow(purchases, person, step+1, to, day)
		case p.isItem[to]:
			purchases = append(purchases, graph.Purchase{Item: to, Day: day, Amount: 1})
		}
		for i := first; step == p.amountStep && i < len(purchases); i++ {
			purchases[i].Amount = h.marks[hop].Amount / float32(len(purchases)-first)
		}
	}
	return purchases
}
