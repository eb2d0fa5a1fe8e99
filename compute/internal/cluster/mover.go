package cluster

import (
	"context"

	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/parallel"
)

// The nodes of a batch choose at the same time, on all cores, and their choices are applied in order.
// A batch is runs of nodes from all over the graph, since neighbours who choose together may swap places.
const (
	batches      = 48
	tasksInBatch = 16
	runLength    = 32
	cachedBlocks = 50_000 // the weights and volumes of so many stay in the cache
	fewMoves     = 200    // a sweep in which fewer than one node in this many moves is the last
)

// Between blocks that a node has equal links to, modularity prefers the smaller, so that in a sparse community
// no block ever grows. A pull towards the larger, worth less than any edge, breaks such ties the other way.
const (
	pull       = 0.05
	pullVolume = 100 // at which the pull has half its strength
)

// mover is the Louvain method's moving of single nodes, on all cores.
type mover struct {
	*quotient
	blockOf      []int32
	blockVolumes []float64
	calm         []bool // no neighbour has moved since the node chose
}

func newMover(q *quotient) *mover {
	m := &mover{quotient: q, blockOf: hugepage.Make[int32](len(q.volumes)), calm: make([]bool, len(q.volumes))}
	q.separate(m.blockOf)
	m.renumber(len(q.volumes))
	return m
}

func (m *mover) blocks() int { return len(m.blockVolumes) }

// renumber closes the gaps between the blocks' numbers, which keeps their volumes in the cache.
func (m *mover) renumber(blocks int) {
	number, volumes := make([]int32, blocks), m.blockVolumes[:0]
	for v, block := range m.blockOf {
		if number[block] == 0 {
			volumes = append(volumes, 0)
			number[block] = int32(len(volumes))
		}
		m.blockOf[v] = number[block] - 1
		volumes[m.blockOf[v]] += m.volumes[v]
	}
	m.blockVolumes = volumes
}

// merge puts each block into the one above it.
func (m *mover) merge(above []int32) {
	for v, block := range m.blockOf {
		m.blockOf[v] = above[block]
	}
	m.renumber(len(above))
}

// settle sweeps until few nodes move, and reports whether that was so from the start.
func (m *mover) settle(ctx context.Context, price float64, mostSweeps int) (wasSettled bool) {
	clear(m.calm)
	for sweep := 0; sweep < mostSweeps && ctx.Err() == nil; sweep++ {
		moved := m.sweep(price)
		m.renumber(m.blocks())
		if len(moved)*fewMoves < len(m.blockOf) {
			return sweep == 0
		}
		m.wake(moved)
	}
	return false
}

func (m *mover) wake(moved []int32) {
	if len(moved)*8 > len(m.blockOf) {
		clear(m.calm) // nearly everybody has a neighbour among them
		return
	}
	for _, v := range moved {
		for _, u := range m.Neighbours(v) {
			m.calm[u] = m.calm[u] && m.blockOf[u] == m.blockOf[v]
		}
	}
}

type move struct{ node, to int32 }

func (m *mover) sweep(price float64) (moved []int32) {
	lent := newTallies(m.quotient, m.blocks())
	var moves [tasksInBatch][]move
	for batch := range batches {
		parallel.Each(tasksInBatch, func(task int) {
			lent.lend(func(links *tally) { moves[task] = m.chooseInRuns(moves[task][:0], links, task*batches+batch, price) })
		})
		for _, chosen := range moves {
			for _, c := range chosen {
				m.blockVolumes[m.blockOf[c.node]] -= m.volumes[c.node]
				m.blockVolumes[c.to] += m.volumes[c.node]
				m.blockOf[c.node], moved = c.to, append(moved, c.node)
			}
		}
	}
	return moved
}

// chooseInRuns appends the moves of one task's nodes.
func (m *mover) chooseInRuns(moves []move, links *tally, firstRun int, price float64) []move {
	awake := make([]int32, 0, runLength)
	for first := firstRun * runLength; first < len(m.blockOf); first += batches * tasksInBatch * runLength {
		awake = awake[:0]
		for v := int32(first); v < int32(min(first+runLength, len(m.blockOf))); v++ {
			if !m.calm[v] {
				m.calm[v], awake = true, append(awake, v)
			}
		}
		ahead := links.lookAhead(m.quotient, m.blockOf, awake)
		if m.blocks() > cachedBlocks {
			links.warm(ahead, m.blockVolumes)
		}
		for _, v := range awake {
			ahead = links.addLinks(m.quotient, v, ahead)
			if to := m.choose(links, v, price); to != m.blockOf[v] {
				moves = append(moves, move{v, to})
			}
		}
	}
	return moves
}

// choose returns the block whose links to the node most exceed the price of its volume. The tally must hold those links.
func (m *mover) choose(links *tally, v int32, price float64) int32 {
	own, cost := m.blockOf[v], price*m.volumes[v]
	gainOf := func(weight, volume float64) float64 { return weight - cost*volume + pull*volume/(volume+pullVolume) }
	best, top := own, gainOf(links.weights[own], m.blockVolumes[own]-m.volumes[v])+1e-9
	links.weights[own] = 0
	for _, block := range links.met {
		weight := links.weights[block]
		links.weights[block] = 0
		if weight+pull > top && block != own {
			if gain := gainOf(weight, m.blockVolumes[block]); gain > top || gain == top && scrambled(block) < scrambled(best) {
				best, top = block, gain
			}
		}
	}
	links.met = links.met[:0]
	return best
}

// scrambled orders blocks otherwise than their nodes' keys do, so that ties do not gather neighbouring keys. It is Knuth's multiplicative hash.
func scrambled(block int32) uint32 { return uint32(block) * 2654435761 }
