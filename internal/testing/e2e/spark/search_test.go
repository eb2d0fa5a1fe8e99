package spark_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
)

type findings struct {
	Nodes, Edges, Items int
	Audiences           []struct {
		Name, Held   string
		UnknownSeeds []string
		Lift         *struct{ Value float64 }
		Distinctions []connector.Distinction
		Members      []struct {
			Node  string
			Score float64
		}
	}
}

func (f findings) members(audience int) (keys []string) {
	for _, m := range f.Audiences[audience].Members {
		keys = append(keys, m.Node)
	}
	return keys
}

const users, groups = 2000, 8

// key gives a few users names that would end a literal or a cell, and two of them names that share an XXH64.
func key(i int) string {
	if special := []string{`O'Neil, "Jo"`, `x') OR 1=1 --`, `back\slash ${env:HOME}`, "żółć 😀", "first-of-the-two", "k00470526ojF7p73"}; i%groups == 0 && i/groups < len(special) {
		return special[i/groups]
	}
	return fmt.Sprint("u", i)
}

func cell(text string) string { return `"` + strings.ReplaceAll(text, `"`, `""`) + `"` }

func group(g int) (keys []string) {
	for i := g; i < users; i += groups {
		keys = append(keys, key(i))
	}
	return keys
}

// writeLinks writes a folder of two files, a list for group 0, ten seeds of group 1, and a signal of group 2.
func (w world) writeLinks(folder string) {
	w.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	parts, seeds, weights := [2]string{"source,target\r\n# a remark\r\nNA,u1\r\n", "source,target\r\n"}, "node,audience\nnobody,list\n", "node,weight,audience\n"
	for i := range users {
		for link := range 8 {
			other := random.IntN(users/groups)*groups + i%groups
			if link == 0 {
				other = random.IntN(users)
			}
			parts[i%2] += cell(key(i)) + ", " + cell(key(other)) + "\r\n"
		}
		if i%groups == 2 && random.IntN(2) == 0 || random.IntN(20) == 0 {
			weights += fmt.Sprintf("%s,%d,signal\n", cell(key(i)), 1+random.IntN(3))
		}
	}
	for _, seed := range group(0)[:40] {
		seeds += cell(seed) + ",list\n"
	}
	w.Must(os.Mkdir(filepath.Join(w.Dir, folder), 0o750))
	w.Write(folder+"/part-0.csv", parts[0])
	w.Write(folder+"/part-1.csv", parts[1])
	w.Write("seeds.csv", seeds+strings.Join(group(1)[:10], ",few\n")+",few\n")
	w.Write("weights.csv", weights)
}

func TestAListAFewSeedsAndASignalInOneJobOutliveAWorker(t *testing.T) {
	w := newWorld(t)
	const folder = `it's [all] *edges*`
	w.writeLinks(folder)
	args := []string{folder, "--seeds", "seeds.csv", "--weights", "weights.csv"}
	found := rig.JSON[findings](w.search(append(args, "--report", "report.html")...).Exits(0, "missing value", `"passes"`))
	w.leftNothing()
	for audience, g := range []int{1, 0, 2} {
		w.wantF1(found.Audiences[audience].Name, found.members(audience), group(g))
	}
	if list := found.Audiences[1]; found.Nodes != users || list.Lift.Value < 5 || !slices.Equal(list.UnknownSeeds, []string{"nobody"}) {
		t.Errorf("%d nodes, the lift %v, and the unknown seeds %q", found.Nodes, list.Lift, list.UnknownSeeds)
	}
	if local := rig.JSON[findings](w.Start("search", "--json", w.joined(folder), "--seeds", "seeds.csv").Exits(0)); local.Edges != found.Edges {
		t.Errorf("Spark read %d edges, and kith by itself %d", found.Edges, local.Edges)
	}
	if w.spark.Connect == nil {
		t.Skip("the rest needs a Spark that the tests started themselves")
	}

	again := w.search(args...)
	w.awaitTables(again, 16)
	w.spark.Workers[0].Kill()
	w.Must(w.spark.Workers[0].Start(t.Context()))
	after := rig.JSON[findings](again.Exits(0))
	for audience := range found.Audiences {
		if !slices.Equal(after.Audiences[audience].Members, found.Audiences[audience].Members) {
			t.Errorf("%s has other members or scores after a worker was killed", found.Audiences[audience].Name)
		}
	}
	w.leftNothing()
}

// joined writes a folder's parts as one file.
func (w world) joined(folder string) string {
	w.Helper()
	var all []byte
	for _, part := range []string{"part-0.csv", "part-1.csv"} {
		text, err := os.ReadFile(filepath.Join(w.Dir, folder, part))
		w.Must(err)
		all = append(all, text...)
	}
	w.Write("joined.csv", string(all))
	return "joined.csv"
}

func TestItemsInParquet(t *testing.T) {
	w := newWorld(t)
	type purchase struct {
		Day      string  `parquet:"the day"`
		Product  string  `parquet:"product"`
		Customer float64 `parquet:"customer_id"`
		Count    int32   `parquet:"count"`
	}
	random := rand.New(rand.NewPCG(3, 4))
	var purchases []purchase
	var fans []string
	for i := range users {
		purchases = append(purchases, purchase{"Monday", "bag", float64(i), 1})
		for range 6 {
			purchases = append(purchases, purchase{"Friday", fmt.Sprintf("taste %d/%d", i%groups, random.IntN(15)), float64(i), 1 + random.Int32N(3)})
		}
		if i%groups == 0 {
			fans = append(fans, fmt.Sprint(i))
		}
	}
	w.Must(os.Mkdir(filepath.Join(w.Dir, "purchases"), 0o750))
	w.Must(parquet.WriteFile(filepath.Join(w.Dir, "purchases", "2020.parquet"), purchases))
	w.Write("seeds.csv", strings.Join(fans[:10], "\n"))
	w.Write("not.csv", fans[10])
	found := rig.JSON[findings](w.search("--items", "purchases/*.parquet", "--seeds", "seeds.csv", "--not-seeds", "not.csv", "--size", "249").Exits(0))
	if members := found.members(0); len(members) != 249 || len(rig.Without(members, fans)) > 0 || slices.Contains(members, fans[10]) {
		t.Errorf("%d members, of whom %q are strangers", len(members), rig.Without(members, fans))
	}
	if first := found.Audiences[0].Distinctions[0]; found.Items != 15*groups+1 || !strings.HasPrefix(first.Title, "taste 0/") || first.Kind != "purchases" {
		t.Errorf("%d items, and the clearest is %+v", found.Items, first)
	}
}

// The cluster cuts a large file into parts, and any of them may be read first.
func TestTheHeaderOfALargeFileIsFound(t *testing.T) {
	w := newWorld(t)
	w.Write("seeds.csv", "a\n")
	w.Must(os.MkdirAll(filepath.Join(w.Dir, "edges", "value=1"), 0o750))
	w.Write("edges/value=1/all.csv", "weight,source,target\n"+strings.Repeat("1,a,"+strings.Repeat("b", 500)+"\n", 24_000)+"-2,a,c\n")
	for range 3 {
		w.search("edges", "--seeds", "seeds.csv").Exits(2, `such as "-2,a,c"`, "negative weight")
	}
}

func TestBadInputIsRefusedWithTheNextStep(t *testing.T) {
	w := newWorld(t)
	w.Write("seeds.csv", "a\n")
	for text, advice := range map[string]string{
		"source;target;weight\na;b;1,5\nb;c;-2\n":                          `such as "b;c;-2" in "edges.csv", have a negative weight`,
		"source target weight\na  b\t1\nb c x1\n":                          "not a number",
		"source,target\na,b\n" + strings.Repeat("b,c\n", 1000) + "c,d,e\n": "too many cells",
		" source | target\n--------+-------\n a | a\n(1 row)\n":            "no edge between two different nodes",
		"source,target\na,a\n":                                             "no edge between two different nodes",
		"source,target\n# a, note\na,a\n  ## another\n#b,c\n":              `1 rows, such as "#b,c" in "edges.csv", start with # or %`,
		"userId,movieId\n1,2\n2,3\n":                                       "give the file as --items",
		"<graphml></graphml>":                                              "must be Parquet, or delimited text",
	} {
		w.Write("edges.csv", text)
		w.search("edges.csv", "--seeds", "seeds.csv", "--json=false").Exits(2, advice)
	}
	w.search("absent.csv", "--seeds", "seeds.csv").Exits(2, "the cluster finds no such file")
	for _, flags := range [][]string{{"--method", "paper"}, {"--communities", "3"}, {"--exclusive"}} {
		w.search(append(flags, "edges.csv", "--seeds", "seeds.csv")...).Exits(2, flags[0], "cannot run on Spark")
	}
	w.Start("search", "--spark", w.spark.URL, "edges.csv", "--seeds", "seeds.csv").Exits(2, "--work-dir")
	w.search("--spark", "sc://"+w.Nobody(), "edges.csv", "--seeds", "seeds.csv").Exits(3, "cannot reach Spark")
	w.leftNothing()
}
