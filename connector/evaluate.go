package connector

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback"
)

// EvaluateOptions adjust Evaluate.
type EvaluateOptions struct {
	Audiences []string
	Truth     config.Selection // all the true members, if they are known
}

// Evaluation says how good one audience is.
type Evaluation struct {
	Hidden int             `json:"hidden"` // seeds that were hidden, some at a time
	Known  int             `json:"known"`  // true members that are not seeds
	Sizes  []SizeEvaluated `json:"sizes"`
}

// SizeEvaluated is how the best Size nodes do.
type SizeEvaluated struct {
	Size      int     `json:"size"`
	Chosen    bool    `json:"chosen"`           // the size that a sync would give
	Recovered int     `json:"recovered"`        // hidden seeds that came back
	Lift      float64 `json:"lift"`             // over as many nodes drawn at random
	LiftLow   float64 `json:"liftLow,omitzero"` // the 90% interval, where the search measures it itself
	LiftHigh  float64 `json:"liftHigh,omitzero"`
	Precision float64 `json:"precision"` // 0 unless members are known; seeds count on neither side
	Recall    float64 `json:"recall"`
}

const (
	folds          = 5
	widestMultiple = 4 // of an audience's size, at which it is evaluated
)

// Evaluate is a dry run that needs only Neo4j, and adds an Evaluation to each audience's report.
func Evaluate(ctx context.Context, c *config.Config, options EvaluateOptions) (*Report, error) {
	r := &run{config: c, SyncOptions: SyncOptions{Audiences: options.Audiences, DryRun: true}, evaluation: &options}
	report, err := r.connectAndRun(ctx, writeback.OpenLedger)
	if report == nil {
		return nil, err
	}
	if len(report.jobs) == 0 {
		return nil, noAudience(c, "evaluate")
	}
	for i, j := range report.jobs {
		if j.result == nil || j.result.Held != "" {
			continue
		}
		if k := slices.IndexFunc(j.trials, func(trial *job) bool { return trial.err() != nil }); k >= 0 {
			return nil, fmt.Errorf("%s: %w", j.Name, j.trials[k].err())
		}
		report.Audiences[i].Evaluation = j.evaluate()
	}
	return report, err
}

func (r *run) addTrials(ctx context.Context, j *job) (err error) {
	j.truth, err = r.keysOf(ctx, j, "--truth", r.evaluation.Truth)
	if err != nil {
		return err
	}
	if len(j.truth) == 0 && !r.evaluation.Truth.IsZero() {
		return problem.BadInput.Errorf("the known members match no :%s node; check --truth", r.config.Graph.Label)
	}
	located, err := r.source.Locate(ctx, j.seeds)
	if err != nil {
		return err
	}
	// Neighbouring keys are often alike, so the folds are dealt in the order of a hash.
	seeds := slices.DeleteFunc(slices.Clone(j.seeds), func(key string) bool { _, ok := located[key]; return !ok })
	slices.SortFunc(seeds, func(a, b string) int { return cmp.Compare(digest(a), digest(b)) })
	if len(seeds) < 2 {
		j.warnf("it has too few seeds to hide one; add more, or name its true members with --truth")
		return nil
	}
	if len(seeds) >= compute.SeedsForLift && j.options() == (compute.Options{Method: compute.Auto, Communities: j.Communities}) {
		return nil // the search hides them itself
	}
	for fold := range min(folds, len(seeds)) {
		trial := &job{Audience: j.Audience}
		trial.Group, trial.Name = "", fmt.Sprintf("%s-without-%d", j.Name, fold)
		for i, key := range seeds {
			if i%folds == fold {
				trial.truth = append(trial.truth, key)
			} else {
				trial.seeds = append(trial.seeds, key)
			}
		}
		j.trials = append(j.trials, trial)
	}
	return nil
}

func (j *job) evaluate() *Evaluation {
	e := &Evaluation{}
	for _, key := range j.truth {
		if _, isSeed := slices.BinarySearch(j.seeds, key); !isSeed {
			e.Known++
		}
	}
	members := j.cut
	if len(members) == 0 {
		members = j.result.Members
	}
	if j.result.Lift != nil && len(j.trials) == 0 {
		j.evaluateByHiddenSeeds(e, members)
	} else {
		j.evaluateByTrials(e, max(len(members), 1))
	}
	return e
}

// multiples returns some sizes around one, none of them over most.
func multiples(size, most int) []int {
	return slices.Compact([]int{max(1, size/4), max(1, size/2), size, min(2*size, most), min(widestMultiple*size, most)})
}

// evaluateByHiddenSeeds takes the figures that the search measured itself, which are also a sync's.
func (j *job) evaluateByHiddenSeeds(e *Evaluation, members []compute.Member) {
	_, e.Hidden = j.result.HiddenSeeds(0)
	chosen := membership.Lookalikes(members)
	for _, reach := range multiples(max(chosen, 1), j.ranked-e.Hidden) {
		depth := e.Hidden + reach
		lift := j.result.LiftAt(depth)
		row := SizeEvaluated{Size: len(members) - chosen + reach, Chosen: reach == chosen, Lift: lift.Value, LiftLow: lift.Low, LiftHigh: lift.High}
		row.Recovered, _ = j.result.HiddenSeeds(depth)
		row.Precision, row.Recall = j.accuracy(depth, e.Known)
		e.Sizes = append(e.Sizes, row)
	}
}

func (j *job) evaluateByTrials(e *Evaluation, chosen int) {
	for _, trial := range j.trials {
		e.Hidden += len(trial.truth)
	}
	for _, size := range multiples(chosen, j.ranked) {
		row, byChance := SizeEvaluated{Size: size, Chosen: size == chosen}, 0.0
		for _, trial := range j.trials {
			hits, _ := trial.hitsAmongBest(size)
			row.Recovered += hits
			byChance += float64(len(trial.truth)*max(0, size-len(trial.seeds))) / float64(max(1, j.graphNodes-len(trial.seeds)))
		}
		if byChance > 0 {
			row.Lift = float64(row.Recovered) / byChance
		}
		row.Precision, row.Recall = j.accuracy(size, e.Known)
		e.Sizes = append(e.Sizes, row)
	}
}

// accuracy compares the best size nodes with the known members, and is 0 without any.
func (j *job) accuracy(size, known int) (precision, recall float64) {
	hits, tries := j.hitsAmongBest(size)
	if known == 0 || tries == 0 {
		return 0, 0
	}
	return float64(hits) / float64(tries), float64(hits) / float64(known)
}

// hitsAmongBest counts the nodes among the best size that are not seeds, and how many of them are true members.
func (j *job) hitsAmongBest(size int) (hits, tries int) {
	if j.result == nil || j.result.Held != "" {
		return 0, 0
	}
	seeds, truth := nodeSet(j.snapshot.Graph, j.seeds), nodeSet(j.snapshot.Graph, j.truth)
	for _, m := range slices.DeleteFunc(slices.Clone(j.result.Top(size)), func(m compute.Member) bool { return seeds[m.Node] }) {
		tries++
		if truth[m.Node] {
			hits++
		}
	}
	return hits, tries
}
