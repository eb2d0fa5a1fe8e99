package learner

type blend struct{ naiveBayes, whitened, walk, trees, fittedTrees float64 }

var priorBlend = [...]blend{
	linkTable:  {whitened: 0.3, walk: 0.1, trees: 0.5, fittedTrees: 1},
	itemTable:  {naiveBayes: 0.15, whitened: 0.15, walk: 0.15, trees: 0.6, fittedTrees: 0.15},
	traitTable: {naiveBayes: 0.2, whitened: 0.1},
}
var whitenIterations = [...]int{linkTable: 2, itemTable: 2, traitTable: 4}

var (
expectedStandouts = 5.0
	smoothSteps           = 3
	walkSteps             = 4
	blendStiffness        = 0.1
	leastBlend            = 0.1
	sourceStiffness       = 10.0
	viewStiffness         = 8.0
	signedStiffness       = 10.0
	wrongSeedStiffness    = 50.0
	sizePull              = 0.7
	sizePush              = 2.5
	leastSignificance     = 3.2
	mostSurprise          = 3.0
	mostClusteredHoldings = 3_000_000
)

const (
	walkFloor            = 0.1
	mostLogOdds          = 12
	definingPurity       = 0.9
	leastDefiningHolders = 4
	majorCover           = 0.2
	leastExpectedHolders = 5
	sampleSize           = 8000.0
	signalNoiseStiffness = 1.0
	mostBackground       = 0.9
	mostIterations       = 20
	leastGain            = 0.02
	mostSweeps           = 2000
	mostLabelled         = 0.95
	mostShare            = 0.7
	labelledSteps        = 14
	negligibleBelief     = 0.002
	wrongSeeds           = 0.15
	suspectBelow         = 0.3
	leastTail            = 0.01
mostStandoutLogOdds = -2
	mostShowing          = 1.0 / 3
	signalPrior          = 0.5
	signalOdds           = 3
)

const (
	sampleSalt = 1<<23 + iota
	tieSalt
	gapSalt
	minHashSalt
)
