package choose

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
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/writeback"
)

// CheckForSpark refuses an audience that needs the whole graph in memory.
func CheckForSpark(a config.Audience) error {
	return onspark.Check(OptionsOf(a), func(setting string) string { return strings.Replace(setting, " ", ": ", 1) })
}

// searchOnSpark leaves the job on the cluster open, for Describe. If a lease is lost it stops, and starts again for the other audiences.
func (f *Findings) searchOnSpark(ctx context.Context, tasks []*task) {
	for _, t := range tasks {
		t.fail(CheckForSpark(t.Audience))
	}
	for tasks = open(tasks); len(tasks) > 0; tasks = open(tasks) {
		err := f.trySpark(ctx, tasks)
		for _, t := range tasks {
			if !errors.Is(err, writeback.ErrLeaseLost) || t.hasLostLease() {
				t.fail(err)
			}
		}
		if err == nil {
			return
		}
		f.Close()
	}
}

func (t *task) hasLostLease() bool {
	select {
	case <-t.Lost:
		return true
	default:
		return false
	}
}

func (f *Findings) trySpark(ctx context.Context, tasks []*task) (err error) {
	f.spark, err = spark.Start(ctx, f.config.Spark)
	if err != nil {
		return err
	}
	var watchers sync.WaitGroup
	defer watchers.Wait()
	searched := make(chan struct{})
	defer close(searched)
	for _, t := range tasks {
		watchers.Go(func() {
			select {
			case <-t.Lost:
				f.spark.Fail(writeback.ErrLeaseLost)
			case <-searched:
			}
		})
	}
	f.upload, err = readFor(f, tasks, func(source *extract.Source) (*extract.Upload, error) { return source.Upload(f.spark) })
	if err != nil {
		return err
	}
	s := &sparkSearch{Findings: f, tasks: open(tasks), signals: map[config.Signal]uploadedSignal{}}
	if err := s.answer(f.spark.Context()); err != nil {
		return err
	}
	g := f.upload.Graph
	f.Nodes, f.Edges, f.Items = g.People(), g.Edges(), g.Items()
	f.Warnings = append(f.Warnings, f.upload.Warnings...)
	return nil
}

// Close ends the job on Spark, if there is one. A failure is added to Warnings.
func (f *Findings) Close() {
	if f.spark == nil {
		return
	}
	if err := f.spark.Close(); err != nil {
		f.Warnings = append(f.Warnings, err.Error())
	}
	f.spark, f.upload = nil, nil
}

// sparkSearch answers tasks on an uploaded graph, and gives each an excerpt of it as its snapshot.
type sparkSearch struct {
	*Findings
	tasks   []*task
	signals map[config.Signal]uploadedSignal // which several audiences may share
	known   map[string]matrix.Found
}

type uploadedSignal struct {
	extract.Signal
	values *matrix.Expr
}

func (s *sparkSearch) answer(ctx context.Context) error {
	queries := map[*task]onspark.Query{}
	var keys []string
	for _, t := range s.tasks {
		t.GraphNodes = s.upload.Graph.People()
	}
	for _, t := range s.tasks {
		q, err := s.ask(ctx, t)
		if s.spark.Err() != nil { // which may be another audience's lost lease, and no fault of this one
			return s.spark.Err()
		}
		t.fail(err)
		queries[t], keys = q, slices.Concat(keys, q.Seeds, q.NotSeeds, q.Unsought, q.Also)
	}
	slices.Sort(keys)
	s.known = s.upload.Graph.Find(slices.Compact(keys))
	if s.spark.Err() != nil {
		return s.spark.Err()
	}
	var asked []onspark.Query
	var asking []*task
	for _, t := range s.tasks {
		if t.isOpen() && !isForecast(t) && !slices.ContainsFunc(t.SeedKeys, func(key string) bool { _, ok := s.known[key]; return ok }) {
			s.settleSeedless(t)
		}
		if t.isOpen() {
			asking, asked = append(asking, t), append(asked, queries[t])
		}
	}
	s.tasks = asking
	answers, err := onspark.Search(ctx, s.upload, s.known, asked, s.depth)
	if err != nil {
		return err
	}
	return s.accept(answers, asked)
}

func (s *sparkSearch) ask(ctx context.Context, t *task) (q onspark.Query, err error) {
	q.Also = KeysOf(t.Members)
	if s.options.Witness != "" {
		q.Also = append(q.Also, s.options.Witness)
	}
	if isForecast(t) {
		var goal extract.Goal
		if t.Node != nil {
			goal, err = s.upload.GoalOf(ctx, *t.Node)
		} else if !t.Goal.IsZero() {
			goal, err = s.upload.Goal(ctx, t.Goal)
		}
		return onspark.Foretell(q, s.forecastQuery(t, goal, err), goal), nil
	}
	if err := s.startQuery(ctx, t); err != nil {
		return q, err
	}
	for _, spec := range t.Signals {
		signal, read := s.signals[spec]
		if !read {
			signal.Signal, signal.values, err = s.upload.Signal(spec, time.Now())
			if err != nil {
				return q, err
			}
			s.signals[spec] = signal
		}
		t.addSignal(signal.Signal)
		q.Values = append(q.Values, signal.values)
	}
	q.Query, q.Reach = t.Query, t.size()
	if q.Reach > 0 {
		q.Reach += t.skip()
	}
	q.Excludes = func(key string) bool { return Excludes(t.Audience, t.SeedKeys, t.Exclusion, key) }
	for _, rival := range s.rivalsOf(t) {
		q.Rivals = append(q.Rivals, onspark.Rival{Size: rival.size(), Seeds: rival.SeedKeys}) // not its members, or an unchanged graph would give another ball at the second sync
	}
	return q, nil
}

// rivalsOf returns the other audiences of the task's group.
func (s *sparkSearch) rivalsOf(t *task) []*task {
	return slices.DeleteFunc(slices.Clone(s.Findings.tasks), func(other *task) bool { return other == t || t.Group == "" || other.Group != t.Group })
}

// depth adds room for the nodes that an audience of a fixed size has to skip.
func (s *sparkSearch) depth(i int, sizes []int) int {
	t := s.tasks[i]
	size := max(sizes[i], t.size()+t.skip())
	if t.size() > 0 {
		size += len(t.SeedKeys) + t.Exclusion.Len()
		for _, rival := range s.rivalsOf(t) {
			size += max(len(rival.Members), rival.size())
			if k := slices.Index(s.tasks, rival); k >= 0 {
				size += sizes[k]
			}
		}
	}
	if s.options.Multiple > 0 { // a trial is measured at the sizes of its audience
		return s.options.Multiple*max(size, slices.Max(sizes)) + len(t.SeedKeys)
	}
	return onspark.Depth(size)
}

// warnOfShortBall is for a ball that the rest of a group has emptied, which is known only after the cut.
func (t *task) warnOfShortBall() {
	if t.onSpark && t.Ranked < t.GraphNodes && t.size() > 0 && t.MinScore == 0 && len(t.Cut) < audience.Limit(t.size(), t.MaxSize) {
		t.warnf("it has only %d members, since the others of the %d nodes around its seeds are excluded or belong to its group's other audiences; "+
			"give %d seeds or more, or a signal, and the whole graph is searched", len(t.Cut), t.Ranked, compute.SeedsForLift)
	}
}

// accept gives the audiences of a group one snapshot, in which they can be told apart.
func (s *sparkSearch) accept(answers []onspark.Answer, asked []onspark.Query) error {
	for _, group := range Groups(s.tasks, groupOf) {
		var together []*onspark.Answer
		var keys []string
		for _, t := range group {
			i := slices.Index(s.tasks, t)
			together, keys = append(together, &answers[i]), slices.Concat(keys, t.SeedKeys, asked[i].Also)
		}
		snapshot := onspark.Merge(together, s.known, keys)
		for k, t := range group {
			t.Snapshot, t.Ranked, t.onSpark = snapshot, together[k].Ranked, true
			t.links = onspark.CountLinks(s.upload.Graph, snapshot, t.Nodes(KeysOf(t.Members)))
		}
	}
	if err := s.spark.Err(); err != nil {
		return err
	}
	for i, t := range s.tasks {
		if answers[i].Err != nil {
			t.fail(answers[i].Err)
			continue
		}
		t.Warnings, t.Query.Signals = append(t.Warnings, answers[i].Warnings...), answers[i].Signals
		t.accept(&answers[i].Result)
		for _, key := range t.Query.Unsought {
			if found, ok := s.known[key]; ok {
				t.unsought = append(t.unsought, int64(found.Person))
			}
		}
	}
	return nil
}
