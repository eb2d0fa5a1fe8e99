package compute

import (
	"fmt"

	"github.com/kith/kith/compute/internal/seeded"
)

// reason says why an audience is held back and what to do next, or nothing if it is not.
func (a *audience) reason(verdict seeded.Verdict, inNeighbourhood bool) string {
	switch verdict {
	case seeded.NoEvidence:
		return a.missingEvidence()
	case seeded.NoStructure:
		return "the graph looks random, and " + a.evidenceName() + " cannot single out a community in it; check that the edges are the right ones, or add seeds"
	case seeded.Scattered:
		return "no community stands out from " + a.evidenceName() + ", which could as well have been drawn at random; check that it describes one group, or add seeds"
	case seeded.NoLift:
		if inNeighbourhood {
			return a.hiddenName() + " rank no better than the others in their neighbourhood, who were chosen for being like them; raise budget, or use scope: graph"
		}
		return a.evidenceName() + " could as well have been drawn at random, since " + a.hiddenName() +
			" rank no better than chance; check that it describes one group, add seeds, or map more links, items or traits"
	default:
		return ""
	}
}

func (a *audience) evidenceName() string {
	switch {
	case len(a.Signals) == 0:
		return "the set of seeds"
	case len(a.Seeds) == 0:
		return "the signal"
	default:
		return "the mix of seeds and signal"
	}
}

func (a *audience) hiddenName() string {
	if len(a.Seeds) == 0 {
		return "nodes with a hidden signal"
	}
	return "hidden seeds"
}

func (a *audience) missingEvidence() string {
	signal := "there is no signal"
	if len(a.Signals) > 0 {
		signal = "no signal tells the linked nodes apart"
	}
	switch unknown, isolated := len(a.result.UnknownSeeds), len(a.result.IsolatedSeeds); {
	case isolated > 0:
		return fmt.Sprintf("no seed has an edge or an item (%d without one, %d not in the graph) and %s; choose seeds that are linked to others", isolated, unknown, signal)
	case unknown > 0:
		return fmt.Sprintf("no seed is in the graph (%d unknown, such as %q) and %s; check that seeds and edges use the same keys", unknown, a.result.UnknownSeeds[0], signal)
	case len(a.query.Seeds) > 0:
		return "every seed is also a known non-member and " + signal + "; take each out of one of the two lists"
	default:
		return "there is no seed and " + signal + "; name some known members, or a signal that members have more of"
	}
}
