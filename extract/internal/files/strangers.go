package files

import (
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/kith/kith/internal/graph"
)

// fileAliases has, for each key of a graph format, the node's label or id that was not taken as the key.
type fileAliases struct{ keys, others []string }

// graphNodes is the fileNodes of a graph in memory.
type graphNodes struct {
	graph     *graph.Graph
	aliases   fileAliases
	spellings func(string) string // if ids are joined, the graph's spelling of one
	strangers fileStrangers       // of the file being read
}

func (*graphNodes) expect(string) {}

func (n *graphNodes) has(key string) bool {
	_, ok := n.graph.Find(n.spelling(key))
	return ok
}

func (n *graphNodes) spelling(key string) string {
	if n.spellings == nil {
		return key
	}
	return n.spellings(key)
}

func (n *graphNodes) hasMarkedKeys() bool {
	return slices.ContainsFunc([]string{"#", "%"}, func(mark string) bool {
		next, _ := n.graph.Find(mark)
		return int(next) < n.graph.Len() && strings.HasPrefix(n.graph.Key(next), mark)
	})
}

func (n *graphNodes) noteKey(key string) { n.strangers.find(n.graph, key) }

func (n *graphNodes) addWeight(a *Audience, key string, weight float64) {
	if node, ok := n.strangers.find(n.graph, key); ok && weight > 0 {
		a.Nodes, a.Weights = append(a.Nodes, node), append(a.Weights, weight)
	}
}

func (n *graphNodes) endFile(rows, file string) {
	n.strangers.warn(n.graph, n.aliases, rows, file)
	n.strangers = fileStrangers{}
}

// fileStrangers counts the ids of a file that the graph lacks.
type fileStrangers struct {
	rows, unknown int
	examples      []string
}

func (s *fileStrangers) find(g *graph.Graph, key string) (int32, bool) {
	const mostExamples = 100
	node, ok := g.Find(key)
	s.rows++
	if !ok {
		s.unknown++
		if len(s.examples) < mostExamples {
			s.examples = append(s.examples, key)
		}
	}
	return node, ok
}

func (s *fileStrangers) warn(g *graph.Graph, aliases fileAliases, rows, file string) {
	if s.unknown == 0 {
		return
	}
	message := "some ids of the " + rows + " are not in the graph"
	most := 2*s.unknown > s.rows
	if most {
		message = "most ids of the " + rows + " are not in the graph"
	}
	if key, match, ok := nearMatch(g, s.examples); ok {
		message += fmt.Sprintf("; ids must match exactly, and the graph has %+q where this file has %+q", match, key)
		if strings.ContainsAny(match+key, noBreakSpaces) {
			message += ", one of them with a no-break space"
		}
		if folded(match) == folded(key) {
			message += "; give --join-ids if they are one"
		}
	} else if at := slices.Index(aliases.others, s.examples[0]); at >= 0 {
		message += fmt.Sprintf("; the graph's file has %q, but that node goes by %q", s.examples[0], aliases.keys[at])
	} else if most {
		message += fmt.Sprintf("; the graph has ids like %q where this file has %q", g.Key(int32(g.Len()/2)), s.examples[0])
	} else if rows == "seeds" {
		return // each audience's result names them
	}
	slog.Warn(message, "file", file, "unknown", s.unknown, "rows", s.rows)
}

// nearMatch returns one of the keys, and a key of the graph that is the same but for its spelling.
func nearMatch(g *graph.Graph, keys []string) (key, match string, ok bool) {
	byOutline := map[string]string{}
	for _, key := range keys {
		byOutline[keyOutline(key)] = key
	}
	for node := range int32(g.Len()) {
		if key, ok := byOutline[keyOutline(g.Key(node))]; ok {
			return key, g.Key(node), true
		}
	}
	return "", "", false
}

// keyOutline undoes what spreadsheets and data frames do to ids: case, quotes, zeros and number formats.
func keyOutline(key string) string {
	key = strings.Trim(strings.ToLower(norm.NFKC.String(key)), ` '"=`)
	if key == "" || key[0] > '9' {
		return key
	}
	if number, err := strconv.ParseFloat(strings.Replace(key, ",", ".", 1), 64); err == nil {
		return strconv.FormatFloat(number, 'g', -1, 64)
	}
	return key
}
