package connector

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/onspark"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/writeback"
)

// checkForSpark refuses the settings that need the whole graph in memory. as gives a setting the user's own spelling.
func checkForSpark(o compute.Options, as func(setting string) string) error {
	refuse := func(setting string) error {
		return problem.BadInput.Errorf("%s needs the whole graph in memory, and cannot run on Spark; leave it out, or search without Spark", as(setting))
	}
	switch {
	case o.Method == compute.Paper:
		return refuse("method paper")
	case o.Communities > 0:
		return refuse("communities")
	case o.Exclusive:
		return refuse("exclusive")
	}
	return nil
}

func (j *job) checkForSpark() error {
	return checkForSpark(j.options(), func(setting string) string { return strings.Replace(setting, " ", ": ", 1) })
}

// searchOnSpark leaves the job on the cluster open, for describe. If a lease is lost it stops, and starts again for the other audiences.
func (r *run) searchOnSpark(ctx context.Context, jobs []*job) {
	for _, j := range jobs {
		j.fail(j.checkForSpark())
	}
	for {
		jobs = slices.DeleteFunc(jobs, func(j *job) bool { return !j.isOpen() })
		if len(jobs) == 0 {
			return
		}
		err := r.trySpark(ctx, jobs)
		for _, j := range jobs {
			if !errors.Is(err, writeback.ErrLeaseLost) || j.hasLostLease() {
				j.fail(err)
			}
		}
		if err == nil {
			return
		}
		r.closeSpark()
	}
}

func (j *job) hasLostLease() bool {
	select {
	case <-j.leaseLost():
		return true
	default:
		return false
	}
}

// leaseLost never fires for a job without a claim.
func (j *job) leaseLost() <-chan struct{} {
	if j.claim == nil {
		return nil
	}
	return j.claim.Lost()
}

func (r *run) trySpark(ctx context.Context, jobs []*job) (err error) {
	r.spark, err = spark.Start(ctx, r.config.Spark)
	if err != nil {
		return err
	}
	var watchers sync.WaitGroup
	defer watchers.Wait()
	searched := make(chan struct{})
	defer close(searched)
	for _, j := range jobs {
		watchers.Go(func() {
			select {
			case <-j.leaseLost():
				r.spark.Fail(writeback.ErrLeaseLost)
			case <-searched:
			}
		})
	}
	r.upload, err = r.source.Upload(r.spark)
	if err != nil {
		return err
	}
	s := &sparkSearch{run: r, jobs: jobs, signals: map[config.Signal]uploadedSignal{}}
	if err := s.answer(r.spark.Context()); err != nil {
		return err
	}
	g := r.upload.Graph
	r.report.Nodes, r.report.Edges, r.report.Items = g.People(), g.Edges(), g.Items()
	r.report.Warnings = append(r.report.Warnings, r.upload.Warnings...)
	return nil
}

func (r *run) closeSpark() {
	if r.spark == nil {
		return
	}
	if err := r.spark.Close(); err != nil {
		r.report.Warnings = append(r.report.Warnings, err.Error())
	}
	r.spark, r.upload = nil, nil
}

// sparkSearch answers jobs on an uploaded graph, and gives each an excerpt of it as its snapshot.
type sparkSearch struct {
	*run
	jobs    []*job
	signals map[config.Signal]uploadedSignal // which several audiences may share
	known   map[string]matrix.Found
}

type uploadedSignal struct {
	extract.Signal
	values *matrix.Expr
}

func (s *sparkSearch) answer(ctx context.Context) error {
	queries := map[*job]onspark.Query{}
	var keys []string
	for _, j := range s.jobs {
		j.graphNodes = s.upload.Graph.People()
	}
	for _, j := range s.jobs {
		q, err := s.ask(ctx, j)
		if s.spark.Err() != nil { // which may be another audience's lost lease, and no fault of this one
			return s.spark.Err()
		}
		j.fail(err)
		queries[j], keys = q, slices.Concat(keys, q.Seeds, q.NotSeeds, q.Also)
	}
	slices.Sort(keys)
	s.known = s.upload.Graph.Find(slices.Compact(keys))
	if s.spark.Err() != nil {
		return s.spark.Err()
	}
	var asked []onspark.Query
	var asking []*job
	for _, j := range s.jobs {
		if j.isOpen() && !slices.ContainsFunc(j.seeds, func(key string) bool { _, ok := s.known[key]; return ok }) {
			s.settleSeedless(j)
		}
		if j.isOpen() {
			asking, asked = append(asking, j), append(asked, queries[j])
		}
	}
	s.jobs = asking
	answers, err := onspark.Search(ctx, s.upload, s.known, asked, s.depth)
	if err != nil {
		return err
	}
	return s.accept(answers, asked)
}

func (s *sparkSearch) ask(ctx context.Context, j *job) (q onspark.Query, err error) {
	if err := s.startQuery(ctx, j); err != nil {
		return q, err
	}
	for _, spec := range j.Signals {
		signal, read := s.signals[spec]
		if !read {
			signal.Signal, signal.values, err = s.upload.Signal(spec, time.Now())
			if err != nil {
				return q, err
			}
			s.signals[spec] = signal
		}
		j.addSignal(signal.Signal)
		q.Values = append(q.Values, signal.values)
	}
	q.Query, q.Reach, q.Excludes = j.query, j.size(), j.isExcluded
	for _, rival := range s.rivalsOf(j) {
		q.Rivals = append(q.Rivals, onspark.Rival{Size: rival.size(), Seeds: rival.seeds}) // not its members, or an unchanged graph would give another ball at the second sync
	}
	if j.claim != nil {
		q.Also = keysOfMembers(j.claim.Members())
	}
	if s.explained != "" {
		q.Also = append(q.Also, s.explained)
	}
	return q, nil
}

// rivalsOf returns the other audiences of the job's group.
func (s *sparkSearch) rivalsOf(j *job) []*job {
	return slices.DeleteFunc(slices.Clone(s.run.jobs), func(other *job) bool { return other == j || j.Group == "" || other.Group != j.Group })
}

// depth adds room for the nodes that an audience of a fixed size has to skip.
func (s *sparkSearch) depth(i int, sizes []int) int {
	j := s.jobs[i]
	size := max(sizes[i], j.size())
	if j.size() > 0 {
		size += len(j.seeds) + j.exclusion.Len()
		for _, rival := range s.rivalsOf(j) {
			size += max(len(rival.before), rival.size())
			if k := slices.Index(s.jobs, rival); k >= 0 {
				size += sizes[k]
			}
		}
	}
	if s.evaluation != nil { // a trial is measured at the sizes of its audience
		return widestMultiple*max(size, slices.Max(sizes)) + len(j.seeds)
	}
	return onspark.Depth(size)
}

// warnOfShortBall is for a ball that the rest of a group has emptied, which is known only after the cut.
func (j *job) warnOfShortBall() {
	if j.onSpark != nil && j.ranked < j.graphNodes && j.size() > 0 && j.MinScore == 0 && len(j.cut) < audience.Limit(j.size(), j.MaxSize) {
		j.warnf("it has only %d members, since the others of the %d nodes around its seeds are excluded or belong to its group's other audiences; "+
			"give %d seeds or more, or a signal, and the whole graph is searched", len(j.cut), j.ranked, compute.SeedsForLift)
	}
}

// accept gives the audiences of a group one snapshot, in which they can be told apart.
func (s *sparkSearch) accept(answers []onspark.Answer, asked []onspark.Query) error {
	for _, group := range groups(s.jobs) {
		var together []*onspark.Answer
		var keys []string
		for _, j := range group {
			i := slices.Index(s.jobs, j)
			together, keys = append(together, &answers[i]), slices.Concat(keys, j.seeds, asked[i].Also)
		}
		snapshot := onspark.Merge(together, s.known, keys)
		for k, j := range group {
			j.snapshot, j.ranked, j.onSpark = snapshot, together[k].Ranked, s.upload
			j.links = onspark.CountLinks(s.upload.Graph, snapshot, nodeSet(snapshot.Graph, j.before))
		}
	}
	if err := s.spark.Err(); err != nil {
		return err
	}
	for i, j := range s.jobs {
		j.warnings, j.query.Signals = append(j.warnings, answers[i].Warnings...), answers[i].Signals
		j.accept(&answers[i].Result)
	}
	return nil
}
