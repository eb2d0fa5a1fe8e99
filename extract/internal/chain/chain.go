// Package chain joins the steps that lead from people to their items, such as
// customer to order and order to product, one person at a time.
package chain

import (
	"cmp"
	"context"
	"math"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
)

// Step is the relationships of one type. Its From numbers the nodes that the step
// before reached, or the people, and its To the nodes that it reaches itself.
type Step struct {
	Sources int // the count of nodes that From numbers
	Batches []graph.Batch
	Marks   []sink.Mark              // for Paths: nil, or one for each relationship of the Batches
	Self    func(person int32) int32 // the person as a To, or -1
}

// Chain is steps that are ready to be followed.
type Chain struct {
	rows []graph.Rows
	self []func(person int32) int32
}

// New takes over the steps' batches. Only the last step may have weights.
func New(steps []Step) *Chain {
	c := &Chain{}
	for _, step := range steps {
		c.rows, c.self = append(c.rows, graph.GroupByFrom(step.Sources, step.Batches)), append(c.self, step.Self)
		clear(step.Batches)
	}
	return c
}

func (c *Chain) people() int { return len(c.rows[0].Offsets) - 1 }

// Estimate returns about how many pairs Join would give.
func (c *Chain) Estimate() int64 {
	w := walker{Chain: c}
	return sumOfSample(c.people(), func(person int32) int { return len(w.follow(person)) })
}

// sumOfSample estimates a sum over all people.
func sumOfSample(people int, count func(person int32) int) (sum int64) {
	const sampled = 256
	stride := people/sampled + 1
	for person := 0; person < people; person += stride {
		sum += int64(count(int32(person)))
	}
	return sum * int64(stride)
}

// Join returns each pair of a person and a node at the chain's end once. Its weight, if the
// last step has weights, is the sum over the paths. No path leads through or to its own start.
func (c *Chain) Join(ctx context.Context) ([]graph.Batch, error) {
	batches, err := inRanges(ctx, c.people(), c.joinRange)
	return slices.DeleteFunc(batches, func(b graph.Batch) bool { return len(b.From) == 0 }), err
}

// inRanges makes a batch of each range of the people, on all cores.
func inRanges[Batch any](ctx context.Context, people int, join func(first, end int) Batch) ([]Batch, error) {
	const peoplePerBatch = 2048
	batches := make([]Batch, (people+peoplePerBatch-1)/peoplePerBatch)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range batches {
		group.Go(func() error {
			if ctx.Err() == nil {
				batches[i] = join(i*peoplePerBatch, min((i+1)*peoplePerBatch, people))
			}
			return context.Cause(ctx)
		})
	}
	return batches, group.Wait()
}

func (c *Chain) joinRange(first, end int) (batch graph.Batch) {
	w, weighted := walker{Chain: c}, c.rows[len(c.rows)-1].Weights != nil
	for person := int32(first); person < int32(end); person++ {
		for _, item := range w.follow(person) {
			batch.From, batch.To = append(batch.From, person), append(batch.To, item.node)
			if weighted {
				batch.Weights = append(batch.Weights, float32(min(item.weight, math.MaxFloat32)))
			}
		}
	}
	return batch
}

// reached is a node with the number of paths to it or, after the last step, their weight.
type reached struct {
	node   int32
	weight float64
}

// walker keeps its buffers from one person to the next.
type walker struct {
	*Chain
	here, next []reached
}

func (w *walker) follow(person int32) []reached {
	w.here = append(w.here[:0], reached{person, 1})
	for step, rows := range w.rows {
		self := w.self[step](person)
		w.next = w.next[:0]
		for _, from := range w.here {
			weights := rows.WeightsOf(from.node)
			for i, node := range rows.Neighbours(from.node) {
				weight := from.weight
				if weights != nil {
					weight *= float64(weights[i])
				}
				if node != self {
					w.next = append(w.next, reached{node, weight})
				}
			}
		}
		w.here, w.next = merged(w.next), w.here
	}
	return w.here
}

// merged adds up the paths to each node, lightest first, so that the sum does not depend on their order.
func merged(paths []reached) []reached {
	slices.SortFunc(paths, func(a, b reached) int {
		if a.node != b.node {
			return int(a.node - b.node)
		}
		return cmp.Compare(a.weight, b.weight)
	})
	distinct := paths[:0]
	for _, path := range paths {
		if last := len(distinct) - 1; last >= 0 && distinct[last].node == path.node {
			distinct[last].weight += path.weight
		} else {
			distinct = append(distinct, path)
		}
	}
	return distinct
}
