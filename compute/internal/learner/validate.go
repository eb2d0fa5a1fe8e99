package learner

import (
	"cmp"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

// trial is how one positive fared while it was hidden.
type trial struct {
	person int32
	rank   float64 // the share of the unlabelled people who scored higher
	lift   float64 // how many times likelier than average the model found it to be a member
}

// validate ranks each positive among the unlabelled people of its fold, with views
// and coefficients that have both been computed without that fold's labels.
func (d *design) validate(full model, net *spectral.Network, reached []bool) []trial {
	var byFold [lanes][]trial
	kernel.Each(lanes, func(fold int) {
		weights, constant := d.viewWeights(fitter{d, uint8(fold)}.climb(full).parameters)
		standing := func(v int) placed {
			s := placed{int32(v), math.Inf(-1), net.Draw(v, tieSalt)}
			if reached[v] {
				s.logOdds = d.hiddenSum(weights, v) + constant
			}
			return s
		}
		var hidden []placed
		for _, v := range d.positives {
			if d.folds[v] == uint8(fold) {
				hidden = append(hidden, standing(int(v)))
			}
		}
		slices.SortFunc(hidden, bestFirst)
		ahead, others := make([]int, len(hidden)+1), 0 // of each hidden positive, and not of the one before
		for v, label := range d.labels {
			if label != positive && d.folds[v] == uint8(fold) {
				at, _ := slices.BinarySearchFunc(hidden, standing(v), bestFirst)
				ahead[at]++
				others++
			}
		}
		better := 0
		for i, s := range hidden {
			better += ahead[i]
			// A draw within the gap makes the rank exactly uniform for a positive that is like everybody else.
			rank := (float64(better) + net.Uniform(int(s.person), gapSalt)) / float64(others+1)
			byFold[fold] = append(byFold[fold], trial{s.person, rank, sigmoid(s.logOdds) * full.c / d.rate})
		}
	})
	return slices.Concat(byFold[:]...)
}

// placed is a person's place in a ranking.
type placed struct {
	person   int32
	logOdds  float64
	tieBreak uint64
}

func bestFirst(a, b placed) int {
	if a.logOdds != b.logOdds {
		return cmp.Compare(b.logOdds, a.logOdds)
	}
	return cmp.Compare(a.tieBreak, b.tieBreak)
}

// significance is Savage's rank test (1956). A rank u is uniform for a random list, so -log u
// has mean 1 and variance 1, and the result is about standard normal. Capping keeps one lucky
// pair of positives, who vouch for each other, from deciding.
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
func suspects(trials []trial, reached []bool) (people []int32) {
	for _, t := range trials {
		genuine := (1 - wrongSeeds) * t.lift
		if reached[t.person] && genuine/(genuine+wrongSeeds) < suspectBelow {
			people = append(people, t.person)
		}
	}
	slices.Sort(people)
	return people
}
