package files

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Upload is Read for a search on Spark. The cluster reads Edges and Items, which must be CSV or Parquet, and
// kith the other files.
func (f Files) Upload(job *spark.Job) (*sparkgraph.Graph, []Audience, error) {
	format, err := f.prepare(f.Seeds, f.NotSeeds, f.Weights)
	if err != nil {
		return nil, nil, err
	}
	l := oncluster.Loader{Job: job}
	files, err := f.loadPairs(l, format)
	if err != nil {
		return nil, nil, cmp.Or(job.Err(), err)
	}
	source, err := f.sourceOf(l, files)
	if err != nil {
		return nil, nil, err
	}
	g, err := sparkgraph.Build(job, source)
	if err != nil {
		return nil, nil, err
	}
	if f.Edges != "" && g.Edges() == 0 {
		return nil, nil, problem.BadInput.Errorf("%s: %s", f.Edges, noEdgeInFile)
	}
	audiences, err := f.readAudiences(job.Context(), newClusterNodes(l, g), format.Decimal)
	return g, audiences, cmp.Or(job.Err(), err)
}

// loadPairs returns the edges, if there are any, and then each kind of item.
func (f Files) loadPairs(l oncluster.Loader, format tabular.Spec) (files []*clusterFile, err error) {
	if f.Edges != "" {
		files = append(files, &clusterFile{Loader: l, path: f.Edges, spec: edgeSpec(format)})
		format.Chosen, format.Delimiter = nil, 0 // they describe the edges
	}
	for i, path := range f.Items {
		files = append(files, &clusterFile{Loader: l, path: path, spec: f.itemSpec(i, format)})
	}
	// Open all files first, so that a wrong path or header fails before any is read.
	for _, file := range files {
		if err := file.open(); err != nil {
			return nil, err
		}
	}
	for _, file := range files {
		phase := progress.Begin(l.Job.Context(), "read "+file.spec.Name, "rows", 0)
		err := file.load(phase)
		phase.End()
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

// sourceOf numbers the people by a hash of their keys, which spares the pairs a join.
func (f Files) sourceOf(l oncluster.Loader, files []*clusterFile) (source sparkgraph.Source, err error) {
	defer progress.Begin(l.Job.Context(), "build graph", "", 0).End()
	var ends []string
	for _, file := range files {
		if file.spec.TwoKinds {
			ends = append(ends, "SELECT source FROM "+file.pairs)
		} else {
			ends = append(ends, "SELECT explode(array(source, target)) FROM "+file.pairs)
		}
	}
	keys := l.Save("key STRING", "SELECT DISTINCT * FROM ("+strings.Join(ends, " UNION ALL ")+")")
	// Among a billion keys, the chance that two share a hash is one in forty.
	attempt := 0
	for l.Count("SELECT count(*) - count(DISTINCT "+sparkgraph.Hash("key", attempt)+") FROM "+keys) > 0 {
		attempt++
	}
	source.People = "(SELECT " + sparkgraph.Hash("key", attempt) + " AS id, key FROM " + keys + ")"
	for _, file := range files {
		target := sparkgraph.Hash("target", attempt)
		pairs := sparkgraph.Pairs{
			Relation: fmt.Sprintf("(SELECT %s AS a, %s AS b, w FROM %s WHERE w > 0)", sparkgraph.Hash("source", attempt), target, file.pairs),
			Weighted: file.table.Has(fileEdgeWeight),
		}
		if !file.spec.TwoKinds {
			source.Links = &pairs
			continue
		}
		titles := fmt.Sprintf("(SELECT %s AS id, min(target) AS title, 0 AS property FROM (SELECT DISTINCT target FROM %s) GROUP BY 1)", target, file.pairs)
		source.Kinds = append(source.Kinds, sparkgraph.Kind{Pairs: pairs, Name: f.itemKind(len(source.Kinds)), Titles: titles})
	}
	return source, l.Job.Err()
}
