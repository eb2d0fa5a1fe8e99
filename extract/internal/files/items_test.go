package files

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/graph"
)

// checkItemFiles wants each kind's sorted holdings as "node>item", after the edges, if there is a file of those.
func checkItemFiles(t *testing.T, cases map[string]fileCase) {
	t.Helper()
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			log := captureFileLog(t)
			c.Edges, c.Seeds, c.Items = writeTestFile(t, "links.csv", c.Edges), "unread", slices.Clone(c.Items)
			for i, content := range c.Items {
				c.Items[i] = writeTestFile(t, "items.csv", content)
			}
			var g *graph.Graph
			format, err := c.format()
			if err == nil {
				g, _, err = c.readGraph(t.Context(), format, maxFileNodes)
			}
			got := holdingsAsText(g)
			if c.Edges != "" {
				got = edgesAsText(g) + " | " + got
			}
			c.check(t, got, err, log.String())
		})
	}
}

func holdingsAsText(g *graph.Graph) string {
	if g == nil {
		return ""
	}
	var kinds []string
	for _, items := range graph.ItemsOf(g) {
		var pairs []string
		for node := range int32(g.Len()) {
			for i, item := range items.ByNode.Neighbours(node) {
				pairs = append(pairs, g.Key(node)+">"+items.Titles[item])
				if weights := items.ByNode.Weights; weights != nil {
					pairs[len(pairs)-1] += fmt.Sprint(":", weights[int(items.ByNode.Offsets[node])+i])
				}
			}
		}
		slices.Sort(pairs)
		kinds = append(kinds, strings.Join(pairs, " "))
	}
	return strings.Join(kinds, " | ")
}

func itemCase(content, want string) fileCase {
	return fileCase{Files: Files{Items: []string{content}}, want: want}
}

func TestItemFiles(t *testing.T) {
	const want, ratings = "1>1 1>2 2>1", "userId,movieId,rating,timestamp\n1,1,4,964982703\n1,2,2.5,964982704\n2,1,1,964982705\n"
	type row struct{ User, Item int64 }
	checkItemFiles(t, map[string]fileCase{
		"clean":           itemCase("node,item\n1,1\n1,2\n2,1\n1,2\n", want),
		"no header":       itemCase("1 1\n1 2\n2 1\n", want),
		"the item first":  itemCase("artistID\tlistener\n1\t1\n2\t1\n1\t2\n", want),
		"order lines":     itemCase("id,order_id,customer_no,StockCode\n1,7,1,1\n2,7,1,2\n3,8,2,1\n", want),
		"ratings":         itemCase(ratings, want).warns("--columns userId,movieId,rating"),
		"ratings, chosen": itemCase(ratings, "1>1:4 1>2:2.5 2>1:1").columns("userId,movieId,rating"),
		"weights add up":  itemCase("user,item,count\n1,1,2\n1,1,3\n2,1,0\n", "1>1:5"),
		"Matrix Market":   itemCase("%%MatrixMarket matrix coordinate integer general\n2 9 2\n1 9 3\n2 1 4\n", "1>9:3 2>1:4"),
		"symmetric":       itemCase("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "!give it as EDGES"),
		"KONECT":          itemCase("% bip unweighted\n% 3 2 2\n1 1 1 964982703\n1 2 1 964982703\n2 1 1 964982703\n", want),
		"missing values":  itemCase("node,item\n1,1\n1,2\n2,1\n3,NULL\nNA,1\n", want).warns("--keep-id"),
		"two spellings":   itemCase("node,item\na,2\nb,2.0\n", "a>2 b>2.0").warns("count as two items"),
		"lists":           itemCase("1 1 2 3\n2 1\n3 2 3\n", "1>1 1>2 1>3 2>1 3>2 3>3").warns("adjacency list"),
		"a matrix":        itemCase("user,w,x,y,z\na,1,0,0,1\nb,0,1,0,0\n", "a>w a>z b>x"),
		"Parquet":         itemCase(parquetText(row{1, 1}, row{1, 2}, row{2, 1}), want),
		"a workbook":      itemCase(workbookText(sheet{"x", [][]any{{"customer", "sku"}, {1, 1}, {1, 2}, {2, 1}}}), want),
		"Pajek":           itemCase("*Vertices 3 2\n1 a\n2 b\n3 x\n*Edges\n1 3\n3 2\n", "a>x b>x"),
		"GML":             itemCase("graph [ node [ id 1 bipartite 1 ] node [ id 2 bipartite 0 ] edge [ source 1 target 2 ] ]", "2>1"),
		"one mode":        itemCase("*Vertices 3\n*Edges\n1 2\n2 3\n", "!does not say which nodes are items"),
		"only a header":   itemCase("node,item\n", "!gives no node an item"),
	})
}

func TestItemsBesideOtherFiles(t *testing.T) {
	const edges, bought = "x;a;b\n", "who,what,paid\na,a,3\nc,p,4\n"
	files := func(itemColumns []string, items ...string) Files {
		return Files{Edges: edges, Columns: []string{"2", "3"}, Delimiter: ";", Items: items, ItemColumns: itemColumns}
	}
	checkItemFiles(t, map[string]fileCase{
		"the flag is named": {Files: files(nil, "node,item,paid\na,p,3\n"), want: "a~b | a>p", warning: "--item-columns node,item,paid"},
		"one for all":       {Files: files([]string{"who,what,paid"}, bought, bought), want: "a~b c | a>a:3 c>p:4 | a>a:3 c>p:4", warning: "parts of one table"},
		"one for each":      {Files: files([]string{"", "who,paid"}, "b,q\n", bought), want: "a~b c | b>q | a>3 c>4"},
		"too few":           {Files: files([]string{"1,2", "1,2"}, bought, bought, bought), want: "!2 --item-columns for 3 --items"},
		"one column":        {Files: files([]string{"who"}, bought), want: "!two or three columns"},
	})
}

func TestEachFileOfItemsIsAKindWithItsOwnName(t *testing.T) {
	f := Files{Items: []string{"tags.csv.gz", "2023/orders.csv", "2024/orders.csv", "-"}}
	var kinds []string
	for i := range f.Items {
		kinds = append(kinds, f.itemKind(i))
	}
	if want := []string{"tags", "2023/orders.csv", "2024/orders.csv", "item"}; !slices.Equal(kinds, want) {
		t.Errorf("got %q", kinds)
	}
	fileCase{want: "!given twice"}.check(t, "", Files{Items: []string{"a.csv", "./a.csv"}}.checkItems(), "")
}
