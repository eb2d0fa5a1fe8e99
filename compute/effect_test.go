package compute_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func armOf(people, converted int) []compute.Subject {
	subjects := make([]compute.Subject, people)
	for i := range converted {
		subjects[i].Converted = true
	}
	return subjects
}

// The counts are those of Kevin Hillstrom's e-mail test (MineThatData, 2008): the men's mail against none.
// The interval is that of confint_proportions_2indep(267, 21307, 122, 21306, method="newcomb") in statsmodels 0.15.0.
// That is another score method than kith's, which gives the same to two units in the fifth decimal.
func TestHillstromsMailRaisedPurchases(t *testing.T) {
	e := compute.Campaign{Share: 0.5, Announced: armOf(21307, 267), Holdout: armOf(21306, 122)}.Effect()
	if want := (compute.Difference{Difference: 0.00680501, Low: 0.00501434, High: 0.00864072}); e.Verdict != compute.Raised || e.Rate.Difference != want.Difference ||
		math.Abs(e.Rate.Low-want.Low) > 2e-5 || math.Abs(e.Rate.High-want.High) > 2e-5 || e.Value != nil || len(e.Warnings) > 0 || e.Provisional {
		t.Errorf("got %+v with the rate %+v, want %+v", e, e.Rate, want)
	}
	if math.Round(e.ExtraBuyers.Difference) != 145 {
		t.Errorf("the extra buyers are %+v", e.ExtraBuyers)
	}
}

// market draws campaigns. People differ in how often they buy, before and after, and some have had only part of their window.
type market struct {
	people       int
	share, rate  float64
	spread       float64 // of the log of an order's value
	rise         float64 // by which the campaign multiplies how often people buy
	late, repeat bool    // people enter late; they may buy more than once
}

// draw also returns the true differences for these very people.
func (m market) draw(random *rand.Rand) (c compute.Campaign, rate, value float64) {
	c = compute.Campaign{Share: m.share, Valued: true}
	spend := func(often float64) (bought bool, total float64) {
		for wait := random.ExpFloat64(); wait < often && (m.repeat || !bought); wait += random.ExpFloat64() {
			bought, total = true, total+math.Exp(m.spread*(random.NormFloat64()-m.spread/2))
		}
		return bought, total
	}
	for range m.people {
		var s compute.Subject
		often := m.rate * random.ExpFloat64()
		if m.repeat {
			s.ConvertedBefore, s.ValueBefore = spend(3 * often)
		}
		if s.Open = m.late && random.IntN(2) == 0; s.Open {
			often *= random.Float64()
		}
		more := (math.Exp(-often) - math.Exp(-often*m.rise)) / float64(m.people)
		rate, value = rate+more, value+more
		if m.repeat {
			value += often*(m.rise-1)/float64(m.people) - more
		}
		if random.Float64() < m.share {
			s.Converted, s.Value = spend(often)
			c.Holdout = append(c.Holdout, s)
		} else {
			s.Converted, s.Value = spend(often * m.rise)
			c.Announced = append(c.Announced, s)
		}
	}
	return c, rate, value
}

func TestIntervalsHoldTheirLevel(t *testing.T) {
	servertest.Long(t, "simulates 10,000 campaigns")
	const campaigns = 1000
	for name, m := range map[string]market{
		"rare outcomes":         {people: 10_000, share: 0.1, rate: 0.01, spread: 0.7},
		"heavy-tailed spend":    {people: 4000, share: 0.1, rate: 0.06, spread: 1.5},
		"late entries":          {people: 4000, share: 0.1, rate: 0.06, spread: 1, late: true},
		"regular customers":     {people: 2000, share: 0.1, rate: 1.5, spread: 1, repeat: true},
		"halves, and all of it": {people: 3000, share: 0.5, rate: 0.03, spread: 1.5, late: true, repeat: true},
	} {
		for _, m.rise = range []float64{1, 1.5} {
			random := rand.New(rand.NewPCG(1, 2))
			var ratesHeld, valuesHeld, verdicts, warned int
			for range campaigns {
				c, rate, value := m.draw(random)
				e := c.Effect()
				if e.Verdict == "" {
					t.Fatalf("%s: %s", name, e.NoVerdict)
				}
				count := func(into *int, holds bool) { *into += map[bool]int{true: 1}[holds] }
				count(&ratesHeld, e.Rate.Low <= rate && rate <= e.Rate.High)
				count(&valuesHeld, e.Value.Low <= value && value <= e.Value.High)
				count(&verdicts, e.Verdict != compute.Unclear)
				count(&warned, len(e.Warnings) > 0)
			}
			t.Logf("%s, times %v: the rate's interval held %d times, and the value's %d; %d verdicts, %d warnings", name, m.rise, ratesHeld, valuesHeld, verdicts, warned)
			if min(ratesHeld, valuesHeld) < 930 || max(ratesHeld, valuesHeld) > 970 || m.rise == 1 && (verdicts < 30 || verdicts > 70) || warned > 10 {
				t.Errorf("%s, times %v: a level is not held", name, m.rise)
			}
		}
	}
}

func TestTheDetectableRiseIsFoundFourTimesInFive(t *testing.T) {
	const people, share, rate = 3000, 0.1, 0.05
	random, found := rand.New(rand.NewPCG(3, 4)), 0
	rise := compute.PowerOf(rate, people, share).Detectable
	draw := func(people int, rate float64) []compute.Subject {
		subjects := make([]compute.Subject, people)
		for i := range subjects {
			subjects[i].Converted = random.Float64() < rate
		}
		return subjects
	}
	for range 500 {
		if (compute.Campaign{Share: share, Announced: draw(2700, rate+rise), Holdout: draw(300, rate)}).Effect().Verdict == compute.Raised {
			found++
		}
	}
	if found < 375 || found > 430 {
		t.Errorf("a rise of %v was found %d times in 500", rise, found)
	}
	need := compute.PowerOf(0.02, 200_000, 0.1).Needs[0]
	if need.Rise != 0.1 || need.People < 420_000 || need.People > 460_000 || need.Share < 0.25 || need.Share > 0.3 {
		t.Errorf("a tenth more on 2%% needs %+v", need)
	}
}

func TestEarlierSpendNarrowsTheInterval(t *testing.T) {
	c, _, _ := market{people: 5000, share: 0.2, rate: 5, spread: 0.3, rise: 1, repeat: true}.draw(rand.New(rand.NewPCG(5, 6)))
	with := c.Effect().Value
	for _, arm := range [][]compute.Subject{c.Announced, c.Holdout} {
		for i := range arm {
			arm[i].ValueBefore = 0
		}
	}
	if without := c.Effect().Value; with.High-with.Low > 0.6*(without.High-without.Low) {
		t.Errorf("the interval is %+v with earlier spend, and %+v without", with, without)
	}
}

func TestDoubtfulArmsGetAWarningOrNoVerdict(t *testing.T) {
	boughtBefore := armOf(900, 90)
	for i := range 300 {
		boughtBefore[i].ConvertedBefore = true
	}
	for want, c := range map[string]compute.Campaign{
		"too few outcomes":         {Share: 0.1, Announced: armOf(900, 40), Holdout: armOf(100, 0)},
		"has entered yet":          {Share: 0.1},
		"are no longer alike":      {Share: 0.1, Announced: armOf(700, 70), Holdout: armOf(99, 10), ErasedAnnounced: 200, ErasedHoldout: 1},
		"the share predicts 100":   {Share: 0.1, Announced: armOf(800, 80), Holdout: armOf(200, 20)},
		"already differed before ": {Share: 0.1, Announced: boughtBefore, Holdout: armOf(100, 10)},
	} {
		e := c.Effect()
		said := slices.DeleteFunc(append(e.Warnings, e.NoVerdict), func(text string) bool { return text == "" })
		if len(said) != 1 || !strings.Contains(said[0], want) || (e.Verdict == "") != (e.NoVerdict != "") || !(e.Detectable > 0) {
			t.Errorf("want %q, got %+v", want, e)
		}
	}
}
