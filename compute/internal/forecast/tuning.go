package forecast

// Half-lives are in horizons, so the same values serve a week and a quarter.
const (
	mostCuts    = 6 // twice as many take twice the time, for a thousandth of Gini
	finestSteps = 3 // cuts to a horizon, in a short history

	holdingsHalfLife = 12 // tastes change more slowly than habits
	tasteSteps       = 2  // more of them fit the noise of rare items

	lessonSize     = 24_000 // examples of each cut
	lessonHalfLife = 4      // older cuts say less about today

	leastVariance  = 0.01 // of a view, when it is standardised
	farthest       = 6    // standard deviations
	mostDeviations = 2.5  // of the log of an amount that is learnt from
	mostLink       = 40   // keeps exp within a float32
)

// A stiffness is 1 / variance of a weight's prior. Bends and products need much evidence, so a small shop gets a nearly straight model.
const (
	lineStiffness     = 10
	bendStiffness     = 300
	productStiffness  = 1000
	seasonStiffness   = 1
	constantStiffness = 0.01
)

// hunch is the prior mean of the weights of recent visits and of tastes. A goal that was new at the earlier cuts is then ranked
// by those, where a mean of 0 would leave its order to a handful of buyers.
const hunch = 0.3

// knots are where a leading view may bend, in standard deviations from its mean.
var knots = []float64{-0.5, 0.75}
