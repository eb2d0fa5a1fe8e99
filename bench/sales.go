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
	"time"
)

const (
	linesEach          = 20      // purchases for each customer, on average
	salesDays, horizon = 365, 30 // the horizon follows the last day, and is known only to truth.csv

	aisles, departments = 400, 40 // a department is the aisles with one remainder
	goals               = 4       // the first aisles

	// These shares of the lines follow the buyer, and the rest popularity alone.
	favouriteShare, aisleShare, departmentShare = 0.15, 0.05, 0.25
	favourites                                  = 5 // products that a customer buys again and again
)

var firstSalesDay = time.Date(2025, time.January, 1, 0, 0, 0, 0, time.UTC)

// customer comes at a steady rate from one day until another, in fractions of days.
type customer struct {
	from, until, rate float64
	aisle             int
}

type visit struct{ customer, lines int32 }

// sales draws a shop's dated purchases.
type sales struct {
	random    *rand.Rand
	customers []customer
	prices    []float64

	everything            urn
	byAisle, byDepartment []urn
}

// salesOf returns the folder of a shop with so many customers, which it generates unless it is there. In it,
// truth.csv has those who start on each goal after the last day, and seeds.csv a list of each goal's buyers.
func (b *bench) salesOf(customers int) (string, error) {
	dir := b.shopFile(fmt.Sprintf("dated-%d", customers))
	if _, err := os.Stat(filepath.Join(dir, "seeds.csv")); err == nil {
		return dir, nil
	}
	log.Printf("generating %d dated purchases in %s", linesEach*customers, dir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	s := newSales(customers)
	var buyers, starters [goals][]int
	err := cmp.Or(
		writeFile(filepath.Join(dir, "sales.csv"), "node,item,weight,time", func(w io.Writer) { buyers, starters = s.write(w) }),
		writeFile(filepath.Join(dir, "goal.csv"), "item,audience", func(w io.Writer) { writeGoals(w, 1) }),
		writeFile(filepath.Join(dir, "goals.csv"), "item,audience", func(w io.Writer) { writeGoals(w, goals) }),
		writeFile(filepath.Join(dir, "truth.csv"), "node,community", func(w io.Writer) { writeByGoal(w, starters, customers) }))
	if err != nil {
		return "", err
	}
	return dir, writeFile(filepath.Join(dir, "seeds.csv"), "node,audience", func(w io.Writer) { writeByGoal(w, buyers, listSeeds) })
}

// newSales makes half the customers join during the year. They stay for a year and a half on average, and their rates follow a Pareto distribution.
func newSales(customers int) *sales {
	const meanStay = 1.5 * salesDays
	random := rand.New(rand.NewPCG(4, 4))
	s := &sales{random: random, prices: make([]float64, products), byAisle: make([]urn, aisles), byDepartment: make([]urn, departments)}
	for range customers {
		from := max(0, 2*random.Float64()-1) * salesDays
		until := min(from+meanStay*random.ExpFloat64(), salesDays+horizon)
		s.customers = append(s.customers, customer{from, until, min(pareto(random, 1.5), mostActivity/4), random.IntN(aisles)})
	}
	for rank, product := range random.Perm(products) {
		s.prices[product] = 8 * math.Exp(0.8*random.NormFloat64())
		for _, u := range []*urn{&s.everything, &s.byAisle[product%aisles], &s.byDepartment[product%departments]} {
			u.add(product, 1/float64(rank+10))
		}
	}
	return s
}

// visits returns those of each day, the horizon's too. Everybody has one before the horizon.
func (s *sales) visits() [][]visit {
	const moreLines = 3.0
	byDay, left := make([][]visit, salesDays+horizon), linesEach*len(s.customers)
	add := func(person int, latest float64) {
		c := s.customers[person]
		day, lines := int(c.from+(min(c.until, latest)-c.from)*s.random.Float64()), min(1+int(moreLines*s.random.ExpFloat64()), left)
		byDay[day] = append(byDay[day], visit{int32(person), int32(lines)})
		if day < salesDays {
			left -= lines
		}
	}
	var active urn
	for person, c := range s.customers {
		active.add(person, c.rate*(c.until-c.from))
		add(person, salesDays)
	}
	for left > 0 {
		add(active.draw(s.random), salesDays+horizon)
	}
	for _, visits := range byDay {
		s.random.Shuffle(len(visits), func(i, j int) { visits[i], visits[j] = visits[j], visits[i] })
	}
	return byDay
}

func (s *sales) product(person int) int {
	aisle := s.customers[person].aisle
	switch chance := s.random.Float64(); {
	case chance < favouriteShare:
		return s.everything.draw(rand.New(rand.NewPCG(uint64(person), s.random.Uint64N(favourites))))
	case chance < favouriteShare+aisleShare:
		return s.byAisle[aisle].draw(s.random)
	case chance < favouriteShare+aisleShare+departmentShare:
		return s.byDepartment[aisle%departments].draw(s.random)
	}
	return s.everything.draw(s.random)
}

// write lists the purchases as a till would, day by day and visit by visit. It returns who first bought from each goal before the horizon, and within it.
func (s *sales) write(w io.Writer) (buyers, starters [goals][]int) {
	reached := make([][goals]bool, len(s.customers))
	for day, visits := range s.visits() {
		date, firsts := firstSalesDay.AddDate(0, 0, day).Format(time.DateOnly), &buyers
		if day >= salesDays {
			w, firsts = io.Discard, &starters
		}
		for _, v := range visits {
			person := int(v.customer)
			for range v.lines {
				product, quantity := s.product(person), 1+int(s.random.ExpFloat64()/2)
				_, _ = fmt.Fprintf(w, "u%d,%d,%.2f,%s\n", person, product, float64(quantity)*s.prices[product], date)
				if goal := product % aisles; goal < goals && !reached[person][goal] {
					reached[person][goal], firsts[goal] = true, append(firsts[goal], person)
				}
			}
		}
	}
	return buyers, starters
}

func writeGoals(w io.Writer, count int) {
	for product := range products {
		if goal := product % aisles; goal < count {
			_, _ = fmt.Fprintf(w, "%d,g%d\n", product, goal)
		}
	}
}

// writeByGoal writes the latest of each goal's people.
func writeByGoal(w io.Writer, people [goals][]int, most int) {
	for goal, list := range people {
		for _, person := range list[max(0, len(list)-most):] {
			_, _ = fmt.Fprintf(w, "u%d,g%d\n", person, goal)
		}
	}
}
