package compute

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kith/kith/compute/internal/effect"
)

// Campaign is people who were held out at random or announced, and what they did.
type Campaign struct {
	Share              float64 // that was to be held out
	Announced, Holdout []Subject
	// So many more of each arm have been erased, and so count in no other figure.
	ErasedAnnounced, ErasedHoldout int
	Valued                         bool // the outcomes have values
}

// Subject is one person of a Campaign.
type Subject struct {
	Converted, ConvertedBefore bool // after their entry, and in some time before it
	Value, ValueBefore         float64
	Open                       bool // their window has not ended
}

// Effect compares the arms of a Campaign. Its differences are for each person, announced less held out.
type Effect struct {
	Announced Arm `json:"announced"`
	Holdout   Arm `json:"holdout"`

	// They are nil without a verdict, and those of value if the outcomes have none. The extras are for all the announced.
	Rate        *Difference `json:"rate,omitempty"`
	Value       *Difference `json:"value,omitempty"`
	ExtraBuyers *Difference `json:"extraBuyers,omitempty"`
	ExtraValue  *Difference `json:"extraValue,omitempty"`

	Verdict     Verdict  `json:"verdict,omitempty"`
	NoVerdict   string   `json:"noVerdict,omitempty"`   // why, in plain words
	Provisional bool     `json:"provisional,omitempty"` // some windows are open
	Detectable  float64  `json:"detectable"`            // the least rise in rate that these arms would find four times in five; 1 if there is none
	Warnings    []string `json:"warnings,omitempty"`
}

// Arm sums up the announced, or the held out.
type Arm struct {
	People    int     `json:"people"`
	Converted int     `json:"converted"`
	Value     float64 `json:"value"`
	Open      int     `json:"open"`
	Erased    int     `json:"erased"`
}

// Difference has a 95% interval.
type Difference struct {
	Difference float64 `json:"difference"`
	Low        float64 `json:"low"`
	High       float64 `json:"high"`
}

// Verdict says what a campaign did to the rate of its outcome.
type Verdict string

// The verdicts.
const (
	Raised  Verdict = "raised"
	Lowered Verdict = "lowered"
	Unclear Verdict = "unclear"
)

// suspicious is the p-value under which the arms are taken to differ in what the campaign cannot have caused.
const suspicious = 0.001

// tally is an Arm, with what the tests need.
type tally struct {
	Arm
	before       effect.Count
	spend, prior effect.Spend
}

func tallyOf(subjects []Subject, erased int) tally {
	t := tally{Arm: Arm{People: len(subjects), Erased: erased}, before: effect.Count{People: float64(len(subjects))}}
	for _, s := range subjects {
		if s.Converted {
			t.Converted++
		}
		if s.ConvertedBefore {
			t.before.Did++
		}
		if s.Open {
			t.Open++
		}
		t.Value += s.Value
		t.spend.Add(s.Value, s.ValueBefore)
		t.prior.Add(s.ValueBefore, 0)
	}
	t.Value = math.Round(t.Value*100) / 100
	return t
}

func (a Arm) conversions() effect.Count {
	return effect.Count{Did: float64(a.Converted), People: float64(a.People)}
}

func (a Arm) erasures() effect.Count {
	return effect.Count{Did: float64(a.Erased), People: float64(a.People + a.Erased)}
}

// Effect analyses the campaign by intention to treat.
func (c Campaign) Effect() Effect {
	a, h := tallyOf(c.Announced, c.ErasedAnnounced), tallyOf(c.Holdout, c.ErasedHoldout)
	if !c.Valued {
		a.Value, h.Value = 0, 0
	}
	e := Effect{Announced: a.Arm, Holdout: h.Arm, Provisional: a.Open+h.Open > 0, Warnings: c.imbalances(a, h)}
	// The holdout's own rate may be 0, so it is given one more outcome, at the rate of both arms.
	pooled := float64(a.Converted+h.Converted) / float64(max(a.People+h.People, 1))
	e.Detectable = significant(effect.Detectable(pooled*float64(h.Converted+1)/(pooled*float64(h.People)+1), float64(a.People), float64(h.People)))
	switch {
	case a.People+h.People == 0:
		e.NoVerdict = "nobody who counts has entered yet"
	case effect.Fisher(a.erasures(), h.erasures()) < suspicious:
		e.NoVerdict = fmt.Sprintf("%.1f%% of the announced and %.1f%% of the held out have opted out or been deleted, so those who are left are no longer alike",
			100*a.erasures().Rate(), 100*h.erasures().Rate())
	case !effect.Suffice(a.conversions(), h.conversions()):
		e.NoVerdict = "there are too few outcomes: the smaller arm must be large enough to expect five people with one, and five without"
	}
	if e.NoVerdict != "" {
		return e
	}
	rate := effect.RateDifference(a.conversions(), h.conversions(), effect.Z95)
	e.Rate, e.ExtraBuyers, e.Verdict = differenceOf(rate, 1), differenceOf(rate, a.People), Unclear
	if rate.Low > 0 {
		e.Verdict = Raised
	} else if rate.High < 0 {
		e.Verdict = Lowered
	}
	if c.Valued {
		value := effect.SpendDifference(a.spend, h.spend, effect.Z95)
		e.Value, e.ExtraValue = differenceOf(value, 1), differenceOf(value, a.People)
	}
	return e
}

func differenceOf(each effect.Interval, people int) *Difference {
	n := float64(people)
	return &Difference{significant(each.Value * n), significant(each.Low * n), significant(each.High * n)}
}

// significant rounds to six digits.
func significant(x float64) float64 {
	if x == 0 {
		return 0
	}
	scale := math.Pow(10, 5-math.Floor(math.Log10(math.Abs(x))))
	return math.Round(x*scale) / scale
}

// imbalances are the signs that the arms were not drawn at random.
func (c Campaign) imbalances(a, h tally) (warnings []string) {
	heldOut, all := h.erasures().People, a.erasures().People+h.erasures().People
	if all == 0 {
		return nil
	}
	if draw := (distuv.Binomial{N: all, P: c.Share}); 2*min(draw.CDF(heldOut), draw.Survival(heldOut-1)) < suspicious {
		warnings = append(warnings, fmt.Sprintf("%.0f of its %.0f people are held out, where the share predicts %.0f; look for something that treats the arms differently, such as seeds or an exclusion that go by the tags",
			heldOut, all, all*c.Share))
	}
	if min(a.People, h.People) == 0 {
		return warnings
	}
	spend := effect.SpendDifference(a.prior, h.prior, effect.Z999)
	spendDiffered := c.Valued && min(a.before.Did, h.before.Did) >= 10 && (spend.Low > 0 || spend.High < 0)
	if spendDiffered || effect.Fisher(a.before, h.before) < suspicious {
		warnings = append(warnings, fmt.Sprintf("the arms already differed before they entered: %.1f%% of the announced had an outcome then and %.1f%% of the held out, or they spent differently; so the campaign may not be the cause of what followed",
			100*a.before.Rate(), 100*h.before.Rate()))
	}
	return warnings
}

// Power says what a holdout could show, before there is anything to measure.
type Power struct {
	Rate       float64 `json:"rate"`              // of the outcome, without a campaign
	Days       int     `json:"days"`              // in which that is counted
	Assumed    bool    `json:"assumed,omitempty"` // that rate is a guess
	Detectable float64 `json:"detectable"`        // as in Effect
	Needs      []Need  `json:"needs"`
}

// Need is what it takes to find a rise four times in five: more people at the same share, or a larger share of the same people. Either is 0 if none would do.
type Need struct {
	Rise   float64 `json:"rise"` // as a share of the rate
	People int     `json:"people"`
	Share  float64 `json:"share"`
}

// PowerOf returns the power of holding out a share of some people.
func PowerOf(rate float64, people int, share float64) Power {
	n := float64(people)
	p := Power{Rate: significant(rate), Detectable: significant(effect.Detectable(rate, n*(1-share), n*share))}
	for _, rise := range []float64{0.1, 0.25, 0.5, 1} {
		if rate*(1+rise) < 1 {
			p.Needs = append(p.Needs, Need{rise, effect.PeopleNeeded(rate, rate*rise, share), effect.ShareNeeded(rate, rate*rise, n)})
		}
	}
	return p
}
