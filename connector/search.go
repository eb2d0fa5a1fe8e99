package connector

import (
	"context"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/extract"
)

// FileSearch is a search on files, with no server.
type FileSearch struct {
	Files   extract.Files
	Options compute.Options
	Size    int // return this many best nodes of each audience; 0 lets the search find the size
}

// FileFindings is what a FileSearch asked and found. Results[i] answers Queries[i].
type FileFindings struct {
	Graph   *compute.Graph
	Queries []compute.Query
	Results []compute.Result
}

// Run reads the files and searches for every audience that they name.
func (s FileSearch) Run(ctx context.Context) (*FileFindings, error) {
	g, audiences, err := s.Files.Read(ctx)
	if err != nil {
		return nil, err
	}
	queries := make([]compute.Query, len(audiences))
	for i, a := range audiences {
		queries[i] = compute.Query{Name: a.Name, Seeds: a.Seeds, NotSeeds: a.NotSeeds, Size: s.Size}
		if len(a.Nodes) > 0 {
			queries[i].Signals = []compute.Signal{{Name: "weights", Nodes: a.Nodes, Values: a.Weights}}
		}
	}
	results, err := compute.Search(ctx, g, queries, s.Options)
	if err != nil {
		return nil, err
	}
	return &FileFindings{Graph: g, Queries: queries, Results: results}, nil
}
