package seeded

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
)

// mostExponent bounds log-odds, so that their exponentials and products fit a float32.
const mostExponent = 40

// exp is math.Exp to 4 digits, and several times faster. It writes eˣ as 2ⁿ 2ᶠ with |f| ≤ 1/2, and takes the Taylor series of 2ᶠ.
func exp(x float32) float32 {
	if x > mostExponent {
		x = mostExponent
	} else if x < -mostExponent {
		x = -mostExponent
	}
	x *= math.Log2E
	whole := int32(x + 127.5)
	f := x - float32(whole-127)
	return math.Float32frombits(uint32(whole)<<23) * (1 + f*(0.6931472+f*(0.2402265+f*(0.0555041+f*0.0096181))))
}

// logit stays finite for a probability of 0 or 1.
func logit(p float32) float32 { return kernel.Log((p + 1e-4) / (1.0001 - p)) }

func probability(odds float32) float32 { return odds / (1 + odds) }

// softmax returns shares in proportion to exp(tempering * logs), and the log of the sum of exp(logs).
func softmax(logs []float64, tempering float64) (shares []float64, logTotal float64) {
	top := slices.Max(logs)
	shares = make([]float64, len(logs))
	var total, tempered float64
	for i, l := range logs {
		shares[i] = math.Exp(max(tempering*(l-top), -50))
		total, tempered = total+math.Exp(l-top), tempered+shares[i]
	}
	for i := range shares {
		shares[i] /= tempered
	}
	return shares, top + math.Log(total)
}

// logAdd returns log(exp(a) + exp(b)).
func logAdd(a, b float64) float64 {
	if math.Abs(a-b) < 30 {
		return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
	}
	return max(a, b)
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}
