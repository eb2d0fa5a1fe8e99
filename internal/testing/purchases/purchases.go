// Package purchases makes up a shop's dated purchases, for the tests of forecasts.
package purchases

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"
)

// Row is one line of an order.
type Row struct {
	Person, Item string
	Day          time.Time
	Amount       float64
}

// The catalogue has so many aisles, of so many items each.
const (
	Aisles   = 12
	PerAisle = 10
)

// Last is the last day of every shop.
var Last = time.Date(2025, time.June, 30, 0, 0, 0, 0, time.UTC)

// Aisle returns the items of one aisle.
func Aisle(aisle int) (items []string) {
	for k := range PerAisle {
		items = append(items, fmt.Sprintf("item %d-%d", aisle, k))
	}
	return items
}

// Shop returns the purchases of people who differ in how often they come and what they pay, of whom many stop coming at some point.
// Each likes three neighbouring aisles, so that what they have had tells what they will start on.
func Shop(seed uint64, people, days int) (rows []Row) {
	random := rand.New(rand.NewPCG(seed, 23))
	for person := range people {
		rate, price := 0.05*math.Exp(0.8*random.NormFloat64()), 10*math.Exp(0.5*random.NormFloat64())
		taste, stay := random.IntN(Aisles/3), 2*float64(days)*random.ExpFloat64()
		arrival := max(0, 1.5*random.Float64()-0.7) * float64(days)
		for day := arrival + random.ExpFloat64()/rate; day < min(float64(days), arrival+stay); day += random.ExpFloat64() / rate {
			for range 1 + random.IntN(2) {
				aisle := random.IntN(Aisles)
				if random.IntN(5) > 0 {
					aisle = 3*taste + random.IntN(3)
				}
				rows = append(rows, Row{
					fmt.Sprintf("u%06d", person), Aisle(aisle)[random.IntN(PerAisle)],
					Last.AddDate(0, 0, int(day)+1-days), math.Ceil(100*price*math.Exp(0.3*random.NormFloat64())) / 100,
				})
			}
		}
	}
	return rows
}
