package connector

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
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
	return runOnce(ctx, c, writeback.OpenLedger, SyncOptions{Audiences: options.Audiences, DryRun: true}, func(ctx context.Context, r *run) (*Report, error) {
		if len(r.jobs) == 0 {
			return nil, noAudience(c, "evaluate")
		}
		r.prepare(ctx, nil)
		evaluators, trials := []*evaluator(nil), []choose.Ask(nil)
		eachOpen(ctx, r.jobs, func(ctx context.Context, j *job) error {
			e := &evaluator{job: j, firstTrial: len(r.jobs) + len(trials)}
			asks, err := e.plan(ctx, r.session, options.Truth)
			evaluators, trials = append(evaluators, e), append(trials, asks...)
			return err
		})
		findings := r.choose(ctx, choose.Options{Multiple: widestMultiple}, trials...)
		r.apply(ctx, false)
		describe(ctx, r.jobs, findings)
		for _, e := range evaluators {
			if err := e.evaluate(findings); err != nil {
				findings.Close()
				return nil, fmt.Errorf("%s: %w", e.Name, err)
			}
		}
		return r.finish(ctx, findings)
	})
}

// evaluator measures one audience. If the search does not hide seeds itself, it is repeated in trials, each without some of them.
type evaluator struct {
	*job
	truth      []string   // the known members
	hidden     [][]string // in each trial
	firstTrial int        // among the findings
	trials     []*choose.Found
}

// plan reads the known members, and returns the trials.
func (v *evaluator) plan(ctx context.Context, s *session, truth config.Selection) (trials []choose.Ask, err error) {
	var warnings []string
	v.truth, warnings, err = choose.Select(ctx, s.source, "--truth", truth)
	v.warn(warnings...)
	if err != nil {
		return nil, err
	}
	if len(v.truth) == 0 && !truth.IsZero() {
		return nil, problem.BadInput.Errorf("the known members match no :%s node; check --truth", s.config.Graph.Label)
	}
	if v.Predict != "" {
		return nil, nil // its backtest says it all
	}
	located, err := s.source.Locate(ctx, v.seeds)
	if err != nil {
		return nil, err
	}
	// Neighbouring keys are often alike, so the folds are dealt in the order of a hash.
	seeds := slices.DeleteFunc(slices.Clone(v.seeds), func(key string) bool { _, ok := located[key]; return !ok })
	slices.SortFunc(seeds, func(a, b string) int { return cmp.Compare(choose.Digest(a), choose.Digest(b)) })
	if len(seeds) < 2 {
		v.warnf("it has too few seeds to hide one; add more, or name its true members with --truth")
		return nil, nil
	}
	if len(seeds) >= compute.SeedsForLift && choose.OptionsOf(v.Audience) == (compute.Options{Method: compute.Auto, Communities: v.Communities}) {
		return nil, nil // the search hides them itself
	}
	v.hidden = make([][]string, min(folds, len(seeds)))
	for fold := range v.hidden {
		trial := choose.Ask{Audience: v.Audience, Standing: choose.Standing{Open: true}}
		trial.Group, trial.Name = "", fmt.Sprintf("%s-without-%d", v.Name, fold)
		for i, key := range seeds {
			if i%folds == fold {
				v.hidden[fold] = append(v.hidden[fold], key)
			} else {
				trial.SeedKeys = append(trial.SeedKeys, key)
			}
		}
		slices.Sort(trial.SeedKeys)
		trials = append(trials, trial)
	}
	return trials, nil
}

// evaluate adds an Evaluation to the report of an audience that was found.
func (v *evaluator) evaluate(findings *choose.Findings) error {
	result := v.found.Result
	if result == nil || result.Held != "" || result.Outlook != nil && len(v.truth) == 0 {
		return nil
	}
	v.trials = findings.Audiences[v.firstTrial:][:len(v.hidden)]
	if k := slices.IndexFunc(v.trials, func(trial *choose.Found) bool { return trial.Err != nil }); k >= 0 {
		return v.trials[k].Err
	}
	e := &Evaluation{}
	for _, key := range v.truth {
		if _, isSeed := slices.BinarySearch(v.seeds, key); !isSeed {
			e.Known++
		}
	}
	members := v.found.Cut
	if len(members) == 0 {
		members = result.Members
	}
	if result.Lift != nil && len(v.trials) == 0 && result.Outlook == nil {
		v.byHiddenSeeds(e, members)
	} else {
		v.byTrials(e, max(len(members), 1))
	}
	v.summary.Evaluation = e
	return nil
}

// multiples returns some sizes around one, none of them over most.
func multiples(size, most int) []int {
	return slices.Compact([]int{max(1, size/4), max(1, size/2), size, min(2*size, most), min(widestMultiple*size, most)})
}

// byHiddenSeeds takes the figures that the search measured itself, which are also a sync's.
func (v *evaluator) byHiddenSeeds(e *Evaluation, members []compute.Member) {
	_, e.Hidden = v.found.Result.HiddenSeeds(0)
	chosen := membership.Lookalikes(members)
	for _, reach := range multiples(max(chosen, 1), v.found.Ranked-e.Hidden) {
		depth := e.Hidden + reach
		lift := v.found.Result.LiftAt(depth)
		row := SizeEvaluated{Size: len(members) - chosen + reach, Chosen: reach == chosen, Lift: lift.Value, LiftLow: lift.Low, LiftHigh: lift.High}
		row.Recovered, _ = v.found.Result.HiddenSeeds(depth)
		row.Precision, row.Recall = v.accuracy(depth, e.Known)
		e.Sizes = append(e.Sizes, row)
	}
}

func (v *evaluator) byTrials(e *Evaluation, chosen int) {
	for _, hidden := range v.hidden {
		e.Hidden += len(hidden)
	}
	for _, size := range multiples(chosen, v.found.Ranked) {
		row, byChance := SizeEvaluated{Size: size, Chosen: size == chosen}, 0.0
		for k, trial := range v.trials {
			hits, _ := hitsAmongBest(trial, v.hidden[k], size)
			row.Recovered += hits
			byChance += float64(len(v.hidden[k])*max(0, size-len(trial.Query.Seeds))) / float64(max(1, v.found.GraphNodes-len(trial.Query.Seeds)))
		}
		if byChance > 0 {
			row.Lift = float64(row.Recovered) / byChance
		}
		row.Precision, row.Recall = v.accuracy(size, e.Known)
		e.Sizes = append(e.Sizes, row)
	}
}

// accuracy compares the best size nodes with the known members, and is 0 without any.
func (v *evaluator) accuracy(size, known int) (precision, recall float64) {
	hits, tries := hitsAmongBest(&v.found, v.truth, size)
	if known == 0 || tries == 0 {
		return 0, 0
	}
	return float64(hits) / float64(tries), float64(hits) / float64(known)
}

// hitsAmongBest counts the nodes among the best size that are not seeds, and how many of them are true members.
func hitsAmongBest(f *choose.Found, members []string, size int) (hits, tries int) {
	if f.Result == nil || f.Result.Held != "" {
		return 0, 0
	}
	seeds, truth := f.Nodes(f.Query.Seeds), f.Nodes(members)
	for _, m := range slices.DeleteFunc(f.Result.Top(size), func(m compute.Member) bool { return seeds[m.Node] }) {
		tries++
		if truth[m.Node] {
			hits++
		}
	}
	return hits, tries
}
