package compute_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/kith/kith/compute"
)

// shop is a town whose people buy things. Each community has a shelf of its own.
type shop struct {
	*town
	holdings []compute.Holding
	traits   []compute.Trait
}

const shelfSize = 40

// newShop has each person buy that many items from their own community's shelf, and from any shelf.
func newShop(seed uint64, own, anywhere int, sizes ...int) *shop {
	s := &shop{town: newTown(seed, sizes...)}
	for shelf, group := range s.groups {
		for _, person := range group {
			for range own {
				s.buy(fmt.Sprint(shelf*shelfSize+s.IntN(shelfSize)), person)
			}
			for range anywhere {
				s.buy(fmt.Sprint(s.IntN(len(sizes)*shelfSize)), person)
			}
		}
	}
	return s
}

func (s *shop) buy(item string, people ...string) {
	for _, person := range people {
		s.holdings = append(s.holdings, compute.Holding{Node: person, Item: item})
	}
}

// describe gives everybody a value of a trait.
func (s *shop) describe(name string, value func(person string) any) {
	for _, person := range s.people {
		s.traits = append(s.traits, compute.Trait{Node: person, Name: name, Value: fmt.Sprint(value(person))})
	}
}

func (s *shop) graph(t *testing.T) *compute.Graph {
	t.Helper()
	g, err := compute.NewGraphWithItems(s.edges, s.holdings, s.traits)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// precisionOfBest is the share of wanted among the n best nodes that are not seeds.
func precisionOfBest(g *compute.Graph, r compute.Result, n int, wanted []string) (precision float64) {
	isWanted := keySet(wanted)
	others := slices.DeleteFunc(r.Top(g.Len()), func(m compute.Member) bool { return m.Score == 1 })
	for _, m := range others[:min(n, len(others))] {
		if isWanted[g.Key(m.Node)] {
			precision += 1 / float64(n)
		}
	}
	return precision
}
