package seeded

// This file has every tuned value of the trees and walks. The package comment uses the same symbols.
//
//	Fitted:        on the nine public graphs and DBLP of docs/figures.md, for their mean F1 and never for one graph.
//	Fitted, large: on the benchmark's generated graphs of docs/figures.md, and on the public graphs put side by side.
//	Derived:       follows from the reason given.

// The prior over audiences, in tree.go.
const (
	sizePower                        = 0.75  // fitted: how strongly it favours large groups
	anotherGroup                     = 0.03  // fitted: scales the odds that one more group belongs to the audience
	leaveOut                         = 0.12  // fitted: scales the probability that a branch of the audience is not in it
	mostLifetime                     = 2.0   // fitted: a group that is a cluster over a wider range of resolutions is no likelier
	leastLifetime                    = 0.02  // fitted: added, so that no group is ruled out, and no branch is certain
	leastCohesion                    = 1e-3  // derived: only keeps its logarithm finite
	treeTempering                    = 0.7   // fitted: the power of each tree's evidence, so that several trees share the vote and scores move smoothly
	notSeedOdds                      = 0.15  // fitted: that a known non-member lies in one of the audience's groups
	notSeedsPerSeed, notSeedsForFree = 2, 10 // fitted: together, how many known non-members count in full
)

// The seeds, in seeds.go.
const (
	wrongSeedShare = 0.15 // fitted: ε, the share of the seeds that fall anywhere, whether by mistake or not
	sizeStep       = 1.7  // fitted: the largest ratio between two audience sizes that are tried
	walkPrior      = 0.3  // fitted: the walks' share of the vote when they explain the seeds as well as the trees do
	walkTempering  = 0.3  // fitted: the power of the ratio of their evidence
	leastWalkShare = 1e-4 // derived: enough to order the nodes that the trees cannot tell apart
	manySeeds      = 40.0 // fitted: with this many, the model for signals gets half of the vote
	suspectBelow   = 0.01 // fitted: the probability of membership under which a seed is named as suspect
	negligible     = 0.02 // derived: a smaller share of the vote moves no score by more, and is not computed
)

// The walks, in walk.go and region.go.
const (
	damping        = 0.9           // fitted: α, the probability that a walk goes on
	walkSteps      = 12            // fitted
	mostWalks      = 2 * lanes     // derived from time: further seeds share walks
	mostHeldOut    = 4 * mostWalks // derived from time: seeds that are ranked without their own walk
	visitScale     = 0.3           // fitted: visits, relative to chance, above which more of them count less and less
	cohesionPower  = 5.0           // fitted: how strongly the prior favours a cut that few edges cross
	nearMisses     = 0.08          // fitted: ν, seeds beyond the cut for each within it, in every e-fold of the rank
	sharpness      = 4.0           // fitted: γ, of the fall in probability at the cut
	cutRatio       = 1.1           // derived: the ratio between two cuts that are tried, which is well within that fall
	outerShare     = 0.25          // fitted: the least visited part of a region, which shows what lies beyond it
	regionEntries  = 200_000       // derived from time: entries of the adjacency matrix in one audience's region
	pushesPerEntry = 4             // derived from time: bounds the work of finding the region
)

// A stated size, in narrow.go. Fitted on DBLP, from one seed.
const (
	sizeSlack  = 4  // times the stated size, which the community may have all the same
	narrowOdds = 20 // that a stated size describes the community, and is no mere budget
)

// The signals, in bins.go, groups.go, purity.go, signals.go and fit.go.
const (
	mostBins        = 6    // fitted
	binShare        = 0.4  // fitted: of the nodes that are left, since a signal says most in its tail
	leastBin        = 8    // fitted: a bin of fewer nodes joins the one before it
	mostSeedRate    = 0.9  // derived: some members must be left to find
	fewObservations = 30.0 // fitted: with this many, the vote of single groups counts as much as the fitted model
	neighbourRounds = 2    // fitted
	farShrinkage    = 0.02 // fitted: how far the share of members two steps away is pulled to that of everybody
	isolatedOdds    = 0.25 // fitted: discounts a node without an edge, so that only its own signals can make it a member
	fitRounds       = 2    // fitted: more fit the signal better, and the audience no better
	fitSample       = 9000 // derived from time: nodes that the weights are fitted on
)

// A block has one of these shares of members: one of the first half if it is outside the audience, and one of the second if it is inside. Fitted.
var (
	purities     = [purityClasses]float32{0.001, 0.05, 0.25, 0.5, 0.8, 0.99}
	purityPriors = [purityClasses]float32{0.95, 0.035, 0.015, 0.09, 0.21, 0.7}
)

// The normal prior on the views' weights: its mean, and its precision. Fitted.
var (
	priorWeights   = views{bestTrees: 0.5, allTrees: 0.4}
	priorPrecision = views{bestTrees: 3, allTrees: 3, nearShare: 3, nearExcess: 3, farShare: 3, constant: 0.3}
)

// Holding an audience back, in infer.go. Evidence drawn at random reaches a Bayes factor f at most once in f times.
const (
	convincing = 1000.0 // derived from that: needed where the graph itself looks random
	strong     = 50.0   // derived from that: needed elsewhere, of hundreds of observations
	plausible  = 0.005  // fitted: needed of a few seeds, which in a wide community cannot do much better
	// Log factors. The first is that of plausible; the second is fitted: five in six sets of ten random seeds lie under it, and few true ones.
	hopeless, hopeful = -5.3, -1.0
	// Log factors for each seed. A random one gives about -0.75, and one of three in the same half of a graph 0.35.
	scatteredSeed, gatheredSeed = -0.5, 0.25
	// Fitted: beyond this many observations, the factor that is needed rises with this power of their number.
	fewForEvidence, evidencePower = 20.0, 4
	unseen                        = 0.01 // fitted: the prior of a community that no tree holds, where the spectrum goes on beyond the rank
)

// Exclusive audiences, in compete.go. Fitted on the paper's tables.
const (
	competeSteps     = 3
	competeLaziness  = 0.2 // the share of a node's own values that each step keeps
	competeSharpness = 10  // of the softmax that turns a lead into a score; it changes no winner
)

// Which partitions a graph gets, in partitions.go. Sizes are entries of the adjacency matrix, two for each edge.
const (
	smallGraph                = 1_000_000 // derived from time: up to here, every kind of partition is affordable
	largeGraph                = 4_000_000 // derived from time: beyond this, three levels must do
	louvainWork               = 8_000_000 // derived from time: shared by the Louvain partitions
	zoomWork                  = 1_000_000 // the same, for a part of a large graph
	briefPart                 = 300_000   // derived from time: beyond this, such a part of whole components gets few partitions too
	briefDegree               = 2         // derived from time: nodes of this many times the mean degree still join in its finest partition
	leastLouvain, mostLouvain = 4, 24     // fitted: partitions

	coarsestResolution  = 0.5  // fitted: blocks of about half the graph
	leastFineResolution = 4    // fitted: the finest of a tiny graph
	finestBlock         = 2000 // fitted: entries in a block at the finest resolution
	coarseBias          = 1.5  // fitted: the power that puts most of the resolutions at the coarse end

	levelVolume      = 100_000 // fitted, large: the finest level's resolution is the graph's volume over this,
	leastFinestLevel = 200     // fitted, large: and at least this
)

// lowerRanks are the ranks below its own at which a small graph is partitioned too. Derived: about a factor of 1.5 apart.
var lowerRanks = []int{2, 3, 4, 6, 8, 12, 16, 24, 32}

// Zooming in, in zoom.go. The mean weight is 1, so a volume is about as many entries. All fitted, large.
const (
	heldShare     = 0.9            // of the likely members, that a group must hold to be searched by itself
	roomToSpare   = 4              // times that group's volume, to which the part is widened,
	widestRoom    = 300_000        // unless its volume would pass this
	largestPart   = largeGraph / 2 // volume
	withinOdds    = 0.05           // that the audience is a community within the part, before the evidence
	zoomBias      = 1.5            // the log-odds for the part's trees, which are more and finer
	zoomTempering = 0.5            // the power of the ratio of the part's evidence to the whole's
)
