package compute

import (
	"cmp"
	"fmt"

	"github.com/kith/kith/compute/internal/seeded"
)

// grounds is what an audience was searched from.
type grounds struct {
	query       Query
	result      *Result
	linkedSeeds int // that have an edge or an item
}

// holdBack marks the result as Held if there is no audience. size is that of the search's own cut.
func (g grounds) holdBack(verdict seeded.Verdict, size int, inNeighbourhood bool) (held bool) {
	r := g.result
	r.Held = g.reason(verdict, inNeighbourhood)
	if r.Held == "" && g.query.Size == 0 && size == 0 {
		r.Held = "nobody stands out from the rest by " + g.evidenceName() + "; give a size to take the best all the same"
		if len(g.query.NotSeeds) > 0 {
			r.Held = "every likely member is a known non-member; check those against " + g.evidenceName()
		}
	}
	if r.Held != "" {
		r.scores, r.Lift = nil, r.LiftAt(cmp.Or(g.query.Size, size))
	}
	return r.Held != ""
}

// reason says why an audience is held back and what to do next, or nothing if it is not.
func (g grounds) reason(verdict seeded.Verdict, inNeighbourhood bool) string {
	switch verdict {
	case seeded.NoEvidence:
		return g.missingEvidence()
	case seeded.NoStructure:
		return "the graph looks random, and " + g.evidenceName() + " cannot single out a community in it; check that the edges are the right ones, or add seeds"
	case seeded.Scattered:
		return "no community stands out from " + g.evidenceName() + ", which could as well have been drawn at random; check that it describes one group, or add seeds"
	case seeded.NoLift:
		if inNeighbourhood {
			return g.hiddenName() + " rank no better than the others in their neighbourhood, who were chosen for being like them; raise budget, or use scope: graph"
		}
		return g.evidenceName() + " could as well have been drawn at random, since " + g.hiddenName() +
			" rank no better than chance; check that it describes one group, add seeds, or map more links, items or traits"
	default:
		return ""
	}
}

func (g grounds) evidenceName() string {
	switch {
	case len(g.query.Signals) == 0:
		return "the set of seeds"
	case g.linkedSeeds == 0:
		return "the signal"
	default:
		return "the mix of seeds and signal"
	}
}

func (g grounds) hiddenName() string {
	if g.linkedSeeds == 0 {
		return "nodes with a hidden signal"
	}
	return "hidden seeds"
}

func (g grounds) missingEvidence() string {
	signal := "there is no signal"
	if len(g.query.Signals) > 0 {
		signal = "no signal tells the linked nodes apart"
	}
	switch unknown, isolated := len(g.result.UnknownSeeds), len(g.result.IsolatedSeeds); {
	case isolated > 0:
		return fmt.Sprintf("no seed has an edge or an item (%d without one, %d not in the graph) and %s; choose seeds that are linked to others", isolated, unknown, signal)
	case unknown > 0:
		return fmt.Sprintf("no seed is in the graph (%d unknown, such as %q) and %s; check that seeds and edges use the same keys", unknown, g.result.UnknownSeeds[0], signal)
	case len(g.query.Seeds) > 0:
		return "every seed is also a known non-member and " + signal + "; take each out of one of the two lists"
	default:
		return "there is no seed and " + signal + "; name some known members, or a signal that members have more of"
	}
}
