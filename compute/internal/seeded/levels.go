package seeded

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/spectral"
)

const (
	mostLevels = 6
	leastLevel = 8 // nodes; a smaller level joins the one before it
)

// channel is a signal reduced to a few ordered levels, each of which members
// and others show at their own rate. Only the order of the values matters, so
// no outlier can tilt a result.
type channel struct {
	levels  []uint8 // for each node
	counts  []float64
	in, out []float64 // the rates
	weight  float64
	falling bool // members have less of it
	seeds   bool // level 1 marks the seeds
}

// newChannel returns nil if the signal does not vary among the linked nodes.
func newChannel(net *spectral.Network, s Signal) *channel {
	cuts := levelCuts(net, s)
	if len(cuts) == 0 {
		return nil
	}
	c := &channel{levels: make([]uint8, net.Len()), weight: math.Abs(s.Weight), falling: s.Weight < 0}
	for i, v := range s.Nodes {
		level, _ := slices.BinarySearch(cuts, s.Values[i])
		c.levels[v] = uint8(level)
	}
	c.count(net, len(cuts)+1)
	return c
}

func seedChannel(net *spectral.Network, seeds []int32) *channel {
	c := &channel{levels: make([]uint8, net.Len()), weight: 1, seeds: true}
	for _, v := range seeds {
		c.levels[v] = 1
	}
	c.count(net, 2)
	return c
}

func (c *channel) count(net *spectral.Network, levels int) {
	c.counts, c.in, c.out = make([]float64, levels), make([]float64, levels), make([]float64, levels)
	for v, level := range c.levels {
		if net.Degrees[v] > 0 {
			c.counts[level]++
		}
	}
}

// levelCuts returns the highest value of each level but the last. A level takes
// about half of the nodes that are left, since a signal says most in its tail.
func levelCuts(net *spectral.Network, s Signal) []float64 {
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
	var cuts []float64
	for from := 0; len(cuts) < mostLevels-1 && from < net.Linked; {
		cut := at(from + (net.Linked-from)*2/5)
		if from == 0 && (zeros >= leastLevel || cut == at(net.Linked-1)) {
			cut = at(0)
		}
		above, _ := slices.BinarySearch(values, math.Nextafter(cut, math.Inf(1)))
		from = zeros + above
		if left := net.Linked - from; left == 0 || len(cuts) > 0 && left < leastLevel {
			break
		}
		cuts = append(cuts, cut)
	}
	return cuts
}

// setRates fits the rates to the expected number of members and of others at each level.
func (c *channel) setRates(members, others []float64) {
	var inside, outside, all float64
	for l := range members {
		inside, outside, all = inside+members[l], outside+others[l], all+c.counts[l]
	}
	if c.seeds {
		c.in[1] = min((1-strayShare)*c.counts[1]/(inside+1), 0.9)
		c.out[1] = min(strayShare*c.counts[1]/all, c.in[1])
		c.in[0], c.out[0] = 1-c.in[1], 1-c.out[1]
		return
	}
	shares := c.memberShares(members, others, inside/(inside+outside))
	inside, outside = 0, 0
	for l, share := range shares {
		c.in[l], c.out[l] = share*(c.counts[l]+1e-3), (1-share)*(c.counts[l]+1e-3)
		inside, outside = inside+c.in[l], outside+c.out[l]
	}
	for l := range shares {
		c.in[l], c.out[l] = c.in[l]/inside, c.out[l]/outside
	}
}

// memberShares returns the share of members at each level, pooling levels until it is monotone.
func (c *channel) memberShares(members, others []float64, overall float64) []float64 {
	overall = min(max(overall, 1e-9), 1-1e-9)
	type pool struct {
		members, all float64
		levels       int
	}
	var pools []pool
	for l := range members {
		p := pool{members[l] + overall, members[l] + others[l] + 1, 1}
		for len(pools) > 0 {
			last := pools[len(pools)-1]
			if rises := p.members*last.all > last.members*p.all; rises != c.falling {
				break
			}
			p, pools = pool{p.members + last.members, p.all + last.all, p.levels + last.levels}, pools[:len(pools)-1]
		}
		pools = append(pools, p)
	}
	var shares []float64
	for _, p := range pools {
		shares = append(shares, slices.Repeat([]float64{p.members / p.all}, p.levels)...)
	}
	return shares
}

// ratios returns how many times likelier each level is for a member.
func (c *channel) ratios() []float32 {
	ratios := make([]float32, len(c.in))
	for l := range ratios {
		ratios[l] = float32(math.Exp(min(max(c.weight*math.Log(c.in[l]/c.out[l]), -12), 12)))
	}
	return ratios
}

// contrast returns the log Bayes factor of a group that has these counts by
// level being the audience, against the levels falling at random.
func (c *channel) contrast(inside []float64) float64 {
	size, nodes := sum(inside), sum(c.counts)
	if c.seeds {
		return inside[1]*math.Log((1-strayShare)*nodes/max(size, 1)+strayShare) + (c.counts[1]-inside[1])*math.Log(strayShare)
	}
	// Each threshold between levels gives a two-by-two table, which pays for its extra rate.
	price := math.Log1p(size*(nodes-size)/nodes) / 2
	total := -2 * price
	var here, everywhere float64
	for l := len(inside) - 1; l > 0; l-- {
		here, everywhere = here+inside[l], everywhere+c.counts[l]
		if excess := here*nodes - everywhere*size; excess != 0 && excess < 0 == c.falling {
			fit := binomialFit(here, size) + binomialFit(everywhere-here, nodes-size) - binomialFit(everywhere, nodes)
			total = logAdd(total, fit-price-math.Log(float64(len(inside)-1)))
		}
	}
	return total
}

func binomialFit(hits, trials float64) float64 {
	if hits <= 0 || hits >= trials {
		return 0
	}
	return hits*math.Log(hits/trials) + (trials-hits)*math.Log1p(-hits/trials)
}
