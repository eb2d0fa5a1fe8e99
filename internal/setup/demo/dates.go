package demo

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/kith/kith/internal/neo"
)

const historyDays = 240

// dateOrders gives each of one customer's orders a day, from when they joined until they lapsed, and a total.
func (l layout) dateOrders(orders []neo.Params, random *rand.Rand) {
	const usualPrice = 18
	// In days before the last. Most customers are there from the first day, and most until the last.
	joined, lapsed := historyDays*min(1, 3*random.Float64()), 0.0
	if random.IntN(3) == 0 {
		lapsed = joined * random.Float64()
	}
	ages := make([]int, len(orders))
	for i := range ages {
		ages[i] = int(lapsed + (joined-lapsed)*random.Float64())
	}
	slices.Sort(ages)
	for i, order := range orders {
		products, _ := order["products"].([]string)
		order["date"] = l.lastDay.AddDate(0, 0, -ages[len(ages)-1-i]).Format(time.DateOnly)
		order["total"] = math.Round(100*usualPrice*float64(len(products))*math.Exp(0.4*random.NormFloat64())) / 100
	}
}
