package compute_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const paperNodes, paperGroups = 900, 3

// paperEdges links the nodes 0 to n-1, each pair with the chance that it is given.
func paperEdges(seed uint64, n int, chance func(a, b int) float64) []compute.Edge {
	rng, edges := rand.New(rand.NewPCG(seed, 7)), []compute.Edge{}
	for a := range n {
		for b := range a + 1 {
			if a == b || rng.Float64() < chance(a, b) {
				edges = append(edges, compute.Edge{From: strconv.Itoa(a), To: strconv.Itoa(b)})
			}
		}
	}
	return edges
}

func paperGroupChance(a, b int) float64 {
	if a%paperGroups == b%paperGroups {
		return 0.25
	}
	return 0.02
}

func paperGraph(t *testing.T, edges []compute.Edge) *compute.Graph {
	t.Helper()
	g, err := compute.NewGraph(edges)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func paperSearch(t *testing.T, g *compute.Graph, options compute.Options, queries ...compute.Query) []compute.Result {
	t.Helper()
	options.Method = compute.Paper
	results, err := compute.Search(t.Context(), g, queries, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, r := range results {
		if !options.Exclusive && (r.Held == "") == (len(r.Members) == 0) {
			t.Fatalf("%d members, and held: %q", len(r.Members), r.Held)
		}
		for v := range int32(g.Len()) {
			if score := r.Score(v); !(score >= 0 && score <= 1) {
				t.Fatalf("node %s scores %v", g.Key(v), score)
			}
		}
	}
	return results
}

func paperGroup(group int) (keys []string) {
	for v := group; v < paperNodes; v += paperGroups {
		keys = append(keys, strconv.Itoa(v))
	}
	return keys
}

func paperQuery(group int) compute.Query {
	return compute.Query{Name: strconv.Itoa(group), Seeds: paperGroup(group)[:6]}
}

func paperSignal(g *compute.Graph, keys []string, weight float64) []compute.Signal {
	signal := compute.Signal{Weight: weight, Values: slices.Repeat([]float64{1e300}, len(keys))}
	for _, key := range keys {
		v, _ := g.Find(key)
		signal.Nodes = append(signal.Nodes, v)
	}
	return []compute.Signal{signal}
}

func expectPaperMembers(t *testing.T, g *compute.Graph, r compute.Result, want []string) {
	t.Helper()
	var got []string
	for _, member := range r.Members {
		got = append(got, g.Key(member.Node))
	}
	slices.Sort(got)
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("%s: got %d members, want %d others or more; held: %q", r.Name, len(got), len(want), r.Held)
	}
}

func TestPaperFollowsSeedsSignalsAndLimits(t *testing.T) {
	g, group := paperGraph(t, paperEdges(1, paperNodes, paperGroupChance)), paperGroup(1)
	results := paperSearch(t, g, compute.Options{},
		paperQuery(1),
		compute.Query{Name: "signal", Signals: paperSignal(g, group[:150], 0)},
		compute.Query{Name: "reversed", Signals: paperSignal(g, slices.Concat(paperGroup(0), paperGroup(2)), -1e300)},
		compute.Query{Name: "barred", Seeds: group[:6], NotSeeds: group[298:]},
		compute.Query{Name: "sized", Seeds: group[:6], Size: 40},
		compute.Query{Name: "mistaken", Seeds: append([]string{"0", "nobody"}, group[:8]...)},
	)
	for _, r := range results[:3] {
		expectPaperMembers(t, g, r, group)
	}
	expectPaperMembers(t, g, results[3], group[:298])
	if !slices.Equal(results[4].Members, results[0].Members[:40]) {
		t.Error("a size does not give the best members")
	}
	if r := results[5]; !slices.Equal(r.SuspectSeeds, []string{"0"}) || !slices.Equal(r.UnknownSeeds, []string{"nobody"}) {
		t.Errorf("suspect seeds %v, unknown seeds %v", r.SuspectSeeds, r.UnknownSeeds)
	}
}

func TestPaperClustersInParallel(t *testing.T) {
	g := paperGraph(t, paperEdges(2, paperNodes, paperGroupChance))
	for group, r := range paperSearch(t, g, compute.Options{Exclusive: true}, paperQuery(0), paperQuery(1), paperQuery(2)) {
		expectPaperMembers(t, g, r, paperGroup(group))
	}
	two := paperSearch(t, g, compute.Options{Exclusive: true}, paperQuery(0), paperQuery(1))
	if placed := len(two[0].Members) + len(two[1].Members); placed != paperNodes {
		t.Errorf("%d nodes are placed", placed)
	}
}

func TestPaperIgnoresRowOrderThreadsAndOtherAudiences(t *testing.T) {
	edges := paperEdges(3, paperNodes, paperGroupChance)
	want := paperSearch(t, paperGraph(t, edges), compute.Options{}, paperQuery(0), paperQuery(2))[1]
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	slices.Reverse(edges)
	if got := paperSearch(t, paperGraph(t, edges), compute.Options{}, paperQuery(2))[0]; want.Held != "" || !reflect.DeepEqual(got, want) {
		t.Errorf("the results differ; held: %q and %q", got.Held, want.Held)
	}
}

func TestPaperHoldsBackOnRandomGraphs(t *testing.T) {
	servertest.Long(t, "searches many graphs")
	found := 0
	for seed := range uint64(100) {
		g := paperGraph(t, paperEdges(seed, 300, func(int, int) float64 { return 0.02 + 0.002*float64(seed) }))
		signal := compute.Query{Signals: paperSignal(g, paperGroup(0)[:60], 0)}
		if paperSearch(t, g, compute.Options{Communities: int(seed % 3 * 2)}, []compute.Query{paperQuery(1), signal}[seed%2])[0].Held == "" {
			found++
		}
	}
	if found > 1 {
		t.Errorf("%d of 100 random graphs gave an audience", found)
	}
}

func TestPaperSaysWhyItHoldsBack(t *testing.T) {
	g := paperGraph(t, paperEdges(4, paperNodes, paperGroupChance))
	var everyFifth []string
	for v := 0; v < paperNodes; v += 5 {
		everyFifth = append(everyFifth, strconv.Itoa(v))
	}
	for want, query := range map[string]compute.Query{
		"no seed is in the graph":      {Seeds: []string{"nobody"}},
		"not fit the set of seeds":     {Seeds: []string{"0", "1", "2", "3", "4", "5"}},
		"not fit the signal":           {Signals: paperSignal(g, everyFifth, 0)},
		"is a known non-member; check": {Signals: paperSignal(g, paperGroup(0), 0), NotSeeds: paperGroup(0)},
	} {
		if held := paperSearch(t, g, compute.Options{}, query)[0].Held; !strings.Contains(held, want) {
			t.Errorf("held %q, want %q", held, want)
		}
	}
}

func TestPaperSurvivesOddGraphs(t *testing.T) {
	for name, linked := range map[string]func(a, b int) bool{
		"no edges":  func(int, int) bool { return false },
		"star":      func(_, b int) bool { return b == 0 },
		"path":      func(a, b int) bool { return a == b+1 },
		"clique":    func(int, int) bool { return true },
		"bipartite": func(a, b int) bool { return a%2 != b%2 },
		"cliques":   func(a, b int) bool { return a%2 == b%2 },
	} {
		t.Run(name, func(t *testing.T) {
			for _, n := range []int{2, 3, 5, 9, 20, 120} {
				g := paperGraph(t, paperEdges(0, n, func(a, b int) float64 { return map[bool]float64{true: 1}[linked(a, b)] }))
				for _, options := range []compute.Options{{}, {Communities: n, Radius: 2}, {Communities: 2, Exclusive: true}} {
					r := paperSearch(t, g, options, compute.Query{Seeds: []string{"0"}}, compute.Query{Signals: paperSignal(g, []string{"1"}, 0)})[0]
					if name == "cliques" && n == 120 && options == (compute.Options{}) && len(r.Members) != n/2 {
						t.Errorf("one of two cliques has %d members; held: %q", len(r.Members), r.Held)
					}
				}
			}
		})
	}
}

func TestPaperStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	g := paperGraph(t, paperEdges(5, 200, paperGroupChance))
	_, err := compute.Search(ctx, g, []compute.Query{paperQuery(0)}, compute.Options{Method: compute.Paper, Communities: 3})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
