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
	shoppers, products, purchases = 1_000_000, 100_000, 20_000_000

	niches, segments = 2000, 50 // a segment is the niches with one remainder
	nicheShare       = 0.05     // of the purchases follow the buyer's niche
	segmentShare     = 0.15     // and these their segment; the rest follow popularity alone

	listSeeds = 2000
	lists     = 5 // for the first segments
)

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

// stockShopUnlessThere writes purchases in random order. The popularity of products follows
// Zipf's law, and the activity of people a Pareto distribution.
func stockShopUnlessThere(dir string) error {
	if _, err := os.Stat(filepath.Join(dir, "seeds.csv")); err == nil {
		return nil
	}
	log.Printf("generating %d purchases in %s", purchases, dir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(3, 3))
	nicheOf := random.Perm(shoppers)
	for person := range nicheOf {
		nicheOf[person] %= niches
	}
	members := func(w io.Writer, segments, most int) {
		counts := make([]int, segments)
		for person, niche := range nicheOf {
			if segment := segmentOf(niche); segment < segments && counts[segment] < most {
				counts[segment]++
				_, _ = fmt.Fprintf(w, "u%d,s%d\n", person, segment)
			}
		}
	}
	err := cmp.Or(
		writeFile(filepath.Join(dir, "items.csv"), "node,item", func(w io.Writer) { writePurchases(w, random, nicheOf) }),
		writeFile(filepath.Join(dir, "truth.csv"), "node,community", func(w io.Writer) { members(w, segments, shoppers) }))
	if err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, "seeds.csv"), "node,audience", func(w io.Writer) { members(w, lists, listSeeds) })
}

func segmentOf(niche int) int { return niche % segments }

func writePurchases(w io.Writer, random *rand.Rand, nicheOf []int) {
	var people, everything urn
	byNiche, bySegment := make([]urn, niches), make([]urn, segments)
	for person := range shoppers {
		people.add(person, min(1/math.Sqrt(1-random.Float64()), mostActivity))
	}
	for rank, product := range random.Perm(products) {
		for _, u := range []*urn{&everything, &byNiche[product%niches], &bySegment[segmentOf(product%niches)]} {
			u.add(product, 1/float64(rank+10))
		}
	}
	for i := range purchases {
		person := i // so that everybody buys something
		if i >= shoppers {
			person = people.draw(random)
		}
		from := &everything
		if chance := random.Float64(); chance < nicheShare {
			from = &byNiche[nicheOf[person]]
		} else if chance < nicheShare+segmentShare {
			from = &bySegment[segmentOf(nicheOf[person])]
		}
		_, _ = fmt.Fprintf(w, "u%d,%d\n", person, from.draw(random))
	}
}
