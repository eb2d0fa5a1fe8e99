package compute_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/kith/kith/compute"
)

func ExampleSearch() {
	edges := []compute.Edge{{From: "a5", To: "b1"}}
	for _, club := range [][]string{{"a1", "a2", "a3", "a4", "a5"}, {"b1", "b2", "b3", "b4", "b5"}} {
		for i, member := range club {
			for _, other := range club[:i] {
				edges = append(edges, compute.Edge{From: member, To: other})
			}
		}
	}
	g, err := compute.NewGraph(edges)
	if err != nil {
		log.Fatal(err)
	}
	queries := []compute.Query{{Name: "runners", Seeds: []string{"a1", "a2"}}}
	results, err := compute.Search(context.Background(), g, queries, compute.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if results[0].Held != "" {
		log.Fatal(results[0].Held)
	}
	var runners []string
	for _, member := range results[0].Members {
		runners = append(runners, g.Key(member.Node))
	}
	slices.Sort(runners)
	fmt.Println(runners)
	// Output: [a1 a2 a3 a4 a5]
}

func ExampleForecast() {
	// Over half a year, one customer in ten comes every week, and the others once.
	var purchases []compute.Purchase
	for customer := range 500 {
		for week := range 26 {
			if customer%10 == 0 || week == customer%26 {
				day := time.Date(2026, time.January, 1+7*week+customer%7, 0, 0, 0, 0, time.UTC)
				purchases = append(purchases, compute.Purchase{Node: fmt.Sprint(customer), Item: "bread", Time: day})
			}
		}
	}
	g, err := compute.NewGraphWithPurchases(purchases)
	if err != nil {
		log.Fatal(err)
	}
	results, err := compute.Forecast(context.Background(), g, []compute.ForecastQuery{{Predict: compute.Buy, Size: compute.Portion{Count: 50}}})
	if err != nil {
		log.Fatal(err)
	}
	buyers := results[0]
	fmt.Printf("%d members, each with a chance of over 90%%: %t\n", len(buyers.Members), buyers.Members[49].Score > 0.9)
	// Output: 50 members, each with a chance of over 90%: true
}
