// Package demo makes a social graph with planted interests, to try kith on.
package demo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"sort"
)

const (
	userCount     = 5000
	seedsEach     = 10
	leastFollows  = 5
	meanFollows   = 9
	shareInside   = 0.7 // of a user's follows stay within their interest
	shareOptedOut = 0.01
)

// interest is a planted community. Those with a seed label have known members.
type interest struct {
	name      string
	share     float64
	seedLabel string
}

var interests = []interest{
	{"sports", 0.20, "SportsSeed"},
	{"cooking", 0.12, "CookingSeed"},
	{"gaming", 0.16, ""},
	{"music", 0.26, ""},
	{"travel", 0.18, ""},
	{"gardening", 0.08, ""},
}

type user struct {
	id         string
	interest   int
	popularity float64
	seed       bool
	optedOut   bool
}

// population is the users, and the random source that their behaviour comes from.
type population struct {
	users  []user
	random *rand.Rand
}

func newPopulation() *population {
	p := &population{random: rand.New(rand.NewPCG(1, 0))}
	seeds := make([]int, len(interests))
	for i := range userCount {
		u := user{id: fmt.Sprintf("u%04d", i+1), interest: p.drawInterest(), popularity: math.Exp(p.random.NormFloat64())}
		if u.seed = interests[u.interest].seedLabel != "" && seeds[u.interest] < seedsEach; u.seed {
			seeds[u.interest]++
		} else {
			u.optedOut = p.random.Float64() < shareOptedOut
		}
		p.users = append(p.users, u)
	}
	return p
}

func (p *population) drawInterest() int {
	left := p.random.Float64()
	for i, interest := range interests {
		if left -= interest.share; left < 0 {
			return i
		}
	}
	return len(interests) - 1
}

// likes returns a user's count for each interest. Half of the fans show none,
// and some of the others do, so that the counts alone make a poor audience.
func (p *population) likes(u user) map[string]any {
	counts := map[string]any{}
	for i, interest := range interests {
		chance, mean := 0.08, 1.0
		if i == u.interest {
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

// follows returns pairs of ids: whom each of the given users follows.
func (p *population) follows(followers []user) [][]string {
	var everyone crowd
	fans := make([]crowd, len(interests))
	for _, u := range p.users {
		everyone.add(u)
		fans[u.interest].add(u)
	}
	var pairs [][]string
	for _, u := range followers {
		followed := map[string]bool{u.id: true}
		for range leastFollows + int((meanFollows-leastFollows)*p.random.ExpFloat64()) {
			from := &everyone
			if p.random.Float64() < shareInside {
				from = &fans[u.interest]
			}
			if id := from.draw(p.random); !followed[id] {
				followed[id] = true
				pairs = append(pairs, []string{u.id, id})
			}
		}
	}
	return pairs
}

// crowd draws users in proportion to their popularity.
type crowd struct {
	ids        []string
	cumulative []float64
	total      float64
}

func (c *crowd) add(u user) {
	c.total += u.popularity
	c.ids, c.cumulative = append(c.ids, u.id), append(c.cumulative, c.total)
}

func (c *crowd) draw(random *rand.Rand) string {
	return c.ids[sort.SearchFloat64s(c.cumulative, c.total*random.Float64())]
}
