package main

import (
	"encoding/json"
	"io"
	"math"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
)

type searchJSON struct {
	Nodes     int                  `json:"nodes"`
	Edges     int                  `json:"edges"`
	Items     int                  `json:"items,omitempty"`
	Audiences []searchAudienceJSON `json:"audiences"`
	Seconds   map[string]float64   `json:"seconds"`
}

type searchAudienceJSON struct {
	Name string `json:"name"`
	Held string `json:"held,omitempty"`
	Size int    `json:"size"`
	connector.Forecast
	Lift          *compute.Lift           `json:"lift,omitempty"`
	RuleLift      float64                 `json:"ruleLift,omitempty"`
	Unproven      bool                    `json:"unproven,omitempty"`
	Distinctions  []connector.Distinction `json:"distinctions,omitempty"`
	UnknownSeeds  []string                `json:"unknownSeeds,omitempty"`
	IsolatedSeeds []string                `json:"isolatedSeeds,omitempty"`
	SuspectSeeds  []string                `json:"suspectSeeds,omitempty"`
	Converged     bool                    `json:"converged"`
	Members       []searchMemberJSON      `json:"members"`
}

type searchMemberJSON struct {
	Node  string   `json:"node"`
	Score float64  `json:"score"`
	Value *float64 `json:"value,omitempty"` // the expected amount, in a forecast of spend
}

func searchMembers(g *compute.Graph, result *compute.Result) []searchMemberJSON {
	members := make([]searchMemberJSON, len(result.Members))
	for i, member := range result.Members {
		members[i] = searchMemberJSON{Node: g.Key(member.Node), Score: math.Round(member.Score*1e4) / 1e4}
		if result.Outlook != nil && result.Outlook.Predict == compute.Spend {
			members[i].Value = new(math.Round(result.Value(member.Node)*1e4) / 1e4)
		}
	}
	return members
}

func writeFindingsJSON(w io.Writer, found *connector.FileFindings, seconds map[string]float64) error {
	out := searchJSON{Nodes: found.Nodes, Edges: found.Edges, Items: found.Items, Seconds: seconds}
	for i := range found.Results {
		r := &found.Results[i]
		out.Audiences = append(out.Audiences, searchAudienceJSON{
			Name: r.Name, Held: r.Held, Size: len(r.Members), Converged: r.Convergence.Converged,
			UnknownSeeds: r.UnknownSeeds, IsolatedSeeds: r.IsolatedSeeds, SuspectSeeds: r.SuspectSeeds,
			Lift: r.Lift, RuleLift: r.RuleLift, Unproven: r.Lift == nil && r.Held == "" && r.Outlook == nil, Distinctions: found.Distinctions(i),
			Forecast: found.Forecast(i), Members: searchMembers(found.Graph, r),
		})
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(out)
}
