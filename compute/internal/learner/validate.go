package learner

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/parallel"
)

// Hidden is how the seeds fared among the people without a label.
type Hidden struct {
	Ranks    []float64 // in ascending order, the share of those who scored higher than each seed while it was hidden
	Activity []Level   // by the number of links and items, in ascending order
}

// Level is the people who are equally active.
type Level struct {
	Seeds  int
	Others float64
}

func (w *viewer) activityLevels() (levels []Level) {
	seeds := w.backend.SumBy(w.activity, w.positive)
	for i, others := range w.backend.SumBy(w.activity, w.unlabelled()) {
		if i < len(seeds) { // which it is unless the backend has failed
			levels = append(levels, Level{int(math.Round(seeds[i].Sum)), others.Sum})
		}
	}
	return levels
}

// trial is how one positive fared while it was hidden.
type trial struct {
	person  matrix.Person
	reached bool
	rank    float64 // the share of the other people who scored higher
	lift    float64 // how many times likelier than average the model found it to be a member
}

// validate ranks each positive among the other people of its fold, with views
// and coefficients that have both been computed without that fold's labels.
func (d *design) validate(full model) []trial {
	var weights [lanes][]float64
	var constants [lanes]float64
	parallel.Each(lanes, func(fold int) {
		weights[fold], constants[fold] = d.viewWeights(fitter{d, uint8(fold)}.climb(full).parameters)
	})
	// The others are counted in buckets of their log-odds, whose width follows the size of the weights.
	bucketsPerLogOdds := perLane(func(fold int) float64 { return ratio(bucketsPerUnit, floats.Norm(weights[fold], 1)) })
	scaled := make([]matrix.PerLane, len(d.views))
	for i := range scaled {
		scaled[i] = perLane(func(fold int) float64 { return weights[fold][i] * float64(bucketsPerLogOdds[fold]) })
	}
	others := d.histograms(matrix.Linear(scaled, hiddenOf(d.views), matrix.PerLane{}).OwnLane().Floor())
	trials := make([]trial, len(d.tested))
	for i, p := range d.tested {
		fold, bucket := p.hash.Fold(), 0.0
		trials[i] = trial{person: p.person, reached: p.reached}
		if p.reached {
			sum := p.weigh(weights[fold])
			bucket = min(max(math.Floor(sum*float64(bucketsPerLogOdds[fold]))+middleBucket, 1), 2*middleBucket)
			trials[i].lift = sigmoid(sum+constants[fold]) * full.c / d.rate
		}
		trials[i].rank = others[fold].rank(bucket, p.hash.Uniform(tieSalt))
	}
	return trials
}

// middleBucket keeps a bucket's number, with its fold, exact in a float32. Bucket 0 is for those whom nothing reaches.
const middleBucket = 1<<20 - 1

// histogram counts people by their bucket, in ascending order.
type histogram struct {
	buckets []float64
	below   []float64 // how many lie below each of buckets, and then how many there are
}

// histograms counts those of each fold who have no label.
func (d *design) histograms(bucket *matrix.Expr) (byFold [lanes]histogram) {
	bucket = bucket.Shifted(middleBucket).AtLeast(1).AtMost(2 * middleBucket).Times(d.reached)
	for fold := range byFold {
		byFold[fold].below = []float64{0}
	}
	for _, g := range d.backend.SumBy(bucket.Scaled(lanes).Plus(matrix.Fold()), d.unlabelled()) {
		h := &byFold[int(g.Key)%lanes]
		h.buckets, h.below = append(h.buckets, float64(int(g.Key)/lanes)), append(h.below, h.below[len(h.below)-1]+g.Sum)
	}
	return byFold
}

// rank returns the share of the people ahead of somebody in a bucket. A uniform draw places
// them among their equals, which makes the rank exactly uniform for a positive who is like everybody else.
func (h histogram) rank(bucket, draw float64) float64 {
	all := h.below[len(h.buckets)]
	behind, notAhead := h.below[sort.SearchFloat64s(h.buckets, bucket)], h.below[sort.SearchFloat64s(h.buckets, bucket+1)]
	return (all - notAhead + draw*(notAhead-behind+1)) / (all + 1)
}

func sortedRanks(trials []trial) []float64 {
	ranks := make([]float64, len(trials))
	for i, t := range trials {
		ranks[i] = t.rank
	}
	slices.Sort(ranks)
	return ranks
}

// significance is Savage's rank test (1956). A rank u is uniform for a random list, so -log u
// has mean 1 and variance 1, and the result is about standard normal. Capping keeps one lucky
// pair of positives, who help to find each other, from deciding.
func significance(trials []trial) float64 {
	sum := 0.0
	for _, t := range trials {
		sum += min(-math.Log(t.rank), mostSurprise)
	}
	tail := math.Exp(-mostSurprise)
	mean, variance := 1-tail, 1-2*mostSurprise*tail-tail*tail
	n := float64(len(trials))
	return (sum - n*mean) / math.Sqrt(n*variance)
}

// suspects returns the seeds that are probably wrong, if wrongSeeds of all are drawn from everybody.
func suspects(trials []trial) (people []matrix.Person) {
	for _, t := range trials {
		genuine := (1 - wrongSeeds) * t.lift
		if t.reached && genuine/(genuine+wrongSeeds) < suspectBelow {
			people = append(people, t.person)
		}
	}
	slices.Sort(people)
	return people
}

// logEvidence is the log of how many times likelier than chance the model found the positives while they were hidden.
func logEvidence(trials []trial) (sum float64) {
	for _, t := range trials {
		if t.reached {
			sum += logLikelihood(t.lift)
		}
	}
	return sum
}

func logLikelihood(lift float64) float64 { return math.Log((1-wrongSeeds)*lift + wrongSeeds) }
