package report

import (
	"strings"
	"testing"

	"github.com/kith/kith/compute"
)

// lookalike has 40 seeds and 60 others.
func lookalike() Audience {
	a := Audience{
		Status: "synced", Size: 100, Searched: 1000, Seeds: make([]string, 40), Result: &compute.Result{}, Members: make([]compute.Member, 100),
		Lift: &compute.Lift{Value: 4, Low: 3, High: 5}, RuleLift: 2, Changes: &Changes{},
	}
	for i := range a.Seeds {
		a.Members[i].Score = 1
	}
	return a
}

func forecast(predict compute.Prediction, rate, baseRate float64) *Forecast {
	return &Forecast{Outlook: &compute.Outlook{Predict: predict, Days: 30, Candidates: 2000, Backtest: compute.Backtest{To: "2025-06-30", Rate: baseRate}}, Reach: &compute.Reach{Rate: rate}}
}

func TestOpening(t *testing.T) {
	for want, change := range map[string]func(*Audience){
		"This audience has 100 people: 40 from your list, and 60 picked for resembling them. All 100 can be reached. In a test, people picked this way were " +
			"4.0 times as likely to be on your list as people picked at random, which also beats simply taking as many of the most active people (2.0 times).": func(*Audience) {},
		"60 people, picked for resembling the 40 on your list.":                                              func(a *Audience) { a.Size, a.Members = 60, a.Members[40:] },
		"40 people from your own list, and nobody else.":                                                     func(a *Audience) { a.Size, a.Members = 40, a.Members[:40] },
		". 89 can be reached: 10 are held out as a control group, and 1 has no identifier":                   func(a *Audience) { a.Changes = &Changes{Holdout: 10, Unreachable: 1} },
		"Up to 100 can be reached":                                                                           func(a *Audience) { a.Changes = nil },
		"is not clearly better than simply taking as many of the most active people (3.5 times).":            func(a *Audience) { a.RuleLift = 3.5 },
		"is no better than simply":                                                                           func(a *Audience) { a.RuleLift = 4.5 },
		"is worse than simply":                                                                               func(a *Audience) { a.RuleLift = 6 },
		"Up to 100 can be reached: contact details were not checked.":                                        func(a *Audience) { a.Changes.Unchecked = true },
		"Up to 90 can be reached: 10 are held out as a control group, and contact details were not checked.": func(a *Audience) { a.Changes = &Changes{Holdout: 10, Unchecked: true} },
		"may be mere chance.":                                                                                func(a *Audience) { a.Lift.Low = 0.9 },
		"is no better than chance.":                                                                          func(a *Audience) { a.Lift = &compute.Lift{Value: 0.9, Low: 0.5, High: 1.4} },
		"unproven, since a test takes a list of 30":                                                          func(a *Audience) { a.Lift, a.Seeds = nil, a.Seeds[:10] },
		"unproven, since this search could not be tested":                                                    func(a *Audience) { a.Lift = nil },
		"held back, so the 100 people described below did not replace its members. It keeps 70 people, of whom 65 can be reached": func(a *Audience) {
			a.Status, a.Size, a.Changes.Holdout = "held", 70, 5
		},
		"held back, and nobody new was chosen.": func(a *Audience) { a.Status, a.Size, a.Result, a.Members = "held", 0, nil, nil },
		"The run failed":                        func(a *Audience) { a.Status = "failed" },
		"picked from 2,000 by how likely they are to buy in the 30 days after 2025-06-30. All 100 can be reached. In a test on the last 30 days of the data, " +
			"24% of people picked this way bought, against 6.0% of people picked at random: 4.0 times as many": func(a *Audience) { a.Forecast = forecast(compute.Buy, 0.24, 0.06) },
		"spent 1,200 each, against 300 for people picked at random: 4.0 times as much, which also beats simply taking those who spent most lately": func(a *Audience) {
			a.Forecast = forecast(compute.Spend, 1200, 300)
		},
	} {
		a := lookalike()
		change(&a)
		if got := a.Who() + ". " + a.Reach() + " " + a.Proof(); !strings.Contains(got, want) {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

// wantOnPage writes an anonymous page, which needs no graph.
func wantOnPage(t *testing.T, a Audience, want, unwanted string) {
	t.Helper()
	var page strings.Builder
	err := Page{Anonymous: true, Audiences: []Audience{a}}.Write(&page)
	if err != nil || !strings.Contains(page.String(), want) || strings.Contains(page.String(), unwanted) {
		t.Errorf("want %q and not %q (%v) in:\n%s", want, unwanted, err, &page)
	}
}

func TestAListAloneHasNothingToProve(t *testing.T) {
	a := lookalike()
	a.Size, a.Members, a.Lift = 40, a.Members[:40], nil
	wantOnPage(t, a, "It has only your list, so there is no lift to measure.", "unproven")
}

func TestTheHallmarkSaysWhomItDescribes(t *testing.T) {
	a := lookalike()
	a.Distinctions = []Distinction{{"Product", "tea", 0.5, 0.1}}
	wantOnPage(t, a, "60 picked for resembling them; those picked stand out for", "they stand out")
	a.Size, a.Members = 60, a.Members[40:]
	wantOnPage(t, a, "on your list; they stand out for", "those picked")
}

func TestAnAnonymousPageSaysThatTheDataIsStale(t *testing.T) {
	a := lookalike()
	a.Forecast = forecast(compute.Buy, 0.24, 0.06)
	a.Forecast.Stale = "the data ends on 2025-06-30"
	a.Warnings = []string{a.Forecast.Stale}
	wantOnPage(t, a, "Out of date: the data ends on 2025-06-30.", "The full report has")
}

func TestTheHallmarkIsCommonAmongTheMembers(t *testing.T) {
	a := lookalike()
	a.Distinctions = []Distinction{{"Product", "lacked", 0.2, 0.6}, {"Product", "rare", 0.03, 0.001}, {"Product", "common", 0.3, 0.1}}
	if got := a.Hallmark(); got == nil || got.Title != "common" {
		t.Errorf("the hallmark is %+v", got)
	}
}
