package seeded

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/spectral"
)

// binned is a signal cut into a few ordered bins, or the seeds as a signal of two. Members fall in bin k at
// the rate in[k], and the others at out[k]. Only the order of the values matters, so no outlier can tilt a result.
type binned struct {
	bins    []uint8   // of each node
	counts  []float64 // of the linked nodes in each bin
	in, out []float64
	weight  float64
	falling bool // members have less of it
	seeds   bool // bin 1 is the seeds
}

// binSignal returns nil if the signal does not vary among the linked nodes.
func binSignal(net *spectral.Network, s Signal) *binned {
	edges := binEdges(net, s)
	if len(edges) == 0 {
		return nil
	}
	b := &binned{bins: make([]uint8, net.Len()), weight: math.Abs(s.Weight), falling: s.Weight < 0}
	for i, v := range s.Nodes {
		bin, _ := slices.BinarySearch(edges, s.Values[i])
		b.bins[v] = uint8(bin)
	}
	b.count(net, len(edges)+1)
	return b
}

func binSeeds(net *spectral.Network, seeds []int32) *binned {
	b := &binned{bins: make([]uint8, net.Len()), weight: 1, seeds: true}
	for _, v := range seeds {
		b.bins[v] = 1
	}
	b.count(net, 2)
	return b
}

func (b *binned) count(net *spectral.Network, bins int) {
	b.counts, b.in, b.out = make([]float64, bins), make([]float64, bins), make([]float64, bins)
	for v, bin := range b.bins {
		if net.Degrees[v] > 0 {
			b.counts[bin]++
		}
	}
}

// binEdges returns the highest value of each bin but the last. Each bin takes binShare of the nodes that are left, and all that tie with them.
func binEdges(net *spectral.Network, s Signal) []float64 {
	var values []float64
	for i, v := range s.Nodes {
		if net.Degrees[v] > 0 && s.Values[i] > 0 {
			values = append(values, s.Values[i])
		}
	}
	slices.Sort(values)
	zeros := net.Linked - len(values)
	at := func(rank int) float64 {
		if rank < zeros {
			return 0
		}
		return values[rank-zeros]
	}
	var edges []float64
	for from := 0; len(edges) < mostBins-1 && from < net.Linked; {
		edge := at(from + int(binShare*float64(net.Linked-from)))
		if from == 0 && (zeros >= leastBin || edge == at(net.Linked-1)) {
			edge = at(0) // the lowest value gets a bin of its own
		}
		above, _ := slices.BinarySearch(values, math.Nextafter(edge, math.Inf(1)))
		from = zeros + above
		if left := net.Linked - from; left == 0 || len(edges) > 0 && left < leastBin {
			break
		}
		edges = append(edges, edge)
	}
	return edges
}

// setRates is the maximisation step of EM, given the expected number of members and of others in each bin.
// For s seeds among n nodes, of which m are members, the rates are fixed by ε:
//
//	in = min((1 - ε) s / (m + 1), mostSeedRate),   out = min(ε s / n, in)
func (b *binned) setRates(members, others []float64) {
	inside, outside := sum(members), sum(others)
	if b.seeds {
		b.in[1] = min((1-wrongSeedShare)*b.counts[1]/(inside+1), mostSeedRate)
		b.out[1] = min(wrongSeedShare*b.counts[1]/sum(b.counts), b.in[1])
		b.in[0], b.out[0] = 1-b.in[1], 1-b.out[1]
		return
	}
	const leastCount = 1e-3 // keeps the rates of an empty bin above 0
	for k, share := range b.memberShares(members, others, inside/(inside+outside)) {
		b.in[k], b.out[k] = share*(b.counts[k]+leastCount), (1-share)*(b.counts[k]+leastCount)
	}
	inside, outside = sum(b.in), sum(b.out)
	for k := range b.in {
		b.in[k], b.out[k] = b.in[k]/inside, b.out[k]/outside
	}
}

// memberShares is the isotonic regression of the share of members on the bin, by the pool-adjacent-violators
// algorithm (Ayer et al., 1955). Each bin gets one more node, who is a member with the overall probability.
func (b *binned) memberShares(members, others []float64, overall float64) []float64 {
	overall = min(max(overall, 1e-9), 1-1e-9)
	type pool struct {
		members, all float64
		bins         int
	}
	var pools []pool
	for k := range members {
		p := pool{members[k] + overall, members[k] + others[k] + 1, 1}
		for len(pools) > 0 {
			last := pools[len(pools)-1]
			rises := p.members*last.all > last.members*p.all
			if rises != b.falling {
				break
			}
			p, pools = pool{p.members + last.members, p.all + last.all, p.bins + last.bins}, pools[:len(pools)-1]
		}
		pools = append(pools, p)
	}
	var shares []float64
	for _, p := range pools {
		shares = append(shares, slices.Repeat([]float64{p.members / p.all}, p.bins)...)
	}
	return shares
}

// ratios returns each bin's likelihood ratio, (in / out)^weight.
func (b *binned) ratios() []float32 {
	const mostLogRatio = 12 // keeps the product over several signals within a float32
	ratios := make([]float32, len(b.in))
	for k := range ratios {
		ratios[k] = float32(math.Exp(min(max(b.weight*math.Log(b.in[k]/b.out[k]), -mostLogRatio), mostLogRatio)))
	}
	return ratios
}

// logBayesFactor compares a group as the audience with bins that fall at random. inside has its m nodes by bin, of n in all.
//
// Each seed in it multiplies the factor by (1 - ε) n / m + ε, and each outside by ε.
//
// For a signal, each threshold between two bins gives a two-by-two table. Its factor is the likelihood ratio of two rates against one,
// over sqrt(1 + m (n - m) / n) for the further rate, as in Schwarz's criterion (1978). The result is the mean over the thresholds.
// A table that points the wrong way counts for nothing, and adding 1 / (1 + m (n - m) / n) keeps the mean above 0.
func (b *binned) logBayesFactor(inside []float64) float64 {
	size, nodes := sum(inside), sum(b.counts)
	if b.seeds {
		return inside[1]*math.Log((1-wrongSeedShare)*nodes/max(size, 1)+wrongSeedShare) + (b.counts[1]-inside[1])*math.Log(wrongSeedShare)
	}
	penalty := math.Log1p(size*(nodes-size)/nodes) / 2
	total := -2 * penalty
	var here, everywhere float64 // nodes above the threshold
	for k := len(inside) - 1; k > 0; k-- {
		here, everywhere = here+inside[k], everywhere+b.counts[k]
		if excess := here*nodes - everywhere*size; excess != 0 && excess < 0 == b.falling {
			gain := binomialLikelihood(here, size) + binomialLikelihood(everywhere-here, nodes-size) - binomialLikelihood(everywhere, nodes)
			total = logAdd(total, gain-penalty-math.Log(float64(len(inside)-1)))
		}
	}
	return total
}

// binomialLikelihood is the log likelihood at its best rate p = hits / trials: hits log p + (trials - hits) log(1 - p).
func binomialLikelihood(hits, trials float64) float64 {
	if hits <= 0 || hits >= trials {
		return 0
	}
	return hits*math.Log(hits/trials) + (trials-hits)*math.Log1p(-hits/trials)
}
