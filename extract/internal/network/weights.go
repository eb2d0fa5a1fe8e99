package network

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// edgeAttribute takes an attribute of the last edge. An edge that lacks the weight has 1, as all these formats have it.
func (b *builder) edgeAttribute(name, value string) error {
	rank := b.rankOf(name)
	weight, err := strconv.ParseFloat(bareNumber(value), 64)
	switch {
	case rank < 0, b.Weight != "" && rank > b.rankOf(b.Weight):
		if err == nil {
			b.ignore(name)
		}
		return nil
	case err != nil && rank > 0 && b.Weight == "":
		return nil // a "value" may well be a word
	case err != nil, !(weight >= 0 && weight <= math.MaxFloat32):
		return fmt.Errorf("the %.60s %.60q is not a number from 0 to %.1e; correct it, or leave the weights out with --columns source,target",
			name, value, math.MaxFloat32)
	}
	if b.Weight == "" || rank < b.rankOf(b.Weight) {
		b.ignore(b.Weight)
		b.Weight, b.Edges.Weights = strings.Clone(name), slices.Repeat([]float32{1}, len(b.Edges.From))
	}
	b.Edges.Weights[len(b.Edges.Weights)-1] = float32(weight)
	return nil
}

// bareNumber unwraps NP.FLOAT64(2.5), which is how NetworkX writes a NumPy number in GML.
func bareNumber(value string) string {
	if inner, ok := strings.CutPrefix(value, "NP.FLOAT64("); ok {
		return strings.TrimSuffix(inner, ")")
	}
	return strings.TrimSpace(value)
}

func (b *builder) rankOf(name string) int {
	return slices.IndexFunc(b.WeightNames, func(wanted string) bool { return strings.EqualFold(wanted, name) })
}

func (b *builder) ignore(name string) {
	const most, longest = 32, 60
	if name != "" && len(name) <= longest && len(b.Ignored) < most && !slices.Contains(b.Ignored, name) {
		b.Ignored = append(b.Ignored, strings.Clone(name))
	}
}
