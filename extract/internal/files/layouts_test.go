package files

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestMoreFormsOfListsAndMatrices(t *testing.T) {
	const list, other = "as an adjacency list", "!an adjacency matrix in a form that kith does not read"
	const ring = "a,0,1,0,1\nb,1,0,1,0\nc,0,1,0,1\nd,1,0,1,0\n"
	checkEdgeFiles(t, map[string]fileCase{
		"a header":        edgeCase("name,friend1,friend2,friend3\nash,bay,cove,dell\nbay,cove,,\ncove,,,\n", "ash~bay ash~cove ash~dell bay~cove").warns("as a header"),
		"padded by R":     edgeCase("1,2,3,4\n2,3,NA,NA\n3,4,NA,NA\n4,NA,NA,NA\n", squareRead).warns(list),
		"the k nearest":   edgeCase("u1 u2 u3 u7\nu2 u1 u3 u8\nu3 u1 u2 u9\n", "u1~u2 u1~u3 u1~u7 u2~u3 u2~u8 u3~u9").warns(list),
		"decimal commas":  edgeCase("from;to\n1;2,0\n2;3,0\n3;4,0\n", "1~2,0 2~3,0 3~4,0").warns(`\"2\" and \"2,0\"`),
		"no corner":       edgeCase("a,b,c,d\n"+ring, "a~b a~d b~c c~d"),
		"no corner, ints": edgeCase("  1 2 3\n1 0 1 0\n2 1 0 1\n3 0 1 0\n", "1~2 2~3"),
		"a last comma":    edgeCase(strings.ReplaceAll(",a,b,c,d\n"+ring, "\n", ",\n"), "a~b a~d b~c c~d"),
		"rows' names":     edgeCase(ring, other),
		"names last":      edgeCase("a,b,c,d,who\n0,2.5,0,1,a\n2.5,0,1,0,b\n0,1,0,1,c\n1,0,1,0,d\n", other),
	})
}

func TestSizeLinesThatCountOtherwise(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"both ways":   edgeCase("4 10\n"+square, squareRead).warns("as the file's size"),
		"lone nodes":  edgeCase("900 10\n"+square+square, "1~2 1~3 1~4 10~900 2~3 3~4").warns("also fits as the file's size"),
		"only banner": edgeCase("%MatrixMarket matrix coordinate pattern symmetric\n"+square, squareRead),
	})
}

func TestOtherGraphFormatsAreRefusedByName(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"DIMACS":    edgeCase("c roads\np sp 3 2\na 1 2 5\na 2 3 4\n", "!DIMACS"),
		"GDF":       edgeCase("nodedef>name,label\n1,ash\nedgedef>node1,node2\n1,2\n", "!GDF"),
		"LGL":       edgeCase("# a\nb 1.5\nc 2\n# b\nc 1\n# c\nd 3\n", "!LGL"),
		"TGF":       edgeCase("1 ash\n2 bay\n#\n1 2\n", "!TGF"),
		"MovieLens": edgeCase("1::7::5::978300760\n", `!separated by "::"`),
		"sections":  edgeCase("# train\n1 2\n# dev\n2 3\n# test\n3 4\n", "1~2 2~3 3~4"),
		"as told":   edgeCase("1 ash\n2 bay\n#\n1 2\n", "1~2 1~ash 2~bay").columns("1,2"),
	})
}

func TestPairsInBrackets(t *testing.T) {
	const stop = "!the pairs are in brackets"
	checkEdgeFiles(t, map[string]fileCase{
		"by Spark":        edgeCase(squareAs("(A,B)"), stop),
		"by Python":       edgeCase(squareAs("('uA', 'uB', {'weight': N})"), stop),
		"below a header":  edgeCase("from,to\r\n"+squareAs("[A, B],\r"), stop),
		"on one line":     edgeCase("[(1, 2), (2, 3)]", stop),
		"ids in brackets": edgeCase("from,to\n(a),(b)\n(b),[c]\n", "(a)~(b) (b)~[c]"),
		"a grid":          edgeCase("from\tto\n(0, 0)\t(0, 1)\n(0, 1)\t(1, 1)\n", "(0, 0)~(0, 1) (0, 1)~(1, 1)"),
		"as told":         edgeCase("(a,b)\n", "(a~b)").columns("1,2"),
	})
}

func TestMissingValuesOutsideTables(t *testing.T) {
	const graphml = `<graphml><graph><edge source="nan" target="a" weight="7"/><edge source="a" target="b" weight="2"/></graph></graphml>`
	checkEdgeFiles(t, map[string]fileCase{
		"GraphML":       edgeCase(graphml, "a~b:2").warns("--keep-id 'nan'"),
		"meant":         edgeCase(graphml, "a~b:2 a~nan:7").with(func(f *Files) { f.KeepIDs = []string{"nan"} }),
		"a label":       edgeCase("*Vertices 3\n1 a\n2 None\n3 b\n*Edges\n1 2\n1 3\n", "a~b").warns("--keep-id 'None'"),
		"a placeholder": edgeCase("from,to\na,-\nb,?\n", "-~a ?~b").warns("--keep-id='-,?'"),
		"one is meant":  edgeCase("from,to\na,none\n", "a~none").with(func(f *Files) { f.KeepIDs = []string{"none"} }),
	})
}

func TestIDsThatHaveBeenFloats(t *testing.T) {
	type row struct {
		Source float32 `parquet:"source"`
		Target float64 `parquet:"target"`
	}
	checkEdgeFiles(t, map[string]fileCase{
		"by Excel":   edgeCase("from,to\n1.23457E+11,5\n", "1.23457E+11~5").warns("rounded numbers"),
		"all digits": edgeCase(parquetText(row{123456792, 5}), "123456792~5"),
		"too long":   edgeCase(parquetText(row{5, 1234567890123456789}), "1.2345678901234568e+18~5").warns("rounded numbers"),
	})
}

func TestANameThatIsAnotherNodesID(t *testing.T) {
	const igraph = `graph [ node [ id 0 name "1" ] node [ id 1 name "2" ] edge [ source 0 target 1 ] ]`
	checkEdgeFiles(t, map[string]fileCase{
		"numbers": edgeCase(igraph, "0~1").warns(`the node \"0\" is called \"1\"`),
		"words":   edgeCase(strings.ReplaceAll(igraph, `name "`, `name "u`), "0~1"),
	})
}

func TestUTF16BesideOtherFiles(t *testing.T) {
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	checkEdgeFiles(t, map[string]fileCase{
		"the flag is for another": edgeCase("a,b\nb,c\n", "a~b b~c").with(func(f *Files) { f.Encoding = "utf-16" }),
		"a mark on each line":     edgeCase(encodeText(utf16, "*vertices 2\n\ufeff*edges\n\ufeff1 2\n"), "1~2"),
	})
}

func TestTablesAsDatabaseClientsPrintThem(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"psql":         edgeCase(" fan_id | idol_id \n--------+---------\n"+squareAs(" A | B")+"(5 rows)\n", squareRead),
		"sqlcmd":       edgeCase("src,dst\n---,---\n"+squareAs("A,B")+"\n(5 rows affected)\n", squareRead),
		"sqlite":       edgeCase("src  dst\n---  ---\n"+square+"(5 rows)\n", squareRead),
		"mysql":        edgeCase("+-----+-----+\n| src | dst |\n+-----+-----+\n"+squareAs("| A | B |")+"+-----+-----+\n", squareRead),
		"Markdown":     edgeCase("| source | target |\n|:---|---:|\n"+squareAs("| A | B |"), squareRead),
		"ids like one": edgeCase("from,to\n-1,(2 rows)\n(2 rows),-3\n--a,---\n", "(2 rows)~-1 (2 rows)~-3 ---~--a"),
	})
}

func TestWhatDataFramesAddToEdges(t *testing.T) {
	const ring = "1,2\n2,3\n3,4\n4,5\n5,1\n"
	const ringRead = "1~2 1~5 2~3 3~4 4~5"
	var filtered, tree strings.Builder
	for i, pair := range strings.Fields(ring + ring) {
		fmt.Fprintf(&filtered, "%d,%s\n", 90-7*i, pair)
		fmt.Fprintf(&tree, "%d,%d,1\n", i+2, i+1)
	}
	type numbered struct {
		Source int32 `parquet:"0"`
		Target int32 `parquet:"1"`
	}
	checkEdgeFiles(t, map[string]fileCase{
		"R's row names":     edgeCase("from,to\n"+filtered.String(), ringRead),
		"a nameless weight": edgeCase("from,to\n"+tree.String(), "!3 cells where 2 are expected"),
		"pandas' header":    edgeCase("0,1\n"+ring+ring, "0~1 "+ringRead).warns("as pandas does"),
		"0 is a node":       edgeCase("0,1\n"+ring+ring+"2,0\n", "0~1 0~2 "+ringRead),
		"a row like it":     edgeCase(parquetText(numbered{0, 1}, numbered{1, 2}), "0~1 1~2"),
		"NumPy's number":    edgeCase("graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 weight NP.FLOAT64(2.5) ] ]", "0~1:2.5"),
	})
}

func TestAShortFileInUTF8BesideACodePage(t *testing.T) {
	page := func(f *Files) { f.Encoding = "windows-1250" }
	checkEdgeFiles(t, map[string]fileCase{
		"in UTF-8":    edgeCase("José,b\n", "José~b").with(page),
		"in the page": edgeCase("Jos\xe9,b\n", "José~b").with(page),
	})
}
