package report

import (
	"fmt"
	"strings"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/render"
)

// Who is the first sentence, without its full stop, so that the page can add the Hallmark.
func (a Audience) Who() string {
	switch {
	case a.Status == "dropped":
		return "This audience is retired, and has no members"
	case a.Status == "failed":
		return "The run failed for this audience, so its members may be out of date"
	case !a.IsApplied() && len(a.Members) > 0:
		return fmt.Sprintf("This audience is held back, so the %s described below did not replace its members", people(len(a.Members)))
	case !a.IsApplied():
		return "This audience is held back, and nobody new was chosen"
	case a.Result == nil:
		return "This audience has " + people(a.Size) + ", whom an earlier run chose"
	case a.Size == 0:
		return "Nobody is in this audience"
	}
	has := "This audience has " + people(a.Size)
	if f := a.Forecast; f != nil {
		return fmt.Sprintf("%s, picked from %s by %s in the %d days after %s", has, render.Count(f.Candidates), f.measure(), f.Days, f.Backtest.To)
	}
	switch listed := min(a.Size, len(a.Members)-a.Lookalikes()); {
	case len(a.Seeds) == 0:
		return has + ", picked by " + a.signalNames() + " and by what people have in common"
	case listed == 0:
		return has + ", picked for resembling the " + render.Count(len(a.Seeds)) + " on your list"
	case listed == a.Size:
		return has + " from your own list, and nobody else"
	default:
		return fmt.Sprintf("%s: %s from your list, and %s picked for resembling them", has, render.Count(listed), render.Count(a.Size-listed))
	}
}

func (a Audience) signalNames() string {
	var names []string
	for _, s := range a.Result.Signals {
		names = append(names, s.Name)
	}
	return "your signals (" + strings.Join(names, ", ") + ")"
}

// IsApplied is false if the members that the search found were not taken.
func (a Audience) IsApplied() bool { return a.Status != "held" && a.Status != "failed" }

// Hallmark returns the clearest thing that the members have more of, or nil. What few of them have does not say who they are.
func (a Audience) Hallmark() *Distinction {
	const leastShare = 0.1
	for _, d := range a.Distinctions {
		if a.IsApplied() && d.MemberRate > d.OtherRate && d.MemberRate >= leastShare {
			return &d
		}
	}
	return nil
}

// HallmarkOf names those whom the Hallmark describes, since the people on the list count on neither side.
func (a Audience) HallmarkOf() string {
	if a.compared() < len(a.Members) {
		return "those picked"
	}
	return "they"
}

// IsOnlyTheList holds if nobody was picked, so that there is nothing to prove.
func (a Audience) IsOnlyTheList() bool {
	return a.Forecast == nil && len(a.Seeds) > 0 && len(a.Members) > 0 && a.Lookalikes() == 0
}

// Reachable counts the members whom a campaign can address.
func (a Audience) Reachable() int {
	if a.Changes == nil {
		return a.Size
	}
	return a.Size - a.Changes.Holdout - a.Changes.Unreachable
}

// Reach is the second sentence.
func (a Audience) Reach() string {
	if a.Size == 0 {
		return ""
	} else if a.Changes == nil {
		return "Up to " + render.Count(a.Size) + " can be reached, since a search in files checks neither consent nor contact details."
	}
	var losses []string
	if n := a.Changes.Holdout; n > 0 {
		losses = append(losses, counted(n, "is", "are")+" held out as a control group")
	}
	if n := a.Changes.Unreachable; n > 0 {
		losses = append(losses, counted(n, "has", "have")+" no identifier, such as an e-mail address")
	}
	text := render.Count(a.Reachable()) + " can be reached"
	switch {
	case !a.IsApplied() && a.Changes.Unchecked:
		text = "It keeps " + people(a.Size) + ", of whom up to " + text
	case !a.IsApplied():
		text = "It keeps " + people(a.Size) + ", of whom " + text
	case a.Changes.Unchecked:
		text = "Up to " + text
	case losses == nil && a.Size > 1:
		text = "All " + text
	}
	if a.Changes.Unchecked {
		losses = append(losses, "contact details were not checked")
	}
	if losses != nil {
		text += ": " + strings.Join(losses, ", and ")
	}
	return text + "."
}

// Proof is the last sentence. It calls a lift better than another only if all of its interval is.
func (a Audience) Proof() string {
	switch {
	case a.IsOnlyTheList():
		return "It has only your list, so there is no lift to measure."
	case a.Lift == nil && len(a.Members) == 0:
		return ""
	case a.Lift == nil && a.Forecast == nil && len(a.Seeds) < compute.SeedsForLift:
		return fmt.Sprintf("Whether they are better than chance is unproven, since a test takes a list of %d people or more.", compute.SeedsForLift)
	case a.Lift == nil:
		return "Whether they are better than chance is unproven, since this search could not be tested."
	}
	finding := fmt.Sprintf("In a test, people picked this way were %.1f times as likely to be on your list as people picked at random", a.Lift.Value)
	if a.Forecast != nil {
		finding = a.Forecast.finding(a.Lift.Value)
	}
	rule := fmt.Sprintf("simply taking %s (%.1f times)", a.Rule(), a.RuleLift)
	if a.Forecast == nil {
		rule = fmt.Sprintf("simply taking as many of %s (%.1f times)", a.Rule(), a.RuleLift)
	}
	switch {
	case a.Lift.Value <= 1:
		return finding + ", which is no better than chance."
	case a.Lift.Low <= 1:
		return finding + ", which may be mere chance."
	case a.Result == nil:
		return finding + ", which is too little to rely on."
	case a.Lift.High < a.RuleLift:
		return finding + ", which is worse than " + rule + "."
	case a.Lift.Value <= a.RuleLift:
		return finding + ", which is no better than " + rule + "."
	case a.Lift.Low <= a.RuleLift:
		return finding + ", which is not clearly better than " + rule + "."
	}
	return finding + ", which also beats " + rule + "."
}

// Rule names those whom the simple rule picks.
func (a Audience) Rule() string {
	if a.Forecast == nil {
		return "the most active people"
	}
	return a.Forecast.rule()
}

func people(n int) string { return counted(n, "person", "people") }

func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return render.Count(n) + " " + many
}
