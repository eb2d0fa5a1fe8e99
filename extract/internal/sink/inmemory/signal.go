package inmemory

import (
	"github.com/kith/kith/extract/internal/decay"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
)

// Signal is a sink.Signal.
type Signal struct {
	Graph *graph.Graph
	Index *Index // of the graph's nodes

	Nodes  []int32 // ascending
	Values []float64
}

func (s *Signal) find(o sink.Observation) (node int32, ok bool) {
	if o.Key != "" {
		return s.Graph.Find(o.Key)
	}
	node = s.Index.Find(o.ID)
	return node, node >= 0
}

// MayHave implements sink.Signal.
func (s *Signal) MayHave(o sink.Observation) bool {
	_, ok := s.find(o)
	return ok
}

// Total implements sink.Signal.
func (s *Signal) Total(rule decay.Rule, observations sink.Stream[sink.Observation]) (kept int, err error) {
	var values []decay.Value
	err = observations(func() { values = nil }, func(o sink.Observation) {
		if node, ok := s.find(o); ok {
			values = append(values, decay.Value{Node: node, Amount: o.Amount, Seconds: o.Seconds})
		}
	})
	s.Nodes, s.Values = rule.Totals(values)
	return len(values), err
}
