package learner

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/internal/graph/matrix"
)

// ListSize is the number of seeds from which there are enough to learn from and to test on.
const ListSize = 30

// Listness rises evenly from 0, for ten seeds or fewer, to 1 for a list. All that only a list gets comes in by this share.
func Listness(seeds float64) float64 { return min(max((seeds-FewSeeds)/(ListSize-FewSeeds), 0), 1) }

// Learner holds all that does not depend on the audience.
type Learner struct {
	backend matrix.Backend
	tables  []*table
	links   *table       // nil without links; otherwise the first of tables
	reached *matrix.Expr // 1 for those who have a link or an item

	neighbourhood bool       // see Options
	structure     *structure // nil unless the graph is in memory
}

// New prepares to learn on a backend's graph.
func New(backend matrix.Backend) *Learner {
	l, entries := &Learner{backend: backend}, backend.Mark(nil)
	for _, t := range backend.Tables() {
		l.tables, entries = append(l.tables, newTable(backend, t, nil)), entries.Plus(t.Entries)
		if t.Kind == matrix.Links {
			l.links = l.tables[0]
		}
	}
	l.reached = backend.Store(entries.Above(0))
	return l
}

// Evidence is what is known of one audience. No person is named twice, and a seed need not have a link or an item.
type Evidence struct {
	Seeds, NotSeeds []matrix.Person
	Signals         []Signal
	Unsought        []matrix.Person // see compute.Query; it may name seeds

	bySignals *Outcome // what another model has made of the signals
}

// Outcome is the answer for one audience.
type Outcome struct {
	Verdict  seeded.Verdict
	Doubt    float64         // from 0 to 1: how far a few seeds fall short of proving that they have anything in common
	Scores   *matrix.Expr    // each person's probability of membership; nil if nothing could be fitted
	Suspects []matrix.Person // seeds that are probably not members
	Hidden   *Hidden         // nil for fewer than ListSize seeds, and in a neighbourhood
}

// Learn weighs the evidence. It may be called from several goroutines.
func (l *Learner) Learn(ctx context.Context, e Evidence) (Outcome, error) {
	seeds := l.newExamples(l.backend.Mark(e.Seeds), l.backend.Mark(e.NotSeeds))
	if len(e.Unsought) > 0 {
		seeds.unsought = l.backend.Mark(e.Unsought).Times(seeds.positive.Not())
	}
	signals := l.rank(e.Signals)
	if e.bySignals == nil {
		outcome, err := l.fromSignals(ctx, signals, seeds)
		if err != nil {
			return Outcome{}, err
		}
		e.bySignals = &outcome
	}
	if seeds.reachedPositives == 0 {
		return *e.bySignals, l.backend.Err()
	}
	w, err := l.look(ctx, seeds)
	if err != nil {
		return Outcome{}, err
	}
	outcome, trials := l.learnWithSignals(w, signals, *e.bySignals)
	// A neighbourhood was grown from all the seeds, the hidden ones too, so even a random list would show a lift in it.
	if seeds.isList() && !l.neighbourhood && trials != nil {
		outcome.Hidden = &Hidden{sortedRanks(trials), w.activityLevels()}
	}
	return outcome, l.backend.Err()
}

// learnWithSignals takes the signals as views of a list. A few seeds cannot weigh those, so their result is mixed with the signals' own.
func (l *Learner) learnWithSignals(w *viewer, signals []rankedSignal, bySignals Outcome) (Outcome, []trial) {
	if len(signals) == 0 {
		return l.learn(w)
	}
	share, mixed := Listness(w.positives), Outcome{}
	if share < 1 {
		outcome, trials := l.learn(w)
		if mixed = l.mix(outcome, trials, bySignals, w.examples); share == 0 || mixed.Scores == nil {
			return mixed, nil
		}
	}
	w.addSignals(signals, bySignals.Scores)
	outcome, trials := l.learn(w)
	if share == 1 {
		return outcome, trials
	}
	if outcome.Scores != nil {
		mixed.Scores = l.backend.Keep(mixed.Scores.Scaled(1 - share).Plus(outcome.Scores.Scaled(share)))
	}
	return mixed, nil
}

// fromSignals returns what the signals say without the seeds.
func (l *Learner) fromSignals(ctx context.Context, signals []rankedSignal, seeds *examples) (Outcome, error) {
	shown := l.showing(signals, seeds.negative)
	if shown == nil {
		return Outcome{Verdict: seeded.NoEvidence}, l.backend.Err()
	}
	var lists []*examples
	if Listness(seeds.positives) > 0 {
		// Leave out the columns that define the seeds. Seeds show the signal more than others do, so those columns would predict it.
		// These scores become a view for the seeds' model, which could then recognise the hidden seeds.
		lists = append(lists, seeds)
	}
	w, err := l.look(ctx, shown, lists...)
	if err != nil {
		return Outcome{}, err
	}
	outcome, _ := l.learn(w)
	outcome.Suspects = nil
	return outcome, l.backend.Err()
}

// learn fits the model, and tests it on hidden positives. If the positives are too few, it skips the test.
func (l *Learner) learn(w *viewer) (Outcome, []trial) {
	d := newDesign(w)
	if d == nil {
		return Outcome{Verdict: seeded.NoLift}, nil
	}
	p := d.infer()
	trials := d.validate(p.likeliest())
	outcome := Outcome{Verdict: seeded.Found, Scores: d.scores(p), Suspects: suspects(trials)}
	if !w.ofSignal && !w.isList() {
		outcome.Doubt = min(w.doubtOfStructure(), seeded.DoubtOf(logEvidence(trials), 0, convincing))
	} else if significance(trials) < leastSignificance {
		outcome.Verdict = seeded.NoLift
	}
	return outcome, trials
}

// mix averages the scores from a few seeds with those from the signals, each by
// how likely it made the seeds without having seen them: Bayesian model averaging.
func (l *Learner) mix(fromSeeds Outcome, trials []trial, fromSignals Outcome, seeds *examples) Outcome {
	if fromSignals.Verdict != seeded.Found {
		return fromSeeds
	}
	if fromSeeds.Verdict != seeded.Found {
		return fromSignals
	}
	mean := l.backend.Moments(fromSignals.Scores)[0].Sum / float64(l.backend.People())
	bySeeds, bySignals := map[matrix.Person]float64{}, map[matrix.Person]float64{}
	for _, row := range l.backend.Select(seeds.positive, fromSeeds.Scores, fromSignals.Scores) {
		bySeeds[row.Person], bySignals[row.Person] = float64(row.Values[0]), float64(row.Values[1])
	}
	logOdds := math.Log(signalOdds)
	for _, t := range trials {
		logOdds += logLikelihood(bySignals[t.person]/mean) - logLikelihood(t.lift)
	}
	share := sigmoid(logOdds)
	fromSeeds.Doubt *= 1 - share
	fromSeeds.Scores = l.backend.Keep(fromSeeds.Scores.Scaled(1 - share).Plus(fromSignals.Scores.Scaled(share)))
	fromSeeds.Suspects = slices.DeleteFunc(fromSeeds.Suspects, func(seed matrix.Person) bool {
		return share > 0.5 && (1-share)*bySeeds[seed]+share*bySignals[seed] >= suspectBelow
	})
	return fromSeeds
}
