// Package demo makes a shop whose customers have planted interests, to try kith on.
package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sort"
	"time"

	"github.com/kith/kith/internal/neo"
)

const (
	customerCount = 5000
	shareOptedOut = 0.01
	shareInside   = 0.7 // of a customer's follows stay within their interest
)

// interest is a planted community. Those with a seed label have known members.
type interest struct {
	name      string
	share     float64
	meanAge   float64
	women     float64 // their share, which gives a profile a skew to show
	seedLabel string
	seeds     int
}

var interests = []interest{
	{"sports", 0.20, 34, 0.35, "SportsSeed", 250},
	{"cooking", 0.12, 45, 0.6, "CookingSeed", 10},
	{"gaming", 0.16, 29, 0.4, "", 0},
	{"music", 0.26, 38, 0.5, "", 0},
	{"travel", 0.18, 46, 0.55, "", 0},
	{"gardening", 0.08, 56, 0.6, "", 0},
}

var regions = []string{"north", "east", "south", "west"}

type customer struct {
	id         string
	interest   int
	popularity float64
	seed       bool
	optedOut   bool
}

// population is the customers, and the random source that their behaviour comes from.
type population struct {
	layout
	customers []customer
	random    *rand.Rand
}

func newPopulation() *population {
	p := &population{layout: shop, random: rand.New(rand.NewPCG(1, 0))}
	p.lastDay = time.Now().AddDate(0, 0, -1)
	seeds := make([]int, len(interests))
	for i := range customerCount {
		c := customer{id: fmt.Sprintf("c%04d", i+1), interest: p.drawInterest(), popularity: math.Exp(p.random.NormFloat64())}
		c.seed = seeds[c.interest] < interests[c.interest].seeds
		if c.seed {
			seeds[c.interest]++
		} else {
			c.optedOut = p.random.Float64() < shareOptedOut
		}
		p.customers = append(p.customers, c)
	}
	return p
}

func (p *population) drawInterest() int {
	left := p.random.Float64()
	for i, interest := range interests {
		left -= interest.share
		if left < 0 {
			return i
		}
	}
	return len(interests) - 1
}

// traits returns the properties that stay the same when a customer's interest changes.
func (p *population) traits(c customer) neo.Params {
	gender := "male"
	if p.random.Float64() < interests[c.interest].women {
		gender = "female"
	}
	age := max(18, int(interests[c.interest].meanAge+12*p.random.NormFloat64()))
	return neo.Params{"email": c.id + "@example.org", "gender": gender, "age": age, "region": regions[p.random.IntN(len(regions))]}
}

// likes returns a customer's count for each interest. Half of the fans show none,
// and some of the others do, so that the counts alone make a poor audience.
func (p *population) likes(c customer) neo.Params {
	counts := neo.Params{}
	for i, interest := range interests {
		chance, mean := 0.08, 1.0
		if i == c.interest {
			chance, mean = 0.5, 4
		}
		count := 0
		if p.random.Float64() < chance {
			count = 1 + int(mean*p.random.ExpFloat64())
		}
		counts[interest.name+"Likes"] = count
	}
	return counts
}

// follows returns pairs of ids: whom each of the given customers follows.
func (p *population) follows(followers []customer) [][]string {
	var everyone urn
	fans := make([]urn, len(interests))
	for _, c := range p.customers {
		everyone.add(c.id, c.popularity)
		fans[c.interest].add(c.id, c.popularity)
	}
	var pairs [][]string
	for _, c := range followers {
		followed := map[string]bool{c.id: true}
		for range p.leastFollows + int(p.moreFollows*p.random.ExpFloat64()) {
			from := &everyone
			if p.random.Float64() < shareInside {
				from = &fans[c.interest]
			}
			if id := from.draw(p.random); !followed[id] {
				followed[id] = true
				pairs = append(pairs, []string{c.id, id})
			}
		}
	}
	return pairs
}

// urn draws ids in proportion to their popularity.
type urn struct {
	ids        []string
	cumulative []float64
	total      float64
}

func (u *urn) add(id string, popularity float64) {
	u.total += popularity
	u.ids, u.cumulative = append(u.ids, id), append(u.cumulative, u.total)
}

func (u *urn) draw(random *rand.Rand) string {
	return u.ids[sort.SearchFloat64s(u.cumulative, u.total*random.Float64())]
}
