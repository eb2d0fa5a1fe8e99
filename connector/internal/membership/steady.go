package membership

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/kith/kith/compute"
)

// The clarity of an entry is odds(score) / odds(cut), and that of an exit is the inverse.
const (
	clearMove = 19.0 // made at once
	faintMove = 1.5  // under this, never made
	// Moves in between are made clearest first, and only while the run has moved less than this share of the members.
	driftShare = 0.02
	leastDrift = 6 // members, where that share would be fewer
	// If over this share of the members moves, the community itself has changed, and the fresh cut is taken whole.
	mostMovedShare = 0.1
	// After a change of seeds, the fresh cut is also taken if keeping the old members would lose this share of the expected F1.
	// With the same seeds, such a loss is only noise in the search.
	mostF1Loss = 0.1
)

// move takes a node in, or one out, or both.
type move struct {
	in, out *compute.Member
	clarity float64
}

// dispute is where the previous members differ from a fresh cut.
type dispute struct {
	entering []compute.Member // best first
	lapsed   []compute.Member // worst first
}

func bestFirst(a, b compute.Member) int {
	return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Node, b.Node))
}

func (c Candidate) dispute(fresh []compute.Member, barred func(compute.Member) bool) (d dispute) {
	inside := make([]bool, c.Nodes)
	for _, m := range fresh {
		inside[m.Node] = true
		if !c.Previous[m.Node] {
			d.entering = append(d.entering, m)
		}
	}
	for node := range c.Previous {
		if m := (compute.Member{Node: node, Score: c.Scores.Score(node)}); !inside[node] && !barred(m) {
			d.lapsed = append(d.lapsed, m)
		}
	}
	slices.SortFunc(d.lapsed, func(a, b compute.Member) int { return bestFirst(b, a) })
	return d
}

// crossings returns one move for each node that has crossed the cut.
func (d dispute) crossings(cut float64) (moves []move) {
	for i, m := range d.entering {
		moves = append(moves, move{in: &d.entering[i], clarity: odds(m.Score) / odds(cut)})
	}
	for i, m := range d.lapsed {
		moves = append(moves, move{out: &d.lapsed[i], clarity: odds(cut) / odds(m.Score)})
	}
	return moves
}

// swaps pairs entries with exits, which keeps the size. Those that are left over are not returned, and so happen at once.
func (d dispute) swaps() (moves []move) {
	pairs := min(len(d.entering), len(d.lapsed))
	for i := range pairs {
		in, out := &d.entering[len(d.entering)-pairs+i], &d.lapsed[len(d.lapsed)-pairs+i]
		moves = append(moves, move{in, out, math.Sqrt(odds(in.Score) / odds(out.Score))})
	}
	return moves
}

// odds is p / (1 - p), with p kept from 0.001 to 0.99, since scores are not accurate beyond that. Only a seed is certain.
func odds(p float64) float64 {
	if p >= 1 {
		return math.Inf(1)
	}
	p = min(max(p, 0.001), 0.99)
	return p / (1 - p)
}

// driftAllowance is how many nodes a run may have moved before it stops making moves that are not clear. It is never over mostMovedShare of the members.
func driftAllowance(members int) int {
	return min(max(leastDrift, int(driftShare*float64(members))), int(mostMovedShare*float64(members)))
}

// steady takes the fresh cut, and undoes the moves that look like noise.
func (c Candidate) steady(fresh []compute.Member, moves []move) []compute.Member {
	if len(moves) == 0 {
		return fresh
	}
	sides := c.sides()
	for i, m := range moves {
		if m.clarity >= faintMove && sides.vouchFor(m) {
			moves[i].clarity = max(m.clarity, clearMove)
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(b.clarity, a.clarity) })
	allowance, members := driftAllowance(len(c.Previous)), slices.Clone(fresh)
	moved, refused := 0, map[int32]bool{}
	for _, m := range moves {
		nodes := 1
		if m.in != nil && m.out != nil {
			nodes = 2
		}
		if nodes == 2 && allowance < nodes && m.clarity*m.clarity >= clearMove {
			// No later run has room for this swap either, so the member is judged against the one who would replace it, and not against the midpoint of the two.
			m.clarity = clearMove
		}
		if m.clarity >= clearMove || m.clarity >= faintMove && moved+nodes <= allowance {
			moved += nodes
			continue
		}
		if m.in != nil {
			refused[m.in.Node] = true
		}
		if m.out != nil {
			members = append(members, *m.out)
		}
	}
	members = slices.DeleteFunc(members, func(m compute.Member) bool { return refused[m.Node] })
	if float64(moved) > max(leastDrift, mostMovedShare*float64(len(c.Previous))) || c.Reseeded && relativeF1(members, fresh) < 1-mostF1Loss {
		return fresh
	}
	slices.SortFunc(members, bestFirst)
	return members
}

// relativeF1 is the expected F1 of members divided by that of fresh. The true community is taken to be as large as fresh:
//
//	F1 = 2 Σ score / (chosen + true size)
func relativeF1(members, fresh []compute.Member) float64 {
	hitsPerPlace := func(chosen []compute.Member) float64 {
		hits := 0.0
		for _, m := range chosen {
			hits += m.Score
		}
		return hits / float64(len(chosen)+len(fresh))
	}
	return hitsPerPlace(members) / hitsPerPlace(fresh)
}

// Digest changes whenever the scores, the exclusions, the size or the members do.
func (c Candidate) Digest(members []compute.Member) string {
	const bytesPerNode = 5
	nodes := make([]byte, 0, bytesPerNode*c.Nodes)
	for node := range int32(c.Nodes) {
		nodes = binary.LittleEndian.AppendUint32(append(nodes, 0), math.Float32bits(float32(c.Scores.Score(node))))
	}
	for node := range c.Excluded.EachSet() {
		nodes[bytesPerNode*int(node)] |= 1
	}
	for _, m := range members {
		nodes[bytesPerNode*int(m.Node)] |= 2
	}
	return fmt.Sprintf("%d-%.12x", c.Size, sha256.Sum256(nodes))
}
