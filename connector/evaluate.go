package connector

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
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
	Hidden int             `json:"hidden"` // seeds that were hidden, a fifth at a time
	Known  int             `json:"known"`  // true members that are not seeds
	Sizes  []SizeEvaluated `json:"sizes"`
}

// SizeEvaluated is how the best Size nodes do.
type SizeEvaluated struct {
	Size      int     `json:"size"`
	Chosen    bool    `json:"chosen"`    // the size that a sync would give
	Recovered int     `json:"recovered"` // hidden seeds that came back
	Lift      float64 `json:"lift"`      // over as many nodes drawn at random
	Precision float64 `json:"precision"` // 0 unless members are known; seeds count on neither side
	Recall    float64 `json:"recall"`
}

const folds = 5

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
		if k := slices.IndexFunc(j.trials, func(trial *job) bool { return trial.err != nil }); k >= 0 {
			return nil, fmt.Errorf("%s: %w", j.Name, j.trials[k].err)
		}
		report.Audiences[i].Evaluation = j.evaluate()
	}
	return report, err
}

func (r *run) addTrials(ctx context.Context, j *job) (err error) {
	if j.truth, err = r.keysOf(ctx, j, "--truth", r.evaluation.Truth); err != nil {
		return err
	}
	if len(j.truth) == 0 && !r.evaluation.Truth.IsZero() {
		return problem.BadInput.Errorf("the known members match no :%s node; check --truth", r.config.Graph.Label)
	}
	located, err := r.source.Locate(ctx, j.seeds)
	if err != nil || !j.searchable() {
		return err
	}
	// Neighbouring keys are often alike, so the folds are dealt in the order of a hash.
	seeds := slices.DeleteFunc(slices.Clone(j.seeds), func(key string) bool { _, ok := located[key]; return !ok })
	slices.SortFunc(seeds, func(a, b string) int { return cmp.Compare(digest(a), digest(b)) })
	if len(seeds) < 2 {
		j.warnf("it has too few seeds to hide one; add more, or name its true members with --truth")
		return nil
	}
	for fold := range min(folds, len(seeds)) {
		trial := &job{Audience: j.Audience}
		trial.Name = fmt.Sprintf("%s-without-%d", j.Name, fold)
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
	chosen, nodes := cmp.Or(len(j.chosen), len(j.result.Members), 1), j.snapshot.Graph.Len()
	e := &Evaluation{}
	for _, key := range j.truth {
		if _, isSeed := slices.BinarySearch(j.seeds, key); !isSeed {
			e.Known++
		}
	}
	for _, trial := range j.trials {
		e.Hidden += len(trial.truth)
	}
	for _, size := range slices.Compact([]int{max(1, chosen/4), max(1, chosen/2), chosen, min(2*chosen, nodes), min(4*chosen, nodes)}) {
		row, byChance := SizeEvaluated{Size: size, Chosen: size == chosen}, 0.0
		for _, trial := range j.trials {
			hits, _ := trial.hitsAmongBest(size)
			row.Recovered += hits
			byChance += float64(len(trial.truth)*max(0, size-len(trial.seeds))) / float64(max(1, j.graphNodes-len(trial.seeds)))
		}
		if byChance > 0 {
			row.Lift = float64(row.Recovered) / byChance
		}
		if hits, tries := j.hitsAmongBest(size); e.Known > 0 && tries > 0 {
			row.Precision, row.Recall = float64(hits)/float64(tries), float64(hits)/float64(e.Known)
		}
		e.Sizes = append(e.Sizes, row)
	}
	return e
}

// hitsAmongBest counts the nodes among the best size that are not seeds, and how many of them are true members.
func (j *job) hitsAmongBest(size int) (hits, tries int) {
	if j.result == nil || j.result.Held != "" {
		return 0, 0
	}
	seeds, truth := nodeSet(j.snapshot.Graph, j.seeds), nodeSet(j.snapshot.Graph, j.truth)
	for _, m := range slices.DeleteFunc(slices.Clone(j.result.Top(size)), func(m compute.Member) bool { return seeds[m.Node] }) {
		if tries++; truth[m.Node] {
			hits++
		}
	}
	return hits, tries
}
