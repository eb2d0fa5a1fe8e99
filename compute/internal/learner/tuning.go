package learner

import "github.com/kith/kith/internal/graph/matrix"

// This file has every constant of the learner. "Fitted" ones were chosen on the fifteen public
// data sets of docs/figures.md, for their mean and never for one set. "Derived" ones follow
// from the reason given, and "chosen" ones are judgements that no measurement settled.

// blend is the prior weight of some of a table's standardised views. The others start at 0.
type blend struct{ naiveBayes, whitened, walk float64 }

// Fitted on searches from ten seeds, which can say little more than how far to trust this blend. Chosen for traits.
var priorBlend = [...]blend{
	matrix.Links:  {whitened: 0.3, walk: 0.1},
	matrix.Items:  {naiveBayes: 0.15, whitened: 0.15, walk: 0.15},
	matrix.Traits: {naiveBayes: 0.2, whitened: 0.1},
}

// The same for the trees of the links, and the embedding of a kind of item.
const treesPrior, fittedTreesPrior, tastesPrior = 0.5, 1, 0.45

// Fitted: further iterations add nothing for links and items. Traits are few and correlated, and cheap to iterate on.
var whitenIterations = [...]int{matrix.Links: 2, matrix.Items: 2, matrix.Traits: 4}

// FewSeeds is the most for which the prior blend is all that can be trusted. Chosen.
const FewSeeds = 10

// The views.
const (
	smoothSteps         = 3    // fitted; steps beyond the first matter most on Spark, which has no trees
	walkSteps           = 4    // fitted
	walkFloor           = 0.1  // chosen: a tenth of chance is as good as none
	expectedStandouts   = 5.0  // fitted; 0.5 and 50 do nearly as well
	mostStandoutLogOdds = -2   // chosen: even among a few columns, most do not stand out
	mostLogOdds         = 12   // chosen: beyond this, the trees' certainty would only stretch their view
	leastTail           = 0.01 // chosen: the top hundredth of a signal counts alike
	nonMemberPrior      = 0.3  // chosen: of what tells the examples from the known non-members
	signalPrior         = 0.5  // chosen: a signal starts about level with one table
)

// Columns that define the examples. All chosen.
const (
	definingPurity = 0.9 // the examples' share of the column's holders
	// The same, for a column that nearly every example has. A list of X's buyers is often a little older than the graph.
	sharedByAllPurity    = 0.65
	leastDefiningHolders = 4   // fewer can all be examples by accident
	majorCover           = 0.2 // of the examples
	leastExpectedHolders = 5   // by chance, no example has such a column once in 150 times
	leastDoubles         = 200 // people whom an example with nothing else may pass for
)

// The priors of the fit. A stiffness is the precision of a normal prior around 0.
const (
	blendStiffness = 0.1  // fitted: of the blend of all views
	partStiffness  = 10.0 // fitted: of one source's blend, and of a single view
	leastBlend     = 0.1  // fitted: without any sign of lift, the prior blend still orders the people

	wrongSeedStiffness   = 50.0 // derived from wrongSeeds, as its standard deviation
	signalNoiseStiffness = 1.0  // chosen: any share of those who show a signal may be outsiders
	offsetStiffness      = 0.01 // chosen: next to none
	leastBackground      = 0.05 // chosen, so that not all who show a signal are certain members
	mostBackground       = 0.9  // chosen, so that some positives are members

	// Fitted: the prior of the audience's share of everybody peaks at 22%, and falls slowly towards small ones.
	sizePull, sizePush = 0.7, 2.5
	mostLabelled       = 0.95 // chosen: the highest c; at 1 nobody would be left to find
	mostShare          = 0.7  // chosen: the largest audience
	labelledSteps      = 14   // values of c between those two
	negligibleBelief   = 0.002

	wrongSeeds   = 0.15    // the share of the seeds that are taken to be drawn from everybody
	suspectBelow = 0.3     // the probability of membership under which a seed is named as suspect
	mostShowing  = 1.0 / 3 // chosen: the share of people who count as showing a signal that everybody has some of
	signalOdds   = 3       // chosen: beside a few seeds, a signal that follows the graph is trusted first
)

// The test for any lift at all.
const (
	mostSurprise = 3.0 // fitted: the best 5% count alike
	// Fitted on random lists, of which about 2% reach it. It is higher than the normal quantile, because seeds that
	// are alike by accident help to find each other. That more than doubles the variance.
	leastSignificance = 3.2
	convincing        = 3.0 // chosen: the log evidence that leaves no doubt of a few seeds, which is odds of 20 to 1
	// Chosen: the spectral.Embedding.Alikeness of a few seeds that leaves all doubt, and none.
	hardlyAlike, plainlyAlike = 0.1, 0.5
)

// The numerics.
const (
	sampleSize     = 8000.0  // the noise from sampling is then far below that from a few hundred seeds
	mostTested     = 20000.0 // of those who show a signal, for its ranks and its test
	bucketsPerUnit = 4096    // of a histogram
	tailStep       = 0.05    // of a signal's strength, which bounds the number of its steps to 93
	leastSignal    = 1e-37   // the smallest value above 0, near the limit of a float32
	mostLogit      = 30      // keeps a probability away from 0 and 1
	crowdedLogit   = 10      // beyond this, a float32 soon rounds every probability to 1
	mostIterations = 20
	leastGain      = 0.02 // in log likelihood
	mostSweeps     = 2000
)

// Each use of a key's hash has a salt of its own.
const (
	sampleSalt = 1<<23 + iota
	signalSalt
	tieSalt
	disguiseSalt
)
