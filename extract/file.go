package extract

import (
	"compress/gzip"
	"context"
	"encoding/csv"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// Files names the tables that a search without a server reads.
type Files struct {
	Edges    string
	Seeds    string
	NotSeeds string
	Weights  string
}

// FileAudience is what the files say of one audience.
type FileAudience struct {
	Name     string
	Seeds    []string
	NotSeeds []string
	Nodes    []int32   // the distinct nodes that have a weight
	Weights  []float64 // one for each of Nodes
}

// Read returns the graph and the audiences.
func (f Files) Read(_ context.Context) (*graph.Graph, []FileAudience, error) {
	var keys []string
	var batch graph.Batch
	ids := map[string]int32{}
	intern := func(key string) int32 {
		if _, ok := ids[key]; !ok {
			ids[key], keys = int32(len(keys)), append(keys, key)
		}
		return ids[key]
	}
	err := eachFileRow(f.Edges, func(row []string) error {
		batch.From, batch.To = append(batch.From, intern(row[0])), append(batch.To, intern(row[1]))
		if len(row) < 3 {
			return nil
		}
		weight, err := strconv.ParseFloat(row[2], 32)
		batch.Weights = append(batch.Weights, float32(weight))
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	g, _ := graph.Build(keys, []graph.Batch{batch})
	var audiences []FileAudience
	named := func(row []string, column int) *FileAudience {
		name := "community"
		if column < len(row) {
			name = row[column]
		}
		for i := range audiences {
			if audiences[i].Name == name {
				return &audiences[i]
			}
		}
		audiences = append(audiences, FileAudience{Name: name})
		return &audiences[len(audiences)-1]
	}
	err = eachFileRow(f.Seeds, func(row []string) error {
		a := named(row, 1)
		a.Seeds = append(a.Seeds, row[0])
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	err = eachFileRow(f.NotSeeds, func(row []string) error {
		a := named(row, 1)
		a.NotSeeds = append(a.NotSeeds, row[0])
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	err = eachFileRow(f.Weights, func(row []string) error {
		weight, err := strconv.ParseFloat(row[1], 64)
		if node, ok := g.Find(row[0]); ok {
			a := named(row, 2)
			a.Nodes, a.Weights = append(a.Nodes, node), append(a.Weights, weight)
		}
		return err
	})
	return g, audiences, err
}

func eachFileRow(path string, visit func([]string) error) error {
	if path == "" {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return problem.BadInput.Errorf("%w", err)
	}
	defer file.Close()
	var text io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if text, err = gzip.NewReader(file); err != nil {
			return problem.BadInput.Errorf("%s: %w", path, err)
		}
	}
	rows := csv.NewReader(text)
	for header := true; ; header = false {
		row, err := rows.Read()
		if err == io.EOF {
			return nil
		}
		if err == nil && !header {
			err = visit(row)
		}
		if err != nil {
			return problem.BadInput.Errorf("%s: %w", path, err)
		}
	}
}
