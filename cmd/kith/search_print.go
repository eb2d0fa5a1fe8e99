package main

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"strconv"

	"github.com/kith/kith/connector"
)

func writeFindingsCSV(w io.Writer, found *connector.FileFindings) error {
	out := csv.NewWriter(w)
	_ = out.Write([]string{"audience", "node", "score"})
	for _, result := range found.Results {
		for _, m := range result.Members {
			_ = out.Write([]string{result.Name, found.Graph.Key(m.Node), strconv.FormatFloat(m.Score, 'f', 4, 64)})
		}
	}
	out.Flush()
	return out.Error()
}

type searchJSON struct {
	Nodes     int                  `json:"nodes"`
	Edges     int                  `json:"edges"`
	Audiences []searchAudienceJSON `json:"audiences"`
	Seconds   map[string]float64   `json:"seconds"`
}

type searchAudienceJSON struct {
	Name    string             `json:"name"`
	Held    string             `json:"held,omitempty"`
	Members []searchMemberJSON `json:"members"`
}

type searchMemberJSON struct {
	Node  string  `json:"node"`
	Score float64 `json:"score"`
}

func writeFindingsJSON(w io.Writer, found *connector.FileFindings, seconds map[string]float64) error {
	out := searchJSON{Nodes: found.Graph.Len(), Edges: found.Graph.Edges(), Seconds: seconds}
	for _, result := range found.Results {
		members := make([]searchMemberJSON, len(result.Members))
		for i, m := range result.Members {
			members[i] = searchMemberJSON{found.Graph.Key(m.Node), m.Score}
		}
		out.Audiences = append(out.Audiences, searchAudienceJSON{result.Name, result.Held, members})
	}
	return json.NewEncoder(w).Encode(out)
}
