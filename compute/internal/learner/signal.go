package learner

import (
	"math"
	"slices"

	"github.com/kith/kith/internal/graph/matrix"
)

// Signal is a value of 0 or more for each person.
type Signal struct {
	Values *matrix.Expr
	Weight float64 // negative if members have less of it
}

// rankedSignal says how strongly each person shows a signal: -log of the share of people who
// have as much or more, or the negative of that where members have less of it. Only the
// order of the values matters, so no outlier can tilt a result.
type rankedSignal struct {
	strength   *matrix.Expr
	importance float64
}

// rank takes the shares from a sample of those who have a signal.
func (l *Learner) rank(signals []Signal) (ranked []rankedSignal) {
	for _, s := range signals {
		has := s.Values.Above(0)
		holders := l.backend.Moments(has)[0].Sum
		inSample := matrix.Constant(ratio(mostTested, holders)).Exceeds(matrix.Uniform(signalSalt))
		var sample []float32
		for _, row := range l.backend.Select(has.Times(inSample), s.Values) {
			sample = append(sample, row.Values[0])
		}
		steps := tailSteps(sample, holders/float64(l.backend.People()))
		ranked = append(ranked, rankedSignal{l.backend.Keep(s.Values.Through(steps).Scaled(math.Copysign(1, s.Weight))), math.Abs(s.Weight)})
	}
	return ranked
}

// tailSteps approximates -log P(value ≥ x) from a sample of the values above 0, which a share of everybody has.
func tailSteps(sample []float32, share float64) (steps []matrix.Step) {
	slices.Sort(sample)
	for i, value := range sample {
		tail := float32(-math.Log(max(share*float64(len(sample)-i)/float64(len(sample)), leastTail)))
		switch {
		case i == 0:
			steps = append(steps, matrix.Step{From: leastSignal / 2, Value: tail})
		case value > sample[i-1] && tail >= steps[len(steps)-1].Value+tailStep:
			steps = append(steps, matrix.Step{From: value, Value: tail})
		}
	}
	return steps
}

// showing returns the people who show the signals most, taken together: as many as fit in
// mostShowing of those reached, without splitting equals. It returns nil if they do not vary.
func (l *Learner) showing(signals []rankedSignal, negative *matrix.Expr) *examples {
	if len(signals) == 0 {
		return nil
	}
	total, importance := matrix.Constant(0), 0.0
	for _, s := range signals {
		importance += s.importance
	}
	for _, s := range signals {
		total = total.Plus(s.strength.Scaled(s.importance / importance))
	}
	level := total.Scaled(bucketsPerUnit).Floor()
	levels := slices.DeleteFunc(l.backend.SumBy(level, l.reached), func(g matrix.Group) bool { return g.Sum == 0 })
	if len(levels) < 2 {
		return nil
	}
	var reached float64
	for _, g := range levels {
		reached += g.Sum
	}
	last := 0 // of the levels that do not count as showing
	for below := levels[0].Sum; last < len(levels)-2 && below <= math.Floor((1-mostShowing)*reached); below += levels[last].Sum {
		last++
	}
	e := l.newExamples(l.backend.Keep(level.Above(float64(levels[last].Key)).Times(l.reached).Times(negative.Not())), negative)
	e.ofSignal = true
	if e.positives == 0 {
		return nil
	}
	return e
}
