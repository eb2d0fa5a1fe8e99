//go:build unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
)

const nodes, edges = 1_000_000, 10_000_000

// model describes a generated social graph. Its groups are runs of positions, in layers that nest.
type model struct {
	name         string
	nodes, edges int
	target       string // the audience that is searched for alone
	arrange      func(random *rand.Rand, nodes int) ([]layer, []community)
}

// layer is a partition, with the share of the edges that are drawn within one of its groups.
type layer struct {
	starts []int // the first position of each group, and then the end
	share  float64
}

type community struct {
	name     string
	from, to int
}

var (
	nested  = model{"nested", nodes, edges, "t0", circlesInTowns}
	tenfold = model{"tenfold", 10 * nodes, 10 * edges, "t0", circlesInTowns}
	planted = model{"planted", nodes, edges, "c10", twentyCommunities}
	dense   = model{"dense", 900_000, 38_000_000, "y0", yearsInColleges} // of which some 33M differ
)

// circlesInTowns makes thousands of circles of 30 to 3,000 members, and a town of every 25 or so.
func circlesInTowns(random *rand.Rand, nodes int) ([]layer, []community) {
	circles := runs(nodes, func() int { return int(min(30*pareto(random, 0.8), 3000)) })
	towns := joined(random, circles, 25)
	audiences := append(pick(random, "c", circles, 200, 1000), pick(random, "t", towns, 5000, 30_000)...)
	return []layer{{circles, 0.5}, {towns, 0.35}, {[]int{0, nodes}, 0.15}}, audiences
}

// mixingShare of the planted graph's edges ignore its communities.
const mixingShare = 0.3

// twentyCommunities differ up to threefold in size.
func twentyCommunities(_ *rand.Rand, nodes int) (_ []layer, audiences []community) {
	const communities = 20
	starts := []int{0}
	for c, share := 0, 0.0; c < communities; c++ {
		share += (1 + 2*float64(c)/(communities-1)) / (2 * communities)
		starts = append(starts, int(math.Round(share*float64(nodes))))
		audiences = append(audiences, community{fmt.Sprint("c", c), starts[c], starts[c+1]})
	}
	return []layer{{starts, 1 - mixingShare}, {[]int{0, nodes}, mixingShare}}, audiences
}

// yearsInColleges makes 89 colleges with no link between them. Each has five years, whose small cliques give many triangles.
func yearsInColleges(random *rand.Rand, nodes int) ([]layer, []community) {
	const count, yearsEach, cliqueSize = 89, 5, 50
	var colleges []int
	for c := range count + 1 {
		part := float64(c) / count
		colleges = append(colleges, int((part+4*part*part)/5*float64(nodes))) // the largest is nine times the smallest
	}
	years := split(colleges, func(int) int { return yearsEach })
	cliques := split(years, func(size int) int { return size/cliqueSize + 1 })
	return []layer{{cliques, 0.25}, {years, 0.45}, {colleges, 0.3}}, pick(random, "y", years, 1000, 4000)
}

// pareto is at least 1.
func pareto(random *rand.Rand, shape float64) float64 { return math.Pow(1-random.Float64(), -1/shape) }

func runs(nodes int, size func() int) (starts []int) {
	for at := 0; at < nodes; at += size() {
		starts = append(starts, at)
	}
	return append(starts, nodes)
}

// joined merges neighbouring groups, about so many at a time.
func joined(random *rand.Rand, groups []int, each int) (starts []int) {
	for i, start := range groups {
		if i == 0 || i == len(groups)-1 || random.IntN(each) == 0 {
			starts = append(starts, start)
		}
	}
	return starts
}

// split cuts each group into equal parts.
func split(groups []int, parts func(size int) int) (starts []int) {
	for i, end := range groups[1:] {
		size := end - groups[i]
		for part := range parts(size) {
			starts = append(starts, groups[i]+size*part/parts(size))
		}
	}
	return append(starts, groups[len(groups)-1])
}

// pick draws ten groups within a range of sizes.
func pick(random *rand.Rand, prefix string, starts []int, least, most int) (picked []community) {
	for _, g := range random.Perm(len(starts) - 1) {
		if size := starts[g+1] - starts[g]; len(picked) < 10 && size >= least && size <= most {
			picked = append(picked, community{fmt.Sprint(prefix, len(picked)), starts[g], starts[g+1]})
		}
	}
	return picked
}
