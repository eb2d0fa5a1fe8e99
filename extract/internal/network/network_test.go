package network

import (
	"bytes"
	"log/slog"
	"slices"
	"testing"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/internal/problem"
)

// fuzz holds that any text is bad input, or gives distinct keys and edges between them.
func fuzz(f *testing.F, format input.Format, seeds ...string) {
	f.Helper()
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.DiscardHandler))
	options := Options{WeightNames: []string{"weight", "value"}, MaxNodes: 100, MaxID: 50}
	f.Fuzz(func(t *testing.T, text []byte) {
		n, err := Read(t.Context(), &input.File{Format: format, Text: bytes.NewReader(text)}, options)
		if err != nil {
			if problem.KindOf(err) != problem.BadInput || slices.Contains(seeds, string(text)) {
				t.Fatal(err)
			}
			return
		}
		if keys := slices.Compact(slices.Sorted(slices.Values(n.Keys))); len(keys) != len(n.Keys) || slices.Contains(keys, "") {
			t.Errorf("the keys are %q", n.Keys)
		}
		edges := n.Edges
		if len(edges.To) != len(edges.From) || n.Weight != "" && len(edges.Weights) != len(edges.From) || n.Second != nil && len(n.Second) != len(n.Keys) {
			t.Errorf("the lengths differ in %+v", n)
		}
		if slices.ContainsFunc(append(edges.From, edges.To...), func(end int32) bool { return int(end) >= len(n.Keys) }) ||
			slices.ContainsFunc(edges.Weights, func(weight float32) bool { return !(weight >= 0) }) {
			t.Errorf("an edge is wrong in %+v", n)
		}
	})
}

func FuzzGML(f *testing.F) {
	fuzz(f, input.GML,
		"# x\nCreator \"y\" graph [ node [ id 1 label \"a&amp;\" type 0 ] node [ id 2 label \"é\" type 1 g [ x 1 ] ] edge [ source 1 target 2 value 2 weight 3 ] ]")
}

func FuzzPajek(f *testing.F) {
	fuzz(f, input.Pajek,
		"*Network n\r\n*Vertices 3\r\n1 \"a \\\" b\" 0.1\r\n2 c\r\n*Arcs :1\r\n1 2 0.5 c Red\r\n*Edgeslist\r\n1 -2 3\r\n*Vector\n*Vertices 3\n1",
		"% x\r*vertices 3 1\r*matrix\r1 2\r")
}

func FuzzXML(f *testing.F) {
	fuzz(f, input.GraphML,
		`<graphml><key id="k" for="edge" attr.name="weight"><default>2</default></key><graph><node id="a"><data key="type">0</data></node>`+
			`<edge source="a" target="b"><data key="k">3</data></edge><edge source="b" target="c"/></graph></graphml>`,
		`<?xml version="1.0" encoding="latin1"?><gexf><graph><attributes class="edge"><attribute id="0" title="value"/></attributes><edges>`+
			`<edge source="a" target="b" weight="2"><attvalues><attvalue for="0" value="1"/></attvalues></edge></edges></graph></gexf>`)
}
