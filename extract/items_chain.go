package extract

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/chain"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

// heldItems is what the people hold of one entry of graph.items.
type heldItems struct {
	edgeSet          // from a person's position to an item's
	titles  []string // "" where there is none
	ids     []int64  // Neo4j's, of items at the end of a chain
}

// readChain follows via. Each step's relationships are read once, in packed pages, and joined
// here, so the server never walks a path and an item's popularity costs it nothing.
func (s *Source) readChain(ctx context.Context, people population, items config.Items, counts itemCounts, phase *progress.Phase) (*heldItems, error) {
	steps, from := make([]chain.Step, len(items.Via)), people
	var last *stepReader
	for i := range items.Via {
		if last != nil {
			from = population{ids: last.ends.IDs, index: newIDIndex(last.ends.IDs)}
		}
		step := s.newStepReader(from, phase)
		if err := step.readKind(ctx, stepKind(items, i), people.share*float64(counts.steps[i])); err != nil {
			return nil, err
		}
		self := func(person int32) int32 { return step.ends.Find(people.ids[person]) }
		steps[i], last = chain.Step{Sources: len(from.ids), Batches: step.read.batches, Self: self}, step
	}
	held := &heldItems{edgeSet: last.read, ids: last.ends.IDs}
	if err := s.keepItems(ctx, held, items, &last.ends); err != nil || len(steps) == 1 {
		return held, err
	}
	steps[len(steps)-1].Batches = held.batches
	var err error
	held.batches, err = s.join(ctx, chain.New(steps), items.WeightProperty != "")
	return held, err
}

// stepKind weighs only the last step.
func stepKind(items config.Items, step int) edgeKind {
	kind := edgeKind{types: []string{items.Via[step]}, factor: 1, eitherWay: true}
	if step == len(items.Via)-1 {
		kind.property, kind.weighted = items.WeightProperty, items.WeightProperty != ""
	}
	return kind
}

// join refuses a chain that multiplies out of bounds, as one from buyers to their fellow buyers does.
func (s *Source) join(ctx context.Context, steps *chain.Chain, weighted bool) ([]graph.Batch, error) {
	pairs := memory.Holdings{Count: steps.Estimate(), Weighted: weighted}
	err := memory.Require(s.config.MemoryLimit, memory.Estimate(0, 0, 0, pairs), fmt.Sprintf("via leads to about %d pairs of a node and an item, which", pairs.Count),
		"end the chain at what the nodes share, such as the product, raise memoryLimit, or search on a cluster with spark: in the config")
	if err != nil {
		return nil, err
	}
	return steps.Join(ctx)
}

// stepReader reads the relationships of some nodes, and numbers the nodes at their other ends.
type stepReader struct {
	edgeReader
	numbering sync.Mutex
	ends      chain.Numbering
}

func (s *Source) newStepReader(from population, phase *progress.Phase) *stepReader {
	r := &stepReader{edgeReader: edgeReader{Source: s, phase: phase}}
	r.startFrom(from.ids)
	r.gather = func(page *edgeSet, record *edgeRecord) { r.addRecord(page, record, from.index) }
	return r
}

func (r *stepReader) addRecord(page *edgeSet, record *edgeRecord, index *idIndex) {
	count := len(record.sources)
	batch, others := graph.Batch{From: make([]int32, 0, count)}, make([]int64, 0, count)
	add := func(i int, near, far int64) {
		from := index.find(near)
		if from < 0 || near == far {
			return
		}
		if record.weighted {
			weight, ok := page.weightIn(record, i)
			if !ok {
				return
			}
			batch.Weights = append(batch.Weights, weight)
		}
		batch.From, others = append(batch.From, from), append(others, far)
	}
	for i := range count {
		source, target := record.ends(i)
		add(i, source, target)
		if record.asStored {
			add(i, target, source)
		}
	}
	batch.To = make([]int32, len(others))
	r.numbering.Lock()
	for i, id := range others {
		batch.To[i] = r.ends.Add(id)
	}
	r.numbering.Unlock()
	page.addBatch(batch)
}

// titleQuery gives the title of each node that is an item.
func (s *Source) titleQuery(ctx context.Context, items config.Items) (nodeQuery, error) {
	condition, err := s.isItem(ctx, "n", items)
	title := "''"
	if items.Title != "" {
		title = "n." + neo.Name(items.Title)
	}
	// A report must show no property of a person except the key.
	return nodeQuery{db: s.db, condition: condition, columns: []string{"CASE WHEN n:" + s.label + " THEN n." + s.key + " ELSE " + title + " END"}}, err
}

// keepItems reads the titles, and drops the pairs whose end is no item.
func (s *Source) keepItems(ctx context.Context, held *heldItems, items config.Items, ends *chain.Numbering) error {
	q, err := s.titleQuery(ctx, items)
	if err != nil {
		return err
	}
	held.titles = make([]string, len(ends.IDs))
	isItem := make([]bool, len(ends.IDs))
	err = s.nodesByID(ctx, q, ends.IDs, func(page nodePage) {
		for i, id := range page.ids {
			item := ends.Find(id)
			isItem[item], held.titles[item] = true, titleOf(page.columns[0][i])
		}
	})
	if slices.Contains(isItem, false) {
		held.keepTargets(isItem)
	}
	return err
}

// isItem returns the condition that a node at the end of via must meet.
func (s *Source) isItem(ctx context.Context, variable string, items config.Items) (string, error) {
	condition := "true"
	if items.Label != "" {
		condition = variable + ":" + neo.Name(items.Label)
	}
	notOwn, err := s.andNotOwn(ctx, variable)
	return condition + notOwn, err
}

func titleOf(value any) string {
	if text, ok := textOf(value); ok {
		return shortTitle(text)
	}
	return ""
}

func (e *edgeSet) keepTargets(wanted []bool) {
	all := e.batches
	e.batches = nil
	for _, batch := range all {
		kept := graph.Batch{From: batch.From[:0], To: batch.To[:0]}
		for i, target := range batch.To {
			if !wanted[target] {
				continue
			}
			kept.From, kept.To = append(kept.From, batch.From[i]), append(kept.To, target)
			if batch.Weights != nil {
				kept.Weights = append(kept.Weights, batch.Weights[i])
			}
		}
		e.addBatch(kept)
	}
	clear(all)
}
