package compute_test

import (
	"context"
	"fmt"
	"log"
	"slices"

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
