package files

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Upload is Read for a search on Spark. The cluster reads Edges and Items, which must be CSV or Parquet, and
// kith the other files.
func (f Files) Upload(job *spark.Job) (*sparkgraph.Graph, []Audience, error) {
	format, err := f.prepare(f.Seeds, f.NotSeeds, f.Weights, f.Goal)
	if err != nil {
		return nil, nil, err
	}
	if f.JoinIDs {
		return nil, nil, problem.BadInput.Errorf("--join-ids cannot run on Spark; write the ids alike in the cluster's tables, as with lower()")
	}
	l := oncluster.Loader{Job: job}
	files, err := f.loadPairs(l, format)
	if err != nil {
		return nil, nil, cmp.Or(job.Err(), err)
	}
	source, err := sourceOf(l, files)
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
	audiences, err := f.readAudiences(job.Context(), newClusterNodes(l, g), findOnCluster(l, source.LogTitles), format)
	return g, audiences, cmp.Or(job.Err(), err)
}

// loadPairs returns the edges, if there are any, and then each kind of item.
func (f Files) loadPairs(l oncluster.Loader, format tabular.Spec) (files []*clusterFile, err error) {
	if f.Edges != "" {
		files = append(files, &clusterFile{Loader: l, path: f.Edges, spec: edgeSpec(format)})
		format.Chosen, format.Delimiter = nil, 0 // they describe the edges
	}
	for i, path := range f.Items {
		files = append(files, &clusterFile{Loader: l, path: path, spec: f.itemSpec(i, format), kind: f.itemKind(i), order: dateOrders[f.DateOrder]})
	}
	// Open all files first, so that a wrong path or header fails before any is read.
	var tables []*tabular.Table
	for _, file := range files {
		if err := file.open(); err != nil {
			return nil, err
		}
		tables = append(tables, file.table)
	}
	if err := checkDrops(format.Drops, tables); err != nil {
		return nil, err
	}
	if f.Dated && !slices.ContainsFunc(files, func(file *clusterFile) bool { return file.table.IsLog() }) {
		return nil, errUndated
	}
	for _, file := range files {
		phase := progress.Begin(l.Job.Context(), "read "+file.spec.Name, "rows", 0)
		err := file.load(phase)
		phase.End()
		if err != nil {
			return nil, err
		}
		f.report(file.path, file.spec.Name, file.table.Summary())
	}
	return files, nil
}

// sourceOf numbers the people by a hash of their keys, which spares the pairs a join.
func sourceOf(l oncluster.Loader, files []*clusterFile) (source sparkgraph.Source, err error) {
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
	var logs, logTitles []string
	for _, file := range files {
		// Each kind of the log has its own hash, so that no two of its items share an id.
		person, target := sparkgraph.Hash("source", attempt), sparkgraph.Hash("target", attempt)
		if file.table.IsLog() {
			target = sparkgraph.Hash("target", attempt+len(logs))
		}
		pairs := sparkgraph.Pairs{
			Relation: fmt.Sprintf("(SELECT %s AS a, %s AS b, w FROM %s WHERE w > 0)", person, target, file.pairs),
			Weighted: file.table.Has(fileEdgeWeight),
		}
		if file.table.HasReturns() { // as graph.Condense
			pairs.Relation = fmt.Sprintf("(SELECT %s AS a, %s AS b, net AS w FROM (SELECT source, target, sum(w) AS net, sum(abs(w)) AS gross FROM %s GROUP BY 1, 2) WHERE net > %s * gross)",
				person, target, file.pairs, spark.Double(graph.RoundingShare))
		}
		if !file.spec.TwoKinds {
			source.Links = &pairs
			continue
		}
		titles := fmt.Sprintf("(SELECT %s AS id, min(target) AS title, 0 AS property FROM (SELECT DISTINCT target FROM %s) GROUP BY 1)", target, file.pairs)
		if file.table.IsLog() {
			log := fmt.Sprintf("SELECT %s AS a, %s AS b, day, w FROM %s", person, target, file.pairs)
			logs, logTitles = append(logs, log), append(logTitles, "SELECT id, title FROM "+titles)
			pairs = sparkgraph.Pairs{Relation: "(SELECT a, b, w FROM (" + log + ") WHERE w >= 0)"} // as graph.DatedKind's Hold
		}
		source.Kinds = append(source.Kinds, sparkgraph.Kind{Pairs: pairs, Name: file.kind, Titles: titles})
	}
	if logs != nil {
		source.Log, source.LogTitles = oncluster.Union(logs), l.Save("id BIGINT, title STRING", "SELECT * FROM "+oncluster.Union(logTitles))
	}
	return source, l.Job.Err()
}

// findOnCluster is findInLog for a view of the log's titles.
func findOnCluster(l oncluster.Loader, titles string) func([]string) map[string][]int64 {
	return func(ids []string) map[string][]int64 {
		wanted := l.Job.NewUpload("title STRING")
		for _, id := range ids {
			wanted.Text(id).End()
		}
		rows, found := l.Query("SELECT title, id FROM "+titles+" LEFT SEMI JOIN "+l.Finish(wanted)+" USING (title)"), map[string][]int64{}
		for i := range rows.Len {
			found[rows.Texts[0][i]] = append(found[rows.Texts[0][i]], rows.Ints[1][i])
		}
		return found
	}
}
