package connector_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/extract"
)

func ExampleFileSearch() {
	search := connector.FileSearch{Files: extract.Files{Edges: "testdata/clubs.csv", Seeds: "testdata/runners.csv"}}
	found, err := search.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	var runners []string
	for _, member := range found.Results[0].Members {
		runners = append(runners, found.Graph.Key(member.Node))
	}
	slices.Sort(runners)
	fmt.Println(runners)

	search.Files.Seeds = "testdata/absent.csv"
	_, err = search.Run(context.Background())
	fmt.Println(errors.Is(err, connector.ErrBadInput))
	// Output:
	// [a1 a2 a3 a4 a5]
	// true
}

// This needs the servers that kith.yaml names, such as those of `make up`.
func ExampleSync() {
	c, err := config.Load("kith.yaml")
	if err != nil {
		log.Fatal(err)
	}
	report, err := connector.Sync(context.Background(), c, connector.SyncOptions{})
	switch {
	case errors.Is(err, connector.ErrHeld):
		log.Print(err) // the other audiences are done
	case errors.Is(err, connector.ErrUnreachable):
		log.Fatal("try again later: ", err)
	case err != nil:
		log.Fatal(err)
	}
	for _, a := range report.Audiences {
		fmt.Println(a.Name, a.Status, a.Size)
	}
}
