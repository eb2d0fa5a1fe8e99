package files

import (
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
)

// square is a ring of four with one diagonal, as pairs of ids with a space between them.
const (
	square     = "1 2\n1 3\n1 4\n2 3\n3 4\n"
	squareRead = "1~2 1~3 1~4 2~3 3~4"
)

// squareAs writes each edge in a form, where A and B stand for its ends and N for its number.
func squareAs(form string) string {
	var text strings.Builder
	for i, edge := range strings.Split(strings.TrimSpace(square), "\n") {
		text.WriteString(strings.NewReplacer("A", edge[:1], "B", edge[2:], "N", string(rune('1'+i))).Replace(form) + "\n")
	}
	return text.String()
}

func TestTwoModeFilesAsEdges(t *testing.T) {
	const banner, stop = "%%MatrixMarket matrix coordinate pattern general\n", "!is on both sides, where it would become one node; give the file as --items"
	checkEdgeFiles(t, map[string]fileCase{
		"shared ids":      edgeCase("user_id,item_id\n1,2\n2,3\n", stop),
		"ratings":         edgeCase("userId,movieId,rating,timestamp\n1,2,4.5,964982703\n2,3,3.0,964981247\n", stop),
		"plays":           edgeCase("userID\tartistID\tweight\n2\t3\t40\n3\t5\t7\n", stop),
		"the item first":  edgeCase("ProductID,CustomerID\n1,2\n2,3\n", stop),
		"ids apart":       edgeCase("customer,product\nc1,p1\nc2,p1\n", "c1~p1 c2~p1").warns("--items"),
		"unknown thing":   edgeCase("user_id,gadget_id\n1,2\n2,3\n", "1~2 2~3").warns("--items"),
		"chosen":          edgeCase("user_id,item_id\n1,2\n2,3\n", "1~2 2~3").columns("user_id,item_id"),
		"friends":         edgeCase("userID,friendID\n1,2\n2,3\n", "1~2 2~3"),
		"related items":   edgeCase("product_id,related_product_id\n1,2\n2,3\n", "1~2 2~3"),
		"rectangular":     edgeCase(banner+"2 3 2\n1 2\n2 3\n", stop),
		"chosen, a shape": edgeCase(banner+"2 3 2\n1 2\n2 3\n", "1~2 2~3").columns("1,2"),
		"a shape, apart":  edgeCase(banner+"2 4 2\n1 3\n2 4\n", "1~3 2~4").warns("2 rows and 4 columns"),
		"KONECT":          edgeCase("% bip unweighted\n1 1\n1 2\n", stop),
		"incidence":       edgeCase(",w,x,y,z\na,1,0,0,1\nb,0,1,1,0\n", "a~w a~z b~x b~y").warns("--items"),
	})
}

func TestIgnoredNumbersAreNamed(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"a count":         edgeCase("from,to,Freq\na,b,3\n", "a~b").warns("--columns from,to,Freq"),
		"as told":         edgeCase("from,to,Freq\na,b,3\n", "a~b:3").columns("from,to,Freq"),
		"the second one":  edgeCase("from,to,Rating,Mean Score\na,b,3,NA\nb,c,1,2.5\n", "a~b b~c").warns("columns Rating, Mean Score"),
		"beside a weight": edgeCase("from,to,weight,km\na,b,3,4\n", "a~b:3").warns("column km"),
		"unnamed":         edgeCase("a b x 4\n", "a~b").warns("--columns 1,2,4"),
		"ids and times":   edgeCase("id,from,to,post_id,createdAt,year\n1,a,b,7,1600000000,2020\n", "a~b"),
	})
	checkAudienceFiles(t, map[string]fileCase{
		"among weights": weightCase("node,weight,views\na,1,2\n", "community: a=1").warns("column views"),
		"among seeds":   seedCase("node,weight\na,1\n", "community: a").warns("--weights"),
	})
}

func TestNetworkXAttributes(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"weights":     edgeCase("a b {'weight': 3}\nb c {}\n", "a~b:3 b~c:1"),
		"among more":  edgeCase("a,b,{'note': \"it's, 'weight': 9\", 'at': {'weight': 8}, 'weight': np.float64(2.5)}\n", "a~b:2.5"),
		"in a table":  edgeCase("source,target,data\na,b,\"{'weight': 3, 'kind': 'x'}\"\n", "a~b:3"),
		"far down":    edgeCase(strings.Repeat("a b {}\n", 2000)+"b c {'weight': 2}\n", "a~b:2000 b~c:2"),
		"another key": edgeCase("a b {'calls': 3}\n", "a~b").warns("--columns 1,2,calls"),
		"chosen key":  edgeCase("a b {'calls': 3}\n", "a~b:3").columns("1,2,calls"),
		"no weights":  edgeCase("a b {'weight': 3}\n", "a~b").columns("1,2"),
		"no number":   edgeCase("a b {}\nb c {'weight': None}\n", "!line 2: the weight \"None\""),
		"spaced ids":  edgeCase("Ash Row Bay Way {}\n", "!another delimiter"),
		"multiline":   edgeCase("a 2\nb {}\nc {}\nb 0\n", "!multiline adjacency list"),
	})
}

func TestMissingValuesAreNoNodes(t *testing.T) {
	cases := map[string]fileCase{
		"meant": {Files: Files{Edges: "from,to\nNA,ZA\nZA,NULL\n", KeepIDs: []string{"NA"}}, want: "NA~ZA", warning: "--keep-id 'NULL'"},
		"names": edgeCase("from,to\nNan,Na\nNa,Nancy\n", "Na~Nan Na~Nancy"),
		"first": edgeCase("NA,NA\n1,2\n2,3\n", "1~2 2~3").warns("line=1 rows=1"),
	}
	for _, value := range []string{"NA", `"NA"`, "NULL", "null", "nan", "NaN", "None", `\N`, "N/A", "#N/A", "<NA>"} {
		cases[value] = edgeCase("from,to,weight\na,b,2\nb,"+value+",NA\nc,"+value+",1\n", "a~b:2").warns("line=3 rows=2")
	}
	checkEdgeFiles(t, cases)
	checkAudienceFiles(t, map[string]fileCase{"a weight": weightCase("node,weight\na,1\nb,NA\n", "community: a=1").warns("counts as 0")})
}

func TestOneIDInTwoSpellingsIsNamed(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"floats":    edgeCase("1,2.0\n2,3.0\n3,4.0\n", "1~2.0 2~3.0 3~4.0").warns(`\"2\" and \"2.0\", and count as two nodes; give --join-ids if they are one" count=2`),
		"exponent":  edgeCase("1e+05,7\n100000,7\n", "100000~7 1e+05~7").warns(`\"100000\" and \"1e+05\"`),
		"no plain":  edgeCase("1.2E+3,7\n1200.0,7\n", "1.2E+3~7 1200.0~7").warns("count=1"),
		"all alike": edgeCase("1.0,2.0\n2.0,1.10\n1.1,2.0\n", "1.0~2.0 1.1~2.0 1.10~2.0"),
		"a space":   edgeCase("from,to\nAsh Row,b\nAsh\u00a0Row,c\n", "Ash Row~b Ash\u00a0Row~c").warns("no-break space"),
		"an accent": edgeCase("from,to\nZo\u00eb,a\nZoe\u0308,a\n", "Zoe\u0308~a Zo\u00eb~a").warns("Unicode form"),
		"no split":  edgeCase("from,to\nAsh\u00a0Row,c\n", "Ash\u00a0Row~c"),
	})
	checkAudienceFiles(t, map[string]fileCase{"in a seed": seedCase("node\nAsh\u00a0Row\n", "community: Ash\u00a0Row").warns("no-break space")})
}

func TestSizeLines(t *testing.T) {
	const pattern, integer = "%%MatrixMarket matrix coordinate pattern symmetric\n", "%%MatrixMarket matrix coordinate integer general\n"
	const weighted, larger = "1~2:7 1~3:7 1~4:7 2~3:7 3~4:7", "1~2 1~3 1~4 2~3 2~4 3~4"
	checkEdgeFiles(t, map[string]fileCase{
		"nodes and edges":  edgeCase("4 6\n2 4\n"+square, larger).warns(`took \"4 6\" as the file's size`),
		"edges and nodes":  edgeCase("6 4\n2 4\n"+square, larger).warns("as the file's size"),
		"three counts":     edgeCase("4 4 5\n"+square, squareRead).warns("as the file's size"),
		"one count":        edgeCase("4\n"+square, squareRead).warns("as the file's size"),
		"above weights":    edgeCase("4 4 5\n"+squareAs("A B 7"), weighted).warns("as the file's size"),
		"either":           edgeCase("5 4\n1 2\n2 3\n3 4\n4 5\n", "1~2 2~3 3~4 4~5").warns("also fits as the file's size"),
		"an edge":          edgeCase("9 5\n"+square, squareRead+" 5~9"),
		"a wrong row":      edgeCase("1 2 9\n"+square, "!line 1: the row \"1 2 9\" is not as wide"),
		"later lines":      edgeCase("1 2\r\n2 3\r\n3 4\r\nx\r\n", "!line 4"),
		"one percent":      edgeCase(pattern[1:]+"4 4 5\n"+square, squareRead),
		"announced values": edgeCase(integer+"% x\n4 4 5\n"+squareAs("A B 7"), weighted),
		"no size line":     edgeCase(pattern+square, squareRead),
		"none, weighted":   edgeCase(integer+squareAs("A B 7"), weighted),
		"cut short":        edgeCase(pattern+"4 4 9000000000000\n"+square, squareRead).warns("declares 9000000000000 entries, and the file has 5"),
		"dense":            edgeCase("%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0\n", "!dense array"),
	})
}

func TestHeadersWithOtherNames(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"R's default":      edgeCase("V1,V2\nash,bay\n", "ash~bay"),
		"Spark's":          edgeCase("_c0,_c1\nu1,u2\n", "u1~u2"),
		"Excel's":          edgeCase("Column1;Column2\nash;bay\n", "ash~bay"),
		"pandas'":          edgeCase("0,1\nash,bay\n", "ash~bay"),
		"ids like it":      edgeCase("V1,V2\nV3,V4\n", "V1~V2 V3~V4").warns("took the first row as an edge"),
		"numbers like it":  edgeCase("0,1\n2,3\n", "0~1 2~3"),
		"R's table":        edgeCase("Var1,Var2,Freq\nash,bay,2\n", "ash~bay").warns("Var1,Var2,Freq"),
		"row names":        edgeCase("\"from\" \"to\"\n"+squareAs(`"N" A B`), squareRead),
		"filtered rows":    edgeCase("\"V1\"\t\"V2\"\n"+squareAs("\"N0\"\tA\tB"), squareRead),
		"unquoted":         edgeCase("from to weight\n1 a b 2\n2 b c 3\n", "a~b:2 b~c:3"),
		"a dump":           edgeCase("id,follower_id,followed_id,created_at\n"+squareAs("N,A,B,2020-01-02"), squareRead),
		"an empty dump":    edgeCase("id,follower_id,followed_id\n", "!no edge"),
		"a named id":       edgeCase("friendship_id,since,from_user_id,to_user_id\n"+squareAs("N0,2020,A,B"), squareRead),
		"ids over names":   edgeCase("sender_name,receiver_name,sender_id,receiver_id\n"+squareAs("x,y,A,B"), squareRead),
		"unknown ids":      edgeCase("id,fan_id,idol_id\n"+squareAs("N,A,B"), squareRead),
		"under a title":    edgeCase("Follows\n\nfollower_id,followed_id\n"+squareAs("A,B"), squareRead),
		"words on numbers": edgeCase("Nr;Von;Nach;Anzahl\n"+squareAs("N;A;B;3"), squareRead).warns(`took \"Von\" and \"Nach\"`),
		"words and a sum":  edgeCase("winner,loser,goals\nash,bay,2\nbay,cove,1\n", "ash~bay bay~cove").warns("--columns winner,loser,goals"),
	})
}

func TestPredicates(t *testing.T) {
	const named = "u1~u2 u1~u3 u1~u4 u2~u3 u3~u4"
	checkEdgeFiles(t, map[string]fileCase{
		"one":          edgeCase(squareAs("uA\tfollows\tuB"), named).warns(`predicates such as \"follows\"`),
		"several":      edgeCase("a likes b\nb knows c\nc likes a\n", "a~b a~c b~c").warns("--columns 1,3"),
		"N-Triples":    edgeCase(squareAs("uA <p> uB ."), named).warns("predicate"),
		"numbers":      edgeCase(squareAs("A pp B"), squareRead).warns("predicate"),
		"a header":     edgeCase("subject,predicate,object\n"+squareAs("uA,follows,uB"), named),
		"V1 to V3":     edgeCase("V1,V2,V3\n"+squareAs("uA,follows,uB"), named).warns("--columns V1,V3"),
		"other names":  edgeCase("who,how,whom\n"+squareAs("uA,follows,uB"), named).warns("--columns who,whom"),
		"one is known": edgeCase("source,how,whom\n"+squareAs("uA,follows,uB"), named).warns("--columns source,whom"),
		"a rare first": edgeCase("u8,knows,u9\n"+squareAs("uA,follows,uB"), named+" u8~u9").warns("predicate"),
		"in doubt":     edgeCase("a likes x\nb likes y\nc likes z\n", "!give --columns 1,3 if it is"),
		"a type last":  edgeCase("a,hub,LIKES\nb,hub,LIKES\nc,hub,LIKES\n", "a~hub b~hub c~hub"),
	})
}

func TestAdjacencyListsAndMatrices(t *testing.T) {
	const list, bare = "as an adjacency list", "!an adjacency matrix with no names"
	const rows = "0,1,1,1\n1,0,1,0\n1,1,0,1\n1,0,1,0\n"
	checkEdgeFiles(t, map[string]fileCase{
		"NetworkX":       edgeCase("#run.py -x\n# GMT\n1 2 3 4\n2 3\n3 4\n4\n5\n", squareRead+" 5").warns(list),
		"both ways":      edgeCase("a,b,c\nb,a,c\nc,a,b\n", "a~b a~c b~c").warns(list),
		"colons":         edgeCase("ash: bay, cove\nbay: cove\ndell:\n", "ash~bay ash~cove bay~cove dell").warns(list),
		"two marks":      edgeCase("1\t2,3,4\n2\t3\n3\t4\n", squareRead).warns(list),
		"in one cell":    edgeCase("node,neighbours\n1,\"[2, 3, 4]\"\n2,[3]\n3,[4]\n4,[]\n", squareRead).warns(list),
		"spaced, in one": edgeCase("a\tb c\nb\tc\nc\ta b\n", "a~b a~c b~c").warns(list),
		"METIS":          edgeCase("4 5\n2 3 4\n1 3\n1 2 4\n1 3\n", "!as METIS writes"),
		"remarks":        edgeCase("1\t2\tmet at work\n2\t3\told friends\n3\t4\tkin\n", "1~2 2~3 3~4"),
		"no names":       edgeCase(rows, bare),
		"NumPy":          edgeCase("0.0e+00 2.5e+00 0.0e+00\n0.0e+00 0.0e+00 1.0e+00\n3.0e+00 0.0e+00 0.0e+00\n", bare),
		"a header":       edgeCase("1,2,3,4\n"+rows, squareRead),
		"both names":     edgeCase(",a,b,c\nc,0,0,0\na,0,2.5,\nb,0,0,0\n", "a~b:2.5 c"),
		"R's names":      edgeCase("\"V1\" \"V2\" \"V3\"\n\"1\" 0 1 0\n\"2\" 1 0 1\n\"3\" 0 1 0\n", "1~2 2~3"),
		"a short row":    edgeCase(",a,b,c\na,0,1,1\nb,1,0\nc,1,0,0\n", "!line 3: this row of the matrix has 3 cells"),
		"three by three": edgeCase("1,2,5\n2,3,6\n1,3,7\n", "1~2:5 1~3:7 2~3:6").warns("third column"),
	})
}

func TestSeedsComeFromTheColumnThatMatchesTheGraph(t *testing.T) {
	const took = "because its values are ids of the graph"
	checkAudienceFiles(t, map[string]fileCase{
		"not the name":   seedCase("Name,Login\nAsh One,a\nBay Two,b\n", "community: a b").warns(`\"Login\" as the node, ` + took),
		"with gaps":      seedCase("Name,Login\nAsh,a\nBay,\nCy,b\n", "community: a b").warns("no node was skipped"),
		"not the id":     seedCase("id,name,Handle,Age\n7,x,a,30\n8,y,b,7\n9,z,Zür,41\n", "community: Zür a b").warns(took),
		"unknown names":  seedCase("Vorname;Kennung;Ort\nAsh;a;Bonn\nBay;b;Kiel\n", "community: a b").warns(took),
		"with audiences": seedCase("Name,Login,Segment\nAsh,a,x\nBay,b,y\n", "x: a y: b").warns(took),
		"two match":      seedCase("Login,Sponsor\na,b\nZür,user\n", "!both \"Login\" and \"Sponsor\""),
		"by chance":      seedCase("id,age\nq,7\n", "community: q").warns("not in the graph"),
		"R's vector":     seedCase("\"x\"\n\"1\" \"a\"\n\"2\" \"b\"\n", "community: a b"),
		"weights":        weightCase("Name,Login,score\nAsh,a,2\n", "community: a=2").warns(took),
	})
}

// Small lists are the likeliest to look like a matrix, an adjacency list or a size line by chance.
func TestAPlainListOfEdgesIsNotTakenForAnotherLayout(t *testing.T) {
	captureFileLog(t)
	rng, path := rand.New(rand.NewPCG(1, 1)), writeTestFile(t, "edges.csv", "")
	for range 400 {
		nodes, first := 4+rng.IntN(12), rng.IntN(2)
		prefix, delimiter := []string{"", "", "u"}[rng.IntN(3)], []string{" ", ",", "\t"}[rng.IntN(3)]
		extra, sourcesDiffer := rng.IntN(4), rng.IntN(2) == 0
		var text strings.Builder
		edges := map[[2]int]bool{}
		for i := range nodes - 1 + rng.IntN(2) {
			a := i
			if !sourcesDiffer {
				a = rng.IntN(nodes)
			}
			b := (a + 1 + rng.IntN(nodes-1)) % nodes
			edges[[2]int{min(a, b), max(a, b)}] = true
			cells := []string{fmt.Sprint(prefix, first+a), fmt.Sprint(prefix, first+b), fmt.Sprint(1 + rng.IntN(3)), fmt.Sprint(1600000000 + i)}
			text.WriteString(strings.Join(cells[:max(2, extra+1)], delimiter) + "\n")
		}
		must(0, os.WriteFile(path, []byte(text.String()), 0o600))
		r := &graphFiles{Files: Files{Edges: path}, maxNodes: 100, nodes: ids.New(100)}
		if err := r.readEdges(t.Context(), tabular.Spec{}); err != nil {
			t.Errorf("%q: %v", text.String(), err)
		} else if g, _ := graph.Build(r.nodes.Keys(), r.edges.batches); g.Edges() != len(edges) {
			t.Errorf("%q gives %s", text.String(), edgesAsText(g))
		}
	}
}
