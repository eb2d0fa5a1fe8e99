package connector

import (
	"cmp"
	"context"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kith/kith/connector/internal/contrast"
	"github.com/kith/kith/connector/internal/onspark"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/address"
)

func (s FileSearch) runOnSpark(ctx context.Context) (_ *FileFindings, err error) {
	if s.Spark.URL == "" || s.Spark.WorkDir == "" {
		return nil, problem.BadInput.Errorf("--spark and --work-dir go together; give both, as in --spark sc://host:15002 --work-dir s3a://bucket/kith")
	}
	if err := onspark.Check(s.Options, func(setting string) string { return "--" + setting }); err != nil {
		return nil, err
	}
	if dir := s.Spark.WorkDir; !address.HasScheme(dir) && !strings.HasPrefix(dir, "/") {
		s.Spark.WorkDir, err = filepath.Abs(dir)
		if err != nil {
			return nil, err
		}
	}
	job, err := spark.Start(ctx, s.Spark)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err := job.Close(); err != nil {
			slog.WarnContext(ctx, err.Error())
		}
	}()
	upload, audiences, err := s.Files.Upload(job)
	if err != nil {
		return nil, err
	}
	return s.searchUpload(job.Context(), upload, audiences)
}

func (s FileSearch) searchUpload(ctx context.Context, upload *extract.Upload, audiences []extract.FileAudience) (*FileFindings, error) {
	g, queries := upload.Graph, make([]onspark.Query, len(audiences))
	var seeds, notSeeds []string
	for i, a := range audiences {
		q := &queries[i]
		q.Query = s.queryOf(a, g.People())
		if q.Size > 0 {
			q.Reach = q.Skip + q.Size
		}
		if s.Predict != "" {
			*q = onspark.Foretell(*q, s.forecastOf(a), a.Goal)
		}
		if a.Nodes != nil {
			queries[i].Values = []*matrix.Expr{cmp.Or(a.Uploaded, g.Mark(nil))}
		}
		seeds, notSeeds = append(seeds, a.Seeds...), slices.Compact(slices.Sorted(slices.Values(append(notSeeds, a.NotSeeds...))))
	}
	known := g.Find(slices.Concat(seeds, notSeeds))
	answers, err := onspark.Search(ctx, upload, known, queries, func(i int, sizes []int) int { return onspark.Depth(sizes[i]) })
	if err != nil {
		return nil, err
	}
	all := make([]*onspark.Answer, len(answers))
	for i := range answers {
		if answers[i].Err != nil {
			return nil, answers[i].Err
		}
		all[i] = &answers[i]
	}
	excerpt := onspark.Merge(all, known, seeds)
	found := &FileFindings{Graph: excerpt.Graph, Nodes: g.People(), Edges: g.Edges(), Items: g.Items(), contrasts: make([][]contrast.Item, len(answers))}
	defer progress.Begin(ctx, "describe", "", 0).End()
	for i, a := range answers {
		found.Queries, found.Results = append(found.Queries, queries[i].Query), append(found.Results, a.Result)
		for _, warning := range a.Warnings {
			slog.WarnContext(ctx, warning, "audience", a.Result.Name)
		}
		found.contrasts[i], err = onspark.Contrasts(g, excerpt, a.Result.Members, queries[i].Seeds, nil)
		if err != nil {
			return nil, err
		}
	}
	s.logDoubts(ctx, audiences, found.Results)
	return found, nil
}
