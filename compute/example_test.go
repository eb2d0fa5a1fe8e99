package compute_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/kith/kith/compute"
)

func ExampleSearch() {
	edges := []compute.Edge{{From: "eva", To: "femi"}}
	for _, club := range [][]string{{"ana", "bo", "cy", "dee", "eva"}, {"femi", "gus", "hal", "ida", "jo"}} {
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
	queries := []compute.Query{{Name: "runners", Seeds: []string{"ana", "bo"}}}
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
	// Output: [ana bo cy dee eva]
}
