package main

import (
	"fmt"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/writeback"
)

func liftText(lift compute.Lift) string {
	return fmt.Sprintf("%.1fx (%.1f-%.1f)", lift.Value, lift.Low, lift.High)
}

func timesText(lift float64) string { return fmt.Sprintf("%.1fx", lift) }

func liftCell(a connector.AudienceReport) string {
	switch {
	case a.Lift != nil && (a.RuleLift > 0 || a.Status != writeback.Held):
		return liftText(*a.Lift) + ", rule " + timesText(a.RuleLift)
	case a.Lift != nil:
		return liftText(*a.Lift)
	case a.Unproven:
		return "unproven"
	}
	return "-"
}

func rateText(rate float64) string { return fmt.Sprintf("%.1f%%", 100*rate) }

// backtestRows shows the audience's own part of the ranking and, with everyShare, the best 1% to 50% too.
func backtestRows(a connector.AudienceReport, everyShare bool) []string {
	b := a.Backtest
	if b == nil || a.Reach == nil && (!everyShare || len(b.Reach) == 0) {
		return nil
	}
	rate, did := rateText, map[compute.Prediction]string{compute.Start: "STARTED", compute.Buy: "BOUGHT", compute.Lapse: "LAPSED", compute.Spend: "SPENT EACH"}[a.Predict]
	if a.Predict == compute.Spend {
		rate = func(amount float64) string { return fmt.Sprintf("%.2f", amount) }
	}
	rows := []string{"", fmt.Sprintf("  BACKTEST OF %s, %s TO %s\t%s\tLIFT\tPLAIN RULE", a.Name, b.From, b.To, did)}
	add := func(who string, r compute.Reach) {
		rows = append(rows, fmt.Sprintf("  %s\t%s\t%s\t%s", who, rate(r.Rate), liftText(r.Lift), timesText(r.RuleLift)))
	}
	if a.Reach != nil {
		add("such an audience", *a.Reach)
	}
	for _, r := range b.Reach {
		if everyShare {
			add(fmt.Sprintf("the best %g%%", 100*r.Share), r)
		}
	}
	return append(rows, fmt.Sprintf("  all %d candidates, excluded or not\t%s", b.Candidates, rate(b.Rate)))
}

func distinctionRows(distinctions []connector.Distinction) (rows []string) {
	if len(distinctions) > 0 {
		rows = append(rows, "", "  SET APART BY\tKIND\tMEMBERS\tOTHERS")
	}
	for _, d := range distinctions {
		rows = append(rows, fmt.Sprintf("  %s\t%s\t%s\t%s", shown(fmt.Sprintf("%.60s", d.Title)), shown(d.Kind), rateText(d.MemberRate), rateText(d.OtherRate)))
	}
	return rows
}

func profileRows(a connector.AudienceReport) (rows []string) {
	if len(a.Profile) > 0 {
		rows = append(rows, "", "  PROFILE OF "+a.Name+"\tVALUE\tMEMBERS\tEVERYBODY")
	}
	for _, p := range a.Profile {
		rows = append(rows, fmt.Sprintf("  %s\t%s\t%s\t%s", shown(p.Property), shown(fmt.Sprintf("%.60s", p.Value)), rateText(p.MemberRate), rateText(p.EverybodyRate)))
	}
	return rows
}

func powerRows(p *compute.Power) []string {
	if p == nil {
		return nil
	}
	basis, rise := "as in the data", fmt.Sprintf("a rise of %.2f points", 100*p.Detectable)
	if p.Assumed {
		basis = "which is a guess"
	}
	if p.Detectable >= 1 {
		rise = "no rise"
	}
	rows := []string{"", fmt.Sprintf("  If %s act within %d days without a campaign, %s, the holdout shows %s four times in five.", rateText(p.Rate), p.Days, basis, rise), "  TO SHOW A RATE HIGHER BY\tMEMBERS NEEDED\tOR HOLD OUT"}
	for _, need := range p.Needs {
		share := "no share will do"
		if need.Share > 0 {
			share = fmt.Sprintf("%.0f%%", 100*need.Share)
		}
		rows = append(rows, fmt.Sprintf("  %.0f%%\t%d\t%s", 100*need.Rise, need.People, share))
	}
	return rows
}
