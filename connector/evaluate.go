package connector

import (
	"cmp"
	"context"
	"fmt"
	"math"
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
	RuleLift  float64 `json:"ruleLift,omitzero"` // of the most active people, likewise
	Precision float64 `json:"precision"`         // 0 unless members are known; seeds count on neither side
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
		r.applyAndDescribe(ctx, findings)
		r.addPower(ctx)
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
	v.measure(e, cmp.Or(v.found.Measured, result))
	v.summary.Evaluation = e
	return nil
}

// measure adds a row for the audience, and for some smaller and larger ones.
func (v *evaluator) measure(e *Evaluation, result *compute.Result) {
	chosen := membership.Lookalikes(result.Members)
	extended, ahead := membership.Extend(result, result.Members, widestMultiple*max(chosen, 1))
	_, e.Hidden = result.HiddenSeeds(0)
	for _, hidden := range v.hidden {
		e.Hidden += len(hidden)
	}
	truth := v.found.Nodes(v.truth)
	for _, reach := range multiples(chosen, len(extended)) {
		row := SizeEvaluated{Size: len(result.Members) - chosen + reach, Chosen: reach == chosen}
		if len(v.trials) > 0 {
			row.Recovered, row.Lift = v.byTrials(ahead, reach)
		} else if r := result.ReachOf(extended[:reach]); r != nil && result.Outlook == nil {
			row.Lift, row.LiftLow, row.LiftHigh, row.RuleLift = r.Lift.Value, r.Lift.Low, r.Lift.High, r.RuleLift
			row.Recovered = min(e.Hidden, int(math.Round(r.Lift.Value*r.Share*float64(e.Hidden))))
		}
		if hits := float64(countIn(truth, extended[:reach])); e.Known > 0 && reach > 0 {
			row.Precision, row.Recall = hits/float64(reach), hits/float64(e.Known)
		}
		e.Sizes = append(e.Sizes, row)
	}
}

// multiples returns some sizes around one, none of them over most.
func multiples(size, most int) []int {
	step := max(size, 1)
	sizes := []int{min(max(1, size/4), size), min(max(1, size/2), size), size, min(2*step, most), min(widestMultiple*step, most)}
	return slices.Compact(sizes)
}

// byTrials counts the hidden seeds in a slice of each trial's ranking, which has no excluded node but them.
func (v *evaluator) byTrials(ahead, reach int) (recovered int, lift float64) {
	var byChance float64
	for k, trial := range v.trials {
		eligible, room := float64(v.found.GraphNodes-len(trial.Query.Seeds)), reach+len(v.hidden[k])
		if trial.Result != nil && trial.Result.Held == "" {
			g, hidden := trial.Snapshot.Graph, trial.Nodes(v.hidden[k])
			isExcluded := func(node int32) bool { return !hidden[node] && v.exclusion.Names(g.Key(node)) }
			ranked, _ := membership.Extend(trial.Result.WithMembers(nil, isExcluded), nil, ahead+room)
			recovered += countIn(hidden, ranked[min(ahead, len(ranked)):])
			eligible *= 1 - float64(len(trial.Nodes(slices.Collect(v.exclusion.Keys))))/float64(g.Len())
		}
		byChance += float64(len(v.hidden[k])) * min(1, float64(room)/max(1, eligible))
	}
	return recovered, float64(recovered) / byChance
}

func countIn(nodes map[int32]bool, members []compute.Member) (count int) {
	for _, m := range members {
		if nodes[m.Node] {
			count++
		}
	}
	return count
}
