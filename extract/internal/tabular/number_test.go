package tabular

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestAShortDecimalIsWhatParseFloatGives(t *testing.T) {
	random, read := rand.New(rand.NewPCG(1, 2)), 0
	for range 100_000 {
		cell := make([]byte, random.IntN(20))
		for i := range cell {
			cell[i] = "0123456789012345678901234567890123456789...-e"[random.IntN(45)]
		}
		if got, ok := shortDecimal(cell); ok {
			if want, err := strconv.ParseFloat(string(cell), 64); err != nil || got != want {
				t.Fatalf("%q gives %v", cell, got)
			}
			read++
		}
	}
	if read < 10_000 {
		t.Errorf("only %d were read", read)
	}
}
