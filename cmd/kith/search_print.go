package main

import (
	"bufio"
	"encoding/json"
	"io"
	"math"
	"regexp"
	"strings"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
)

// scoreUnits is how many steps a printed score has from 0 to 1.
const scoreUnits = 10_000

var (
	// formulaStart matches where a spreadsheet could see a formula, also one that splits cells at semicolons or tabs.
	formulaStart = regexp.MustCompile(`(^|[;\t\r\n])(["\s]*[=+\-@＝＋－＠])`)
	plainInteger = regexp.MustCompile(`^-\d+$`)
)

func writeFindingsCSV(w io.Writer, found *connector.FileFindings, forSpreadsheet bool) error {
	out := bufio.NewWriterSize(w, 1<<16)
	_, _ = out.WriteString("audience,node,score\n") // Flush reports the error
	var line []byte
	for i := range found.Results {
		for _, member := range searchMembers(found.Graph, &found.Results[i]) {
			line = append(append(line[:0], found.Results[i].Name...), ',')
			line = append(appendIDCell(line, member.Node, forSpreadsheet), ',')
			line = append(appendScore(line, member.Score), '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}

func appendIDCell(line []byte, id string, forSpreadsheet bool) []byte {
	if isPlainID(id) {
		return append(line, id...)
	}
	if forSpreadsheet && strings.ContainsAny(id, "=+-@＝＋－＠") && !plainInteger.MatchString(id) {
		id = formulaStart.ReplaceAllString(id, "$1'$2")
	}
	if strings.ContainsAny(id, ",;\"\t\r\n") || id != strings.TrimSpace(id) {
		id = `"` + strings.ReplaceAll(id, `"`, `""`) + `"`
	}
	return append(line, id...)
}

// isPlainID spots the ids that need neither quotes nor defusing, which are nearly all.
func isPlainID(id string) bool {
	for i, b := range []byte(id) {
		if b <= ',' || b == ';' || b > '~' || i == 0 && (b == '-' || b == '=' || b == '@') {
			return false
		}
	}
	return true
}

// appendScore is several times faster than strconv at a fixed precision.
func appendScore(line []byte, score float64) []byte {
	units := int(math.Round(score * scoreUnits))
	line = append(line, byte('0'+units/scoreUnits), '.')
	for place := scoreUnits / 10; place > 0; place /= 10 {
		line = append(line, byte('0'+units/place%10))
	}
	return line
}

type searchJSON struct {
	Nodes     int                  `json:"nodes"`
	Edges     int                  `json:"edges"`
	Items     int                  `json:"items,omitempty"`
	Audiences []searchAudienceJSON `json:"audiences"`
	Seconds   map[string]float64   `json:"seconds"`
}

type searchAudienceJSON struct {
	Name          string                  `json:"name"`
	Held          string                  `json:"held,omitempty"`
	Size          int                     `json:"size"`
	Lift          *compute.Lift           `json:"lift,omitempty"`
	Unproven      bool                    `json:"unproven,omitempty"`
	Distinctions  []connector.Distinction `json:"distinctions,omitempty"`
	UnknownSeeds  []string                `json:"unknownSeeds,omitempty"`
	IsolatedSeeds []string                `json:"isolatedSeeds,omitempty"`
	SuspectSeeds  []string                `json:"suspectSeeds,omitempty"`
	Converged     bool                    `json:"converged"`
	Members       []searchMemberJSON      `json:"members"`
}

type searchMemberJSON struct {
	Node  string  `json:"node"`
	Score float64 `json:"score"`
}

func searchMembers(g *compute.Graph, result *compute.Result) []searchMemberJSON {
	members := make([]searchMemberJSON, len(result.Members))
	for i, member := range result.Members {
		members[i] = searchMemberJSON{g.Key(member.Node), math.Round(member.Score*scoreUnits) / scoreUnits}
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
			Lift: r.Lift, Unproven: r.Lift == nil && r.Held == "", Distinctions: found.Distinctions(i),
			Members: searchMembers(found.Graph, r),
		})
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(out)
}
