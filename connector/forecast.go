package connector

import (
	"github.com/kith/kith/compute"
	"github.com/kith/kith/writeback"
)

// Forecast is what the report of an audience says if that is a forecast.
type Forecast struct {
	Predict    compute.Prediction `json:"predict,omitempty"`
	Days       int                `json:"days,omitempty"`       // that it looks ahead
	Candidates int                `json:"candidates,omitempty"` // today
	Backtest   *compute.Backtest  `json:"backtest,omitempty"`
	// Reach is how the members' places in the ranking did in the backtest. Its lift is the audience's.
	Reach *compute.Reach `json:"reach,omitempty"`
}

// forecastOf is the zero value for a lookalike, and where there was no search.
func forecastOf(result *compute.Result, members []compute.Member) Forecast {
	if result == nil || result.Outlook == nil {
		return Forecast{}
	}
	o := result.Outlook
	return Forecast{o.Predict, o.Days, o.Candidates, &o.Backtest, result.ReachOf(members)}
}

// Forecast describes Results[i], and is the zero value if that is a lookalike.
func (f *FileFindings) Forecast(i int) Forecast {
	return forecastOf(&f.Results[i], f.Results[i].Members)
}

func (f Forecast) stored() *writeback.Backtest {
	if f.Reach == nil {
		return nil
	}
	return &writeback.Backtest{Predict: string(f.Predict), From: f.Backtest.From, To: f.Backtest.To, Rate: f.Reach.Rate, BaseRate: f.Backtest.Rate, RuleLift: f.Reach.RuleLift}
}
