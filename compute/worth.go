package compute

import (
	"slices"

	"github.com/kith/kith/internal/graph/matrix"
)

// SignalWorth says how well a signal tells members from others.
type SignalWorth struct {
	Name       string
	Usual      float64 // a node shows the signal if it has more than this
	MemberRate float64 // share of members that show the signal
	OtherRate  float64 // share of the others that do
}

// usualOf returns the median of everybody, of whom some have these values and the rest 0.
// If nobody has more than that, it returns the next lower value. It sorts the values.
func usualOf(values []float64, everybody int) float64 {
	slices.Sort(values)
	at := len(values) - everybody/2 - 1
	for at >= 0 && values[at] == values[len(values)-1] {
		at--
	}
	if at < 0 {
		return 0
	}
	return values[at]
}

func worths(signals []Signal, members []Member, scores []float32, isRanked func(node int) bool) (worths []SignalWorth) {
	isMember, others := make([]bool, len(scores)), 0.0
	for _, m := range members {
		isMember[m.Node] = true
	}
	isOther := func(node int) bool { return !isMember[node] && scores[node] < 1 && isRanked(node) }
	for node := range scores {
		if isOther(node) {
			others++
		}
	}
	for _, s := range signals {
		w := SignalWorth{Name: s.Name, Usual: usualOf(slices.Clone(s.Values), len(scores))}
		for i, node := range s.Nodes {
			switch {
			case s.Values[i] <= w.Usual:
			case isMember[node]:
				w.MemberRate++
			case isOther(int(node)):
				w.OtherRate++
			}
		}
		w.MemberRate, w.OtherRate = w.MemberRate/float64(max(len(members), 1)), w.OtherRate/max(others, 1)
		worths = append(worths, w)
	}
	return worths
}

// worthOnCluster takes the usual value from a sample.
func worthOnCluster(c matrix.Cluster, name string, values, member *matrix.Expr) SignalWorth {
	const sampleSize, salt = 20_000, 1 << 21
	var sample []float64
	for _, row := range c.Select(matrix.Constant(sampleSize/float64(c.People())).Exceeds(matrix.Uniform(salt)), values) {
		sample = append(sample, float64(row.Values[0]))
	}
	usual := usualOf(sample, len(sample))
	m := c.Moments(member, values.Above(usual), values.Above(usual).Times(member))
	return SignalWorth{name, usual, m[2].Sum / max(m[0].Sum, 1), (m[1].Sum - m[2].Sum) / max(float64(c.People())-m[0].Sum, 1)}
}
