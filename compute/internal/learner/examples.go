package learner

import "github.com/kith/kith/internal/graph/matrix"

const lanes = matrix.Lanes

// label is what is known of one person.
type label int8

const (
	unlabelled label = iota
	positive         // a seed, or somebody who shows the signal
	negative         // a known non-member
)

// examples are the people whom the learner learns from. Each is hidden in the lane
// of their own fold, and there looks exactly like a member who is not an example.
type examples struct {
	positive, negative *matrix.Expr // 1 for those who have the label
	unsought           *matrix.Expr // optional: 1 for those who will be ruled out, and are no positives
	ofSignal           bool         // the positives show a signal, which some non-members do too

	positives, negatives, reachedPositives float64
	shownPositives, shownNegatives         []matrix.Moments // in each lane
}

func (l *Learner) newExamples(positive, negative *matrix.Expr) *examples {
	m := l.backend.Moments(positive, negative, positive.Times(l.reached), shown(positive), shown(negative))
	return &examples{
		positive: positive, negative: negative,
		positives: m[0].Sum, negatives: m[1].Sum, reachedPositives: m[2].Sum, shownPositives: m[3:][:lanes], shownNegatives: m[3+lanes:],
	}
}

// shown hides the marked people in their own lanes.
func shown(marked *matrix.Expr) *matrix.Expr { return matrix.Shown().Times(marked) }

func (e *examples) isList() bool { return e.positives >= ListSize }

// relativeToChance marks the positives with a value that averages 1 over all the people, in each lane.
func (e *examples) relativeToChance(people int) *matrix.Expr {
	return shown(e.positive).ScaledBy(e.worth(people))
}

// worth is people / positives in each lane.
func (e *examples) worth(people int) matrix.PerLane {
	return perLane(func(j int) float64 { return ratio(float64(people), e.shownPositives[j].Sum) })
}

// centredTargets is relativeToChance with negative values for the known non-members, shifted to a mean of 0.
func (e *examples) centredTargets(people int) *matrix.Expr {
	against := min(1, ratio(e.positives, e.negatives)) // however many they are, they cannot outweigh the positives
	minusMean := perLane(func(j int) float64 {
		return -ratio(e.shownPositives[j].Sum-against*e.shownNegatives[j].Sum, e.shownPositives[j].Sum)
	})
	return matrix.Linear([]matrix.PerLane{e.worth(people)}, []*matrix.Expr{shown(e.positive.Minus(e.negative.Scaled(against)))}, minusMean)
}

func perLane(value func(lane int) float64) (values matrix.PerLane) {
	for j := range values {
		values[j] = float32(value(j))
	}
	return values
}

// ratio is x / y, and 0 if y is 0.
func ratio(x, y float64) float64 {
	if y == 0 {
		return 0
	}
	return x / y
}

func (e *examples) unlabelled() *matrix.Expr { return e.positive.Plus(e.negative).Not() }
