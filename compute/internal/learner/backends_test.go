package learner

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kith/kith/compute/internal/inmemory"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

const people, groups, listed = 5000, 10, 80

// shop has weighted links within groups, and a hub. It has items of each group, one that most people hold, and one that defines
// the list, which is the first of group 0. A few people have nothing.
func shop() (g *graph.Graph, list []matrix.Person) {
	random := rand.New(rand.NewPCG(3, 4))
	var keys, titles []string
	var links, held graph.Batch
	add := func(b *graph.Batch, from, to int) {
		b.From, b.To = append(b.From, int32(from)), append(b.To, int32(to))
	}
	const everyday, defining = 20 * groups, 20*groups + 1
	for v := range people {
		keys = append(keys, fmt.Sprintf("p%04d", v))
		if v >= people-10 {
			continue
		}
		add(&links, v, 1)
		add(&links, v, random.IntN(people/groups-1)*groups+v%groups)
		links.Weights = append(links.Weights, 1, float32(1+random.IntN(4)))
		if v%groups == 0 && len(list) < listed {
			list = append(list, matrix.Person(v))
			add(&held, v, defining)
			if len(list)%10 == 0 {
				continue
			}
		}
		add(&held, v, everyday)
		add(&held, v, random.IntN(everyday))
		add(&held, v, random.IntN(20)*groups+v%groups)
	}
	for item := range defining + 1 {
		titles = append(titles, fmt.Sprint(item))
	}
	g, _ = graph.Build(keys, []graph.Batch{links}, graph.Holdings{Kind: "item", Titles: titles, Batches: []graph.Batch{held}})
	return g, list
}

func upload(t *testing.T, g *graph.Graph) *sparkgraph.Graph {
	t.Helper()
	job, err := spark.Start(t.Context(), config.Spark{URL: servertest.Spark(t).URL, WorkDir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = job.Close() })
	finish := func(u *spark.Upload) string {
		view, _ := u.Finish() // Build reports it
		return view
	}
	pairs := func(rows graph.Rows, once bool) sparkgraph.Pairs {
		u := job.NewUpload("a BIGINT, b BIGINT, w DOUBLE")
		for v := range int32(g.Len()) {
			for i, other := range rows.Neighbours(v) {
				if !once || v < other {
					weight := 1.0
					if rows.Weights != nil {
						weight = float64(rows.WeightsOf(v)[i])
					}
					u.Int(int64(v)).Int(int64(other)).Float(weight).End()
				}
			}
		}
		return sparkgraph.Pairs{Relation: finish(u), Weighted: rows.Weights != nil}
	}
	keys := job.NewUpload("id BIGINT, key STRING")
	for v := range int32(g.Len()) {
		keys.Int(int64(v)).Text(g.Key(v)).End()
	}
	uploaded, err := sparkgraph.Build(job, sparkgraph.Source{
		People: finish(keys), Links: new(pairs(graph.Adjacency(g), true)),
		Kinds: []sparkgraph.Kind{{Pairs: pairs(graph.ItemsOf(g)[0].ByNode, false), Titles: "(SELECT id, '' AS title, 0 AS property FROM range(1000))"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return uploaded
}

func inMemory(t *testing.T, g *graph.Graph) *inmemory.Backend {
	t.Helper()
	return inmemory.New(t.Context(), spectral.Describe(g), graph.ItemsOf(g))
}

// everybody returns some formulas' values, in the order of the people's hashes.
func everybody(b matrix.Backend, xs ...*matrix.Expr) []matrix.Row {
	return b.Select(matrix.Uniform(0).Above(-1), xs...)
}

func TestOperationsInMemoryMatchTheirDefinitions(t *testing.T) {
	g, list := shop()
	b := inMemory(t, g)
	items, draw := b.Tables()[1], matrix.Uniform(5)
	marks := b.Mark(list)
	sharing := func(x *matrix.Expr) *matrix.Expr {
		return b.Multiply(matrix.Product{Table: items, Power: 1}, b.Multiply(matrix.Product{Table: items, Transposed: true}, x))
	}
	rows := everybody(b, sharing(marks), sharing(shown(marks)).OwnLane(), sharing(draw), matrix.Fold(),
		draw.Scaled(10).Floor().Through([]matrix.Step{{From: 3, Value: 1}, {From: 7, Value: 2}}), draw.Sqrt().Log().Over(marks).Sigmoid().AtMost(0.45))
	hashes, held := spectral.Describe(g).Hashes, graph.ItemsOf(g)[0]
	for _, row := range rows[:300] {
		u, want := row.Hash.Uniform(5), make([]float64, 6)
		for _, item := range held.ByNode.Neighbours(int32(row.Person)) {
			for _, holder := range held.ByItem().Neighbours(item) {
				other := matrix.Hash(hashes[holder])
				want[2] += other.Uniform(5)
				if !slices.Contains(list, matrix.Person(holder)) {
					continue
				}
				want[0]++
				if other.Fold() != row.Hash.Fold() {
					want[1]++
				}
			}
		}
		want[3], want[4], want[5] = float64(row.Hash.Fold()), math.Floor((math.Floor(10*u)+1)/4), 0.45
		if slices.Contains(list, row.Person) {
			want[5] = min(sigmoid(math.Log(u)/2), 0.45)
		}
		for k, value := range row.Values {
			if math.Abs(float64(value)-want[k]) > 1e-3*(1+want[k]) {
				t.Fatalf("person %d, formula %d: got %v, want %v", row.Person, k, value, want[k])
			}
		}
	}
}

func TestSparkLearnsWhatMemoryDoes(t *testing.T) {
	g, list := shop()
	var scores [2][]matrix.Row
	var outcomes [2]Outcome
	for i, b := range []matrix.Backend{upload(t, g), inMemory(t, g)} {
		var err error
		outcomes[i], err = New(b).Learn(t.Context(), Evidence{Seeds: list, NotSeeds: []matrix.Person{3, 4, 5, 6, 7}})
		if err != nil {
			t.Fatal(err)
		}
		scores[i] = everybody(b, outcomes[i].Scores)
	}
	found := 0
	for i, want := range scores[1] {
		if got := scores[0][i]; got.Person != want.Person || got.Hash != want.Hash || math.Abs(float64(got.Values[0]-want.Values[0])) > 0.01 {
			t.Fatalf("got %+v on Spark, and %+v in memory", got, want)
		}
		if want.Values[0] > 0.5 && want.Person%groups == 0 {
			found++
		}
	}
	if found < people/groups*8/10 || len(outcomes[0].Hidden.Ranks) != listed {
		t.Fatalf("found %d members, and tested %d seeds", found, len(outcomes[0].Hidden.Ranks))
	}
	for i, want := range outcomes[1].Hidden.Ranks {
		if got := outcomes[0].Hidden.Ranks[i]; math.Abs(got-want) > 0.01 {
			t.Errorf("a hidden seed ranks at %v on Spark, and at %v in memory", got, want)
		}
	}
}
