//go:build unix

package main

import (
	"cmp"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
)

const (
	shoppers, products = 1_000_000, 100_000

	purchasesEach = 20
	nicheShare    = 0.05 // of the purchases follow the buyer's niche
	segmentShare  = 0.15 // and these their segment; the rest follow popularity alone

	listSeeds = 2000
	lists     = 5 // for the first segments
)

// shop is the size of a shop without dates. A segment is the niches with one remainder.
type shop struct{ purchases, products int }

var largeShop = shop{shoppers * purchasesEach, products}

func (s shop) shoppers() int { return s.purchases / purchasesEach }
func (s shop) segments() int { return min(50, s.products/10) }
func (s shop) niches() int   { return s.segments() * min(40, s.products/s.segments()/5) }

// urn draws numbers in proportion to their weights.
type urn struct {
	numbers    []int
	cumulative []float64
}

func (u *urn) add(number int, weight float64) {
	if len(u.cumulative) > 0 {
		weight += u.cumulative[len(u.cumulative)-1]
	}
	u.numbers, u.cumulative = append(u.numbers, number), append(u.cumulative, weight)
}

func (u *urn) draw(random *rand.Rand) int {
	at, _ := slices.BinarySearch(u.cumulative, random.Float64()*u.cumulative[len(u.cumulative)-1])
	return u.numbers[at]
}

// stockUnlessThere writes purchases in random order. The popularity of products follows
// Zipf's law, and the activity of people a Pareto distribution.
func (s shop) stockUnlessThere(dir string) error {
	if _, err := os.Stat(filepath.Join(dir, "seeds.csv")); err == nil {
		return nil
	}
	log.Printf("generating %d purchases in %s", s.purchases, dir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(3, 3))
	nicheOf := random.Perm(s.shoppers())
	for person := range nicheOf {
		nicheOf[person] %= s.niches()
	}
	members := func(w io.Writer, segments, most int) {
		counts := make([]int, segments)
		for person, niche := range nicheOf {
			if segment := niche % s.segments(); segment < segments && counts[segment] < most {
				counts[segment]++
				_, _ = fmt.Fprintf(w, "u%d,s%d\n", person, segment)
			}
		}
	}
	err := cmp.Or(
		writeFile(filepath.Join(dir, "items.csv"), "node,item", func(w io.Writer) { s.writePurchases(w, random, nicheOf) }),
		writeFile(filepath.Join(dir, "truth.csv"), "node,community", func(w io.Writer) { members(w, s.segments(), s.shoppers()) }))
	if err != nil {
		return err
	}
	seeds := min(listSeeds, max(50, s.shoppers()/s.segments()/10))
	return writeFile(filepath.Join(dir, "seeds.csv"), "node,audience", func(w io.Writer) { members(w, lists, seeds) })
}

func (s shop) writePurchases(w io.Writer, random *rand.Rand, nicheOf []int) {
	var people, everything urn
	niches, segments := s.niches(), s.segments()
	byNiche, bySegment := make([]urn, niches), make([]urn, segments)
	for person := range nicheOf {
		people.add(person, min(1/math.Sqrt(1-random.Float64()), mostActivity))
	}
	for rank, product := range random.Perm(s.products) {
		for _, u := range []*urn{&everything, &byNiche[product%niches], &bySegment[product%segments]} {
			u.add(product, 1/float64(rank+10))
		}
	}
	for i := range s.purchases {
		person := i // so that everybody buys something
		if i >= len(nicheOf) {
			person = people.draw(random)
		}
		from := &everything
		if chance := random.Float64(); chance < nicheShare {
			from = &byNiche[nicheOf[person]]
		} else if chance < nicheShare+segmentShare {
			from = &bySegment[nicheOf[person]%segments]
		}
		_, _ = fmt.Fprintf(w, "u%d,%d\n", person, from.draw(random))
	}
}
