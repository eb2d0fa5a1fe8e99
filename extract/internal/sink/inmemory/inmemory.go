// Package inmemory builds a graph in memory from a source's rows.
package inmemory

import (
	"fmt"
	"slices"
	"sync"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/neighbourhood"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
)

// Sink is a sink.Sink. Its batches go by positions in the Index, which has the people.
type Sink struct {
	*Index
	Keys  []string
	Limit config.Bytes // for the pairs of a chain
	Eager bool         // Build will be called, so its work on the keys is done while the rest is read

	Links []graph.Batch
	Kinds []Kind
	Log   []Logged

	byKey    map[string]int32 // position + 1; made when it is first needed
	once     sync.Once
	numbered graph.Numbering
}

// Snapshot is a subgraph as it was read.
type Snapshot struct {
	Graph     *graph.Graph
	IDs       []int64 // the source's id of each node
	Frontier  []bool  // of a neighbourhood; nil for a whole graph
	Warnings  []string
	Catalogue sink.Catalogue // nil without a log
}

// AddLinks implements sink.Sink.
func (s *Sink) AddLinks(weighted bool, links sink.Stream[sink.Pairs]) error {
	before := s.Links
	return links(func() { s.Links = before }, func(pairs sink.Pairs) {
		batch := graph.Batch{From: make([]int32, len(pairs.From)), To: make([]int32, len(pairs.From))}
		if weighted {
			batch.Weights = slices.Clone(pairs.Weights)
		}
		// A loop of its own lets the processor wait for many of these cache misses at once.
		for i := range batch.From {
			batch.From[i], batch.To[i] = s.Find(pairs.From[i]), s.Find(pairs.To[i])
		}
		s.Links = appendWhere(s.Links, batch, func(i int) bool { return batch.From[i] >= 0 && batch.To[i] >= 0 })
	})
}

// AddKeyedLinks implements sink.Sink.
func (s *Sink) AddKeyedLinks(weighted bool, links sink.Stream[sink.Link]) (anyKept bool, err error) {
	var kept []graph.Batch
	err = links(func() { kept = nil }, func(link sink.Link) {
		if from, to := s.positionOf(link.From), s.positionOf(link.To); from >= 0 && to >= 0 {
			kept = appendPair(kept, from, to, link.Weight, weighted)
		}
	})
	s.Links = append(s.Links, kept...)
	return len(kept) > 0, err
}

// appendWhere adds the wanted pairs of a batch, which it overwrites.
func appendWhere(batches []graph.Batch, batch graph.Batch, wanted func(i int) bool) []graph.Batch {
	kept := graph.Batch{From: batch.From[:0], To: batch.To[:0], Weights: batch.Weights[:0]}
	for i, from := range batch.From {
		if wanted(i) {
			kept.From, kept.To = append(kept.From, from), append(kept.To, batch.To[i])
			if batch.Weights != nil {
				kept.Weights = append(kept.Weights, batch.Weights[i])
			}
		}
	}
	switch {
	case len(kept.From) == 0:
		return batches
	case len(kept.From) < cap(kept.From)/2:
		kept = graph.Batch{From: slices.Clone(kept.From), To: slices.Clone(kept.To), Weights: slices.Clone(kept.Weights)}
	}
	return append(batches, kept)
}

const batchSize = 1 << 16

func appendPair(batches []graph.Batch, from, to int32, weight float32, weighted bool) []graph.Batch {
	if len(batches) == 0 {
		batches = []graph.Batch{{}}
	} else if full := batches[len(batches)-1]; len(full.From) == batchSize {
		batches = append(batches, graph.Batch{From: make([]int32, 0, batchSize), To: make([]int32, 0, batchSize), Weights: slices.Grow([]float32(nil), len(full.Weights))})
	}
	last := &batches[len(batches)-1]
	last.From, last.To = append(last.From, from), append(last.To, to)
	if weighted {
		last.Weights = append(last.Weights, weight)
	}
	return batches
}

func (s *Sink) numbering() graph.Numbering {
	s.once.Do(func() { s.numbered = graph.Number(s.Keys) })
	return s.numbered
}

// Build uses up the batches.
func (s *Sink) Build() *Snapshot {
	holdings := make([]graph.Holdings, len(s.Kinds))
	for i, kind := range s.Kinds {
		holdings[i] = kind.Holdings
	}
	s.byKey = nil
	g, nodeOf := s.numbering().Build(s.Links, holdings...)
	for _, items := range graph.ItemsOf(g) {
		nameUntitled(items.Kind, items.Titles)
	}
	ids := make([]int64, len(nodeOf))
	for i, node := range nodeOf {
		ids[node] = s.IDs[i]
	}
	return &Snapshot{Graph: g, IDs: ids, Catalogue: addLog(g, nodeOf, s.Log)}
}

// BuildBall is Build with the links of a neighbourhood, of which it keeps the nodes that are among the people.
func (s *Sink) BuildBall(grown *neighbourhood.Ball, weighted bool) *Snapshot {
	for _, link := range slices.Concat(grown.Links, grown.StandIns) {
		if from, to := s.Find(link.From), s.Find(link.To); from >= 0 && to >= 0 {
			s.Links = appendPair(s.Links, from, to, link.Weight, weighted)
		}
	}
	snapshot := s.Build()
	snapshot.Frontier = make([]bool, len(snapshot.IDs))
	index := NewIndex(snapshot.IDs)
	for i, kept := range grown.Nodes {
		if node := index.Find(kept.ID); node >= 0 {
			snapshot.Frontier[node] = grown.Frontier[i]
		}
	}
	return snapshot
}

// nameUntitled calls an item without a title by its rank in popularity, which no id affects.
func nameUntitled(kind string, titles []string) {
	for i, title := range titles {
		if title == "" {
			titles[i] = fmt.Sprintf("%s #%d", kind, i+1)
		}
	}
}
