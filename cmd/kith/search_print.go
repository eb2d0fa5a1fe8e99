package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/extract"
)

type searchJSON struct {
	Nodes     int                   `json:"nodes"`
	Edges     int                   `json:"edges"`
	Items     int                   `json:"items,omitempty"`
	Files     []extract.FileSummary `json:"files"`
	Audiences []searchAudienceJSON  `json:"audiences"`
	Seconds   map[string]float64    `json:"seconds"`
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

func logFile(f extract.FileSummary) {
	fields := []any{"file", f.File}
	if f.Parts > 1 {
		fields = append(fields, "parts", f.Parts)
	}
	fields = append(fields, "rows", f.Rows)
	var columns, skipped []string
	for _, role := range []string{"source", "target", "node", "item", "weight", "time", "audience"} {
		if heading, ok := f.Columns[role]; ok {
			columns = append(columns, role+": "+heading)
		}
	}
	for _, reason := range slices.Sorted(maps.Keys(f.Skipped)) {
		skipped = append(skipped, fmt.Sprint(reason, ": ", f.Skipped[reason]))
	}
	slog.Info("read the "+f.Role, append(fields, "columns", strings.Join(columns, ", "), "skipped", cmp.Or(strings.Join(skipped, ", "), "0"))...)
}

func writeFindingsJSON(w io.Writer, files []extract.FileSummary, found *connector.FileFindings, seconds map[string]float64) error {
	out := searchJSON{Nodes: found.Nodes, Edges: found.Edges, Items: found.Items, Files: files, Seconds: seconds}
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
