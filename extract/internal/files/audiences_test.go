package files

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/kith/kith/internal/graph"
)

const audienceTestEdges = "source,target\na,b\nb,7\nZür,Ash Row\nuser,id|1\n"

func (f Files) written(t testing.TB) Files {
	t.Helper()
	f.Edges = writeTestFile(t, "edges.csv", cmp.Or(f.Edges, audienceTestEdges))
	f.Seeds, f.NotSeeds = writeTestFile(t, "seeds.csv", f.Seeds), writeTestFile(t, "not.csv", f.NotSeeds)
	f.Weights = writeTestFile(t, "weights.csv", f.Weights)
	return f
}

func checkAudienceFiles(t *testing.T, cases map[string]fileCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			log := captureFileLog(t)
			g, audiences, err := c.written(t).Read(t.Context())
			c.check(t, audiencesAsText(g, audiences), err, log.String())
		})
	}
}

func audiencesAsText(g *graph.Graph, audiences []Audience) string {
	var parts []string
	for _, a := range audiences {
		parts = append(append(parts, a.Name+":"), a.Seeds...)
		for _, key := range a.NotSeeds {
			parts = append(parts, "-"+key)
		}
		for i, node := range a.Nodes {
			parts = append(parts, fmt.Sprint(g.Key(node), "=", a.Weights[i]))
		}
	}
	return strings.Join(parts, " ")
}

func seedCase(content, want string) fileCase {
	return fileCase{Files: Files{Seeds: content}, want: want}
}

func weightCase(content, want string) fileCase {
	return fileCase{Files: Files{Weights: content}, want: want}
}

func TestSeedFiles(t *testing.T) {
	var crowd strings.Builder
	for i := range maxAudiences + 1 {
		fmt.Fprintf(&crowd, "a,x%d\n", i)
	}
	checkAudienceFiles(t, map[string]fileCase{
		"a list":             seedCase("b\na\nb\n", "community: a b"),
		"a header":           seedCase("User ID\na\n", "community: a"),
		"a title":            seedCase("My seeds\nnode\na\nb\n", "community: a b"),
		"Cypher result":      seedCase("u.userId\n\"a\"\n", "community: a"),
		"audiences":          seedCase("Segment;Node\ny;a\nx;b\ny;7\n", "x: b y: 7 a").warns("--seed-columns node=Node,audience=-"),
		"no header":          seedCase("a y\nb community\n", "community: b y: a"),
		"named community":    seedCase("a,community\nb,x\n", "community: a x: b"),
		"own output":         seedCase("audience,node,score\nx,a,0.9\n", "x: a"),
		"unknown node name":  seedCase("Kunde,audience\na,x\n", "x: a").warns("as a header"),
		"spaces in ids":      seedCase("Ash Row\n", "community: Ash Row"),
		"pipes in ids":       seedCase("id|1\n", "community: id|1"),
		"id like a header":   seedCase("user\na\n", "community: a user"),
		"the known column":   seedCase("id,name\n1,a\n2,b\n", "community: a b").warns("and not"),
		"pandas":             seedCase(",0\n0,a\n1,b\n", "community: a b").warns("as a header"),
		"other encoding":     seedCase(encodeText(charmap.Windows1252, "Zür\n"), "community: Zür").warns("Windows-1252"),
		"hashtags":           {Files: Files{Edges: "#go,#c\n", Seeds: "# mine\n#go\n"}, want: "community: #go"},
		"floats":             seedCase("node\n7.0\n", "community: 7.0").warns(`the graph has \"7\" where this file has \"7.0\"`),
		"another case":       seedCase("node\nA\nB\n7\n", "community: 7 A B").warns(`most ids of the seeds are not in the graph; ids must match`),
		"no match":           seedCase("node\nq\n", "community: q").warns("the graph has ids like"),
		"nothing":            seedCase("", "!give --seeds FILE"),
		"only a header":      seedCase("node\n", "!no rows"),
		"no nodes":           seedCase("audience\nx\n", "!is the node"),
		"one line":           seedCase("a,b,7\n", "!too many cells"),
		"no audience":        seedCase("node,audience\na,x\nb,\n", "!seeds.csv, line 3: the row has no audience"),
		"bad name":           seedCase("node,audience\na,=1+1\n", "!line 2: \"=1+1\" cannot name an audience"),
		"names in two cases": seedCase("a,x\nb,X\n", "X: b x: a").warns("differ only in case"),
		"too many":           seedCase(crowd.String(), "!line 10001: there are more than 10000 audiences"),
		"not in any":         {Files: Files{Seeds: "a,x\nb,y\n", NotSeeds: "7\n"}, want: "x: a -7 y: b -7"},
		"not in one":         {Files: Files{Seeds: "a,x\nb,y\n", NotSeeds: "7,y\n"}, want: "x: a y: b -7"},
		"not in a typo":      {Files: Files{Seeds: "a,sports\n", NotSeeds: "7,sprots\n"}, want: `!did you mean "sports"`},
	})
}

func TestWeightFiles(t *testing.T) {
	checkAudienceFiles(t, map[string]fileCase{
		"add up":         weightCase("node,weight\nb,1\na,2\nb,0.5\n7,0\n", "community: a=2 b=1.5"),
		"decimal commas": weightCase("b;1,5;x\na;2;y\n", "x: b=1.5 y: a=2"),
		"any order":      weightCase("audience\tcount\tid\nx\t3\ta\n", "x: a=3"),
		"unknown name":   weightCase("node,clicks\na,3\n", "community: a=3"),
		"a series":       weightCase(",weight\na,True\nb,False\n", "community: a=1").warns("as a header"),
		"blank":          weightCase("node,weight\na,1\nb,\n", "community: a=1").warns("counts as 0"),
		"unknown node":   weightCase("a,1\nb,1\nq,1\n", "community: a=1 b=1").warns("some ids of the weights"),
		"two candidates": weightCase("node,clicks,views\na,3,4\n", "!cannot tell which"),
		"not a number":   weightCase("node,weight\nq,many\n", "!weights.csv, line 2: the weight \"many\""),
		"beside named":   {Files: Files{Seeds: "a,x\n", Weights: "b,1\n"}, want: "community: b=1 x: a", warning: "no audience column"},
	})
}
