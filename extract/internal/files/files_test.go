package files

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// fileCase is some files, with their contents in place of their paths, and what reading them must give.
type fileCase struct {
	Files
	want    string // the edges or audiences as text; or, after "!", a part of the error
	warning string // a part of the log; if empty, the log must be too
}

func writeTestFile(t testing.TB, name, content string) string {
	t.Helper()
	if content == "" && name != "edges.csv" {
		return ""
	}
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func captureFileLog(t testing.TB) *bytes.Buffer {
	t.Helper()
	previous, log := slog.Default(), &bytes.Buffer{}
	slog.SetDefault(slog.New(slog.NewTextHandler(log, nil)))
	t.Cleanup(func() { slog.SetDefault(previous) })
	return log
}

func (c fileCase) check(t *testing.T, got string, err error, log string) {
	t.Helper()
	if part, refused := strings.CutPrefix(c.want, "!"); refused {
		if err == nil || !strings.Contains(err.Error(), part) || problem.KindOf(err) != problem.BadInput {
			t.Errorf("got %q and error %v, want bad input with %q", got, err, part)
		}
		return
	}
	if err != nil || got != c.want {
		t.Errorf("got %q and error %v, want %q", got, err, c.want)
	}
	if !strings.Contains(log, c.warning) || c.warning == "" && log != "" {
		t.Errorf("logged %q, want %q", log, c.warning)
	}
}

func checkEdgeFiles(t *testing.T, cases map[string]fileCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			log := captureFileLog(t)
			c.Edges, c.Seeds = writeTestFile(t, "edges.csv", c.Edges), "unread"
			var g *graph.Graph
			format, err := c.format()
			if err == nil {
				g, _, err = c.readGraph(t.Context(), format, maxFileNodes)
			}
			c.check(t, edgesAsText(g), err, log.String())
		})
	}
}

func edgesAsText(g *graph.Graph) string {
	if g == nil {
		return ""
	}
	var edges []string
	rows := graph.Adjacency(g)
	for node := range int32(g.Len()) {
		if len(rows.Neighbours(node)) == 0 {
			edges = append(edges, g.Key(node))
		}
		for i, other := range rows.Neighbours(node) {
			if other < node {
				continue
			}
			edges = append(edges, g.Key(node)+"~"+g.Key(other))
			if rows.Weights != nil {
				edges[len(edges)-1] += fmt.Sprint(":", rows.Weights[int(rows.Offsets[node])+i])
			}
		}
	}
	return strings.Join(edges, " ")
}

func edgeCase(content, want string) fileCase {
	return fileCase{Files: Files{Edges: content}, want: want}
}

func (c fileCase) warns(warning string) fileCase {
	c.warning = warning
	return c
}

func gzipText(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return packed.String()
}

func encodeText(e encoding.Encoding, text string) string {
	encoded, _ := e.NewEncoder().String(text)
	return encoded
}

func TestOrdinaryEdgeFilesReadAsACleanOne(t *testing.T) {
	cases := map[string]fileCase{}
	for name, content := range map[string]string{
		"clean":            "source,target\na,b\nb,c\n",
		"no header":        "a,b\nb,c",
		"semicolons":       "source;target\na;b\nb;c\n",
		"tabs":             "a\tb\nb\tc\n",
		"pipes":            "a|b\nb|c\n",
		"spaces":           "  a   b \nb c\n",
		"tabs and spaces":  "a\tb\nb c\nb\ta\n",
		"aligned by tabs":  "a\t\tb\nb\t\tc\n",
		"stray spaces":     " a , b \n\u00a0b ,\tc\n",
		"comma and space":  "a, b\nb, c\n",
		"quotes":           `"source","target"` + "\n" + `"a", "b"` + "\n" + `b,"c"`,
		"CRLF":             "source,target\r\na,b\r\nb,c\r\n",
		"CR":               "source,target\ra,b\rb,c\r",
		"DOS end mark":     "a,b\r\nb,c\r\n\x1a",
		"blank rows":       "\n\nsource,target\n\na,b\n,\n  \nb,c\n,,\n",
		"comments":         "# it's \"one\n% two, three\na,b\n  # four\n##five\nb,c\n#\n",
		"comment at end":   "a b # first\nb c\nc b\n",
		"title":            "Edges from Ash to Bay\n\nsource,target\na,b\nb,c\n",
		"title with comma": "Exported 3 May, by Ash\nsource,target\na,b\nb,c\n",
		"title in quotes":  "\"Follows\" export;\n;\nsource;target\na;b\nb;c\n",
		"title and spaces": "Edges from Ash to Bay\nsource target\na b\nb c\n",
		"Excel":            "\ufeffsep=;\r\nSource;Target;\r\na;b;\r\nb;c;\r\n;;\r\n",
		"empty columns":    "a,b,,\nb,c,,\n",
		"any order":        "When,DST,Note,src\n1,b,x,a\n2,c,\"two\nlines\",b\n",
		"joined exports":   "\ufefffrom,to\na,b\n\ufefffrom,to\nb,c\n",
		"mutual and loops": "a,b\nb,a\nb,b\nc,b\n",
		"gzip":             gzipText("a,b\n") + gzipText("b,c\n"),
		"SNAP":             "# Directed graph: x.txt\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\na\tb\nb\tc\n",
		"SNAP CSV":         "node_1,node_2\na,b\nb,c\n",
		"KONECT":           "% asym unweighted\n% 3 3 3\na b 1 1000000000\nb a 1 1000000005\nb c 1 1000000009\n",
		"NumPy":            "# source target time\na b 5\nb c 3\n",
		"NetworkX":         "a b {}\nb c {}\n",
		"pandas":           ",source,target\n0,a,b\n1,b,c\n",
		"neo4j-admin":      ":START_ID(User),since:int,:END_ID(User),:TYPE\na,1,b,KNOWS\nb,2,c,KNOWS\n",
		"Neo4j Browser":    "source,target\n" + `"""a""","""b"""` + "\n" + `"""b""","""c"""`,
		"APOC":             "\"_id\",\"name\",\"_start\",\"_end\"\n\"a\",\"Ash\",,\n,,\"a\",\"b\"\n,,\"b\",\"c\"\n",
		"unnamed type":     "a,b,FOLLOWS\nb,c,LIKES\n",
	} {
		cases[name] = edgeCase(content, "a~b b~c")
	}
	checkEdgeFiles(t, cases)
}

func TestEncodingsGiveTheSameIDs(t *testing.T) {
	const text, want = "source,target\r\nZür,€5\r\n", "Zür~€5"
	checkEdgeFiles(t, map[string]fileCase{
		"UTF-8 with a mark":   edgeCase("\ufeff"+text, want),
		"UTF-16LE":            edgeCase(encodeText(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), text), want),
		"UTF-16BE, gzipped":   edgeCase(gzipText(encodeText(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text)), want),
		"UTF-16 with no mark": edgeCase(encodeText(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), text), want),
		"Windows-1252":        edgeCase(encodeText(charmap.Windows1252, text), want).warns("read as Windows-1252"),
		"half a character":    edgeCase("\xff\xfea\x00,\x00b\x00\n\x00b\x00,\x00c", "!line 2: the text is damaged"),
		"marked, not UTF-8":   edgeCase("\ufeffa,b\nb,\xe9\n", "!line 2: the text is damaged"),
		"two encodings":       edgeCase("a,b\nb,é\xe9\n", "a~b b~éé").warns("read as Windows-1252"),
		"no known encoding":   edgeCase("a,b\nb,\x81\n", "!line 2: the text is damaged"),
	})
}

func TestIDsStayText(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"zeros":            edgeCase("007,7\n7,7.0\n", "007~7 7~7.0").warns("--join-ids"),
		"spaces inside":    edgeCase("Ash Row,Bay Way\nBay Way,Cove Rd\n", "Ash Row~Bay Way Bay Way~Cove Rd"),
		"quoted":           edgeCase("source,target\n\"a,\"\"1\"\"\",\" b\nc\"\n5\" disk,\"#x\"\n", " b\nc~a,\"1\" #x~5\" disk"),
		"hashtags":         edgeCase("# tags\n#go,#c\n#c,#zig\n", "#c~#go #c~#zig"),
		"hashtags first":   edgeCase("source,target\n#go,ash\n#c,ash\n", "#c~ash #go~ash"),
		"a row commented":  edgeCase("a,b\n#b,d\nb,c\n", "a~b b~c").warns("skipped as a comment"),
		"like a header":    edgeCase("node1,node2\nnode2,node3\n", "node1~node2 node2~node3"),
		"letters":          edgeCase("u,v\nu,w\n", "u~v u~w"),
		"pipes in ids":     edgeCase("source,target\nid|1,id|2\n", "id|1~id|2"),
		"domains":          edgeCase("a.com,b.com\nb.com,c.org\n", "a.com~b.com b.com~c.org"),
		"unknown header":   edgeCase("Von;Nach\n1;2\n2;3\n", "1~2 2~3").warns("as a header"),
		"Cypher result":    edgeCase("a.name, b.name\n\"Ash\", \"Bay\"\n", "Ash~Bay"),
		"pandas, unnamed":  edgeCase(",0,1\n0,a,b\n1,b,c\n", "a~b b~c").warns("as a header"),
		"header like ids":  edgeCase("fan,idol\nash,bay\n", "ash~bay fan~idol").warns("--columns fan,idol"),
		"short row":        edgeCase("source,target,note\na,b\n", "a~b").warns("fewer cells"),
		"two pairs":        edgeCase("source,src,dst\nweb,a,b\n", "a~b").warns("and not"),
		"Matrix Market":    edgeCase("%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n", "1~2 2~3"),
		"chosen names":     {Files: Files{Edges: "x,Fan,Idol\n1,ash,bay\n", Columns: []string{"fan", "idol"}}, want: "ash~bay"},
		"chosen delimiter": {Files: Files{Edges: "id|1,id|2\n", Delimiter: "comma"}, want: "id|1~id|2"},
	})
}

func TestEdgeWeights(t *testing.T) {
	const want = "a~b:1.5 b~c:1234"
	const times = "a b 1217567877\nb c 1217573801\n"
	checkEdgeFiles(t, map[string]fileCase{
		"add up":             edgeCase("source,target,weight\na,b,1\nb,a,.5\nb,c,1.234e3\n", want),
		"decimal commas":     edgeCase("source;target;weight\na;b;1,5\nb;c;1.234\n", want),
		"quoted commas":      edgeCase("source,target,weight\na,b,\"1,5\"\nb,c,\"1 234,0\"\n", want),
		"thousands":          edgeCase("source,target,weight\na,b,1.5\nb,c,\"1,234\"\n", want),
		"Gephi":              edgeCase("Source,Target,Type,Id,Label,timeset,Weight\na,b,Directed,0,,,1.5\nb,c,Directed,1,,,1234\n", want),
		"KONECT":             edgeCase("% sym posweighted\na b 1.5 1000000000\nb c 1234 1000000001\n", want),
		"unnamed":            edgeCase("a;b;1,5\nb;c;1234,0\n", want).warns("third column as the weight"),
		"unnamed, in spaces": edgeCase("a b 1,5\nb c 1234,0\n", want).warns("third column as the weight"),
		"one is empty":       edgeCase("from,to,weight\na,b,2\nb,c,\n", "a~b:2 b~c:1").warns("counts as 1"),
		"one is NaN":         edgeCase("from,to,weight\na,b,2\nb,c,NaN\n", "a~b:2 b~c:1").warns("counts as 1"),
		"a row of totals":    edgeCase("from,to,weight\na,b,2\nb,c,3\n,,5\n", "a~b:2 b~c:3").warns("has no source"),
		"zero is no edge":    edgeCase("from,to,weight\na,b,2\nb,c,0\n", "a~b:2 c"),
		"misspelt":           edgeCase("from,to,wieght\na,b,2\n", "a~b").warns("wieght"),
		"a time or a weight": edgeCase(times, "!--columns 1,2,3 if it is a weight"),
		"said to be a time":  {Files: Files{Edges: times, Columns: []string{"1", "2"}}, want: "a~b b~c"},
		"said to be weights": {Files: Files{Edges: "a,b,2001\n", Columns: []string{"1", "2", "3"}}, want: "a~b:2001"},
		"two ways":           edgeCase("from;to;weight\na;b;1,234\n", "!line 2: the mark in the weight \"1,234\""),
		"two ways, a point":  edgeCase("from;to;weight\na;b;7\nb;c;1.234\n", "!line 3: the mark"),
		"said to be decimal": {Files: Files{Edges: "from;to;weight\na;b;1,234\n", Decimal: "comma"}, want: "a~b:1.234"},
		"against the flag":   {Files: Files{Edges: "from;to;weight\na;b;1,5\n", Decimal: "point"}, want: "!not a number"},
	})
}

func TestWhatCannotBeReadIsAnErrorWithItsLine(t *testing.T) {
	const weighted = "source,target,weight\na,b,1\n"
	long := "source,target\n" + strings.Repeat("aaaa,bbbb\r\n", 300_000)
	packed := gzipText(long)
	checkEdgeFiles(t, map[string]fileCase{
		"empty":           edgeCase("", "!the file is empty"),
		"only a header":   edgeCase("source,target\n", "!no edge"),
		"one cell":        edgeCase("a,b\n\nc\nd,e\n", "!line 3: the row has no target"),
		"one column":      edgeCase("a\nb\n", "!line 1: the row \"a\" has too few cells"),
		"extra cell":      edgeCase(weighted+"b,c,1,5\n", "!line 3: the row has 4 cells"),
		"negative":        edgeCase(weighted+"b,c,-1\n", "!line 3: the weight -1 is negative"),
		"huge":            edgeCase(weighted+"b,c,1e99\n", "!line 3: the weight 1e+99 is above"),
		"open quote":      edgeCase("a,b\n\"b,c\nc,d\n", "!line 2: a quote opens"),
		"after a quote":   edgeCase("a,\"b\nb\"\n\"c\"d,e\n", "!line 3: text follows"),
		"zero byte":       edgeCase("a,b\nb,c\x00\n", "!line 2: the row has a zero byte"),
		"first of two":    edgeCase(long+"x\n"+long+"y\n", "!line 300002: the row has no target"),
		"cut-off gzip":    edgeCase(packed[:len(packed)-4], "!line 300002: the gzip data is cut off"),
		"cut-off early":   edgeCase(gzipText("a,b\nb,c\n")[:20], "!the gzip data is cut off"),
		"bad checksum":    edgeCase(packed[:len(packed)-8]+"12345678", "!the gzip data is damaged"),
		"header below":    edgeCase("a,b\nsource,target\nb,c\n", "!line 1: this looks like a row"),
		"two delimiters":  edgeCase("id|1,id|2\n", "!--delimiter"),
		"two sources":     edgeCase("source,Source,target\na,b,c\n", "!both \"source\" and \"Source\""),
		"unknown columns": edgeCase("Jahr,Von,Nach\n2001,2,3\n2002,3,4\n", "!--columns"),
		"a column short":  edgeCase("source,weight\na,1\nb,2\n", "!is the target"),
		"no such column":  {Files: Files{Edges: weighted, Columns: []string{"source", "targte"}}, want: `!did you mean "target"`},
		"bipartite":       edgeCase("% bip unweighted\n1 1\n1 2\n", "!bipartite"),
		"workbook":        edgeCase("PK\x03\x04a,b\n", "!damaged or cut off"),
		"JSON":            edgeCase("[{\"source\": 1,\n\"target\": 2}]", "!JSON"),
		"long id":         edgeCase("a,b\nb,"+strings.Repeat("c", tabular.MaxID+1), "!line 2: the target"),
		"long line":       edgeCase("a,b\nb,c\n"+strings.Repeat("c", 3*tabular.MaxLine), "!line 3: the row is longer than 1 MiB"),
		"many cells":      edgeCase("a,b\nb,c\n"+strings.Repeat("c,", tabular.MaxColumns+1), "!line 3: the row has more than"),
	})
}

func TestTooManyNodesAreRefused(t *testing.T) {
	path := writeTestFile(t, "edges.csv", "source,target\na,b\nb,c\nc,d\n")
	if _, _, err := (Files{Edges: path}).readGraph(t.Context(), tabular.Spec{}, 4); err != nil {
		t.Errorf("at the limit: %v", err)
	}
	_, _, err := (Files{Edges: path}).readGraph(t.Context(), tabular.Spec{}, 3)
	fileCase{want: "!more than 3 nodes"}.check(t, "", err, "")
}

func TestReadingFilesStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := (Files{Edges: writeTestFile(t, "edges.csv", "a,b\n")}).readGraph(ctx, tabular.Spec{}, 9); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
