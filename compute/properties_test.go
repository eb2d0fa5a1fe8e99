package compute_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestResultsIgnoreRowOrderThreadsAndOtherAudiences(t *testing.T) {
	w := plantedTown(20, 5, 3, 1000, 1500, 2000)
	g := graphOf(t, w.edges)
	queries := []compute.Query{
		{Seeds: w.pick(w.groups[0], 10)},
		{Seeds: w.pick(w.groups[1], 3), Signals: []compute.Signal{signalOf(g, w.groups[1], clicks(w.Rand, 0.3, 0.05))}},
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := searchAll(t, g, compute.Options{}, queries...)

	runtime.GOMAXPROCS(5)
	w.Shuffle(len(w.edges), func(i, j int) {
		w.edges[i], w.edges[j] = w.edges[j], compute.Edge{From: w.edges[i].To, To: w.edges[i].From}
	})
	slices.Reverse(queries[0].Seeds)
	slices.Reverse(queries[1].Signals[0].Nodes)
	slices.Reverse(queries[1].Signals[0].Values)
	got := searchAll(t, graphOf(t, w.edges), compute.Options{}, compute.Query{Seeds: w.groups[2][:5]}, queries[1], queries[0])
	for i := range want {
		if want[i].Held != "" || !slices.Equal(got[2-i].Top(g.Len()), want[i].Top(g.Len())) {
			t.Errorf("query %d got other scores, or none: %q", i, want[i].Held)
		}
	}
}

func TestRelabellingKeepsTheAudience(t *testing.T) {
	w := plantedTown(21, 14, 5, 150, 250, 350)
	rename := func(keys ...string) (renamed []string) {
		for _, key := range keys {
			n, _ := strconv.Atoi(key)
			renamed = append(renamed, fmt.Sprint("ü ", n*7919%1009))
		}
		return renamed
	}
	seeds, g := w.pick(w.groups[0], 5), graphOf(t, w.edges)
	want := rename(membersOf(g, searchOne(t, g, compute.Query{Seeds: seeds}))...)
	for i, e := range w.edges {
		w.edges[i] = compute.Edge{From: rename(e.From)[0], To: rename(e.To)[0]}
	}
	g = graphOf(t, w.edges)
	wantAudience(t, g, searchOne(t, g, compute.Query{Seeds: rename(seeds...)}), want, 0.99)
}

func TestOddGraphsGiveProbabilitiesOrAReason(t *testing.T) {
	shapes := map[string]func(a, b, n int) bool{
		"empty":     func(_, _, _ int) bool { return false },
		"one edge":  func(a, b, _ int) bool { return a+b == 1 },
		"star":      func(_, b, _ int) bool { return b == 0 },
		"clique":    func(_, _, _ int) bool { return true },
		"bipartite": func(a, b, n int) bool { return a >= n/3 && b < n/3 },
		"path":      func(a, b, _ int) bool { return a == b+1 },
		"pairs":     func(a, b, _ int) bool { return a/2 == b/2 },
		"cliques":   func(a, b, _ int) bool { return a/6 == b/6 },
		"tree":      func(a, b, _ int) bool { return a/2 == b },
	}
	for name, linked := range shapes {
		for _, n := range []int{0, 1, 2, 3, 7, 170} {
			var edges []compute.Edge
			for a := range n {
				for b := range a + 1 {
					if a == b || linked(a, b, n) {
						edges = append(edges, compute.Edge{From: strconv.Itoa(a), To: strconv.Itoa(b)})
					}
				}
			}
			wantSaneResults(t, fmt.Sprint(name, " of ", n), graphOf(t, edges))
		}
	}
}

func wantSaneResults(t *testing.T, name string, g *compute.Graph) {
	t.Helper()
	w := newTown(1, g.Len())
	signal := signalOf(g, w.people[:g.Len()/3], clicks(w.Rand, 1, 0))
	extreme := compute.Signal{Nodes: signal.Nodes, Values: signal.Values, Weight: -1e300}
	queries := []compute.Query{
		{Name: "a", Seeds: []string{"0"}, NotSeeds: []string{"1"}},
		{Name: "b", Seeds: w.people},
		{Name: "c", Signals: []compute.Signal{signal}, NotSeeds: w.people},
		{Name: "d", Seeds: []string{"1", "2"}, Signals: []compute.Signal{signal, extreme, {}}},
	}
	options := []compute.Options{{}}
	if g.Len() >= 3 {
		options = append(options, compute.Options{Exclusive: true, Communities: 3})
	}
	for _, o := range options {
		for _, r := range searchAll(t, g, o, queries...) {
			if r.Held == "" && len(r.Members) == 0 && !o.Exclusive {
				t.Errorf("%s, query %s: no members and no reason", name, r.Name)
			}
			for v := range int32(g.Len()) {
				if score := r.Score(v); !(score >= 0 && score <= 1) {
					t.Fatalf("%s, query %s, %+v: a score is %v", name, r.Name, o, score)
				}
			}
		}
	}
}

// randomGraph is sparse or dense, with even or heavy-tailed degrees and weights.
func randomGraph(seed uint64) *town {
	w := newTown(seed, []int{60, 200, 500}[seed%3])
	ends := w.people
	if seed%4 == 1 {
		for _, person := range w.people {
			ends = append(ends, slices.Repeat([]string{person}, int(min(2/math.Sqrt(w.Float64())-2, 30)))...)
		}
	}
	for range len(w.people) * []int{3, 5, 8, 12, 20}[seed%5] / 2 {
		e := compute.Edge{From: ends[w.IntN(len(ends))], To: ends[w.IntN(len(ends))]}
		if seed%4 == 2 {
			e.Weight = 1 / (w.Float64() + 1e-3)
		}
		w.edges = append(w.edges, e)
	}
	return w
}

func TestRandomGraphsGiveNoAudience(t *testing.T) {
	servertest.Long(t, "searches 120 graphs")
	const graphs = 120
	alarms := 0
	for seed := range uint64(graphs) {
		w := randomGraph(seed)
		g := graphOf(t, w.edges)
		for _, r := range searchAll(t, g, compute.Options{},
			compute.Query{Seeds: w.pick(w.people, 3+int(seed%8))},
			compute.Query{Signals: []compute.Signal{signalOf(g, nil, clicks(w.Rand, 0, 0.15))}},
		) {
			if r.Held == "" {
				alarms++
				t.Logf("graph %d gave %d members", seed, len(r.Members))
			}
		}
	}
	if alarms > 2*graphs/100 {
		t.Errorf("%d of %d searches gave an audience, want at most 1 in 100", alarms, 2*graphs)
	}
}

func TestACompleteGraphHasItsCommunitiesInItsWeights(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	search := func(weight func(a, b int) float64) (*compute.Graph, compute.Result) {
		var edges []compute.Edge
		for a := range 30 {
			for b := range a {
				edges = append(edges, compute.Edge{From: fmt.Sprint(a), To: fmt.Sprint(b), Weight: weight(a, b)})
			}
		}
		g := graphOf(t, edges)
		return g, searchOne(t, g, compute.Query{Seeds: []string{"0", "1", "2"}})
	}
	g, r := search(func(a, b int) float64 { return map[bool]float64{true: 9, false: 1}[a/10 == b/10] })
	wantAudience(t, g, r, []string{"0", "1", "2", "3", "4", "5", "6", "7", "8", "9"}, 0.99)
	for range 20 {
		if _, r := search(func(int, int) float64 { return 1 + 8*float64(rng.IntN(3)/2) }); r.Held == "" {
			t.Errorf("the same weights at random gave %d members", len(r.Members))
		}
	}
}

func TestInvalidInputIsRefused(t *testing.T) {
	g := graphOf(t, []compute.Edge{{From: "a", To: "b"}})
	refused := func(what any, err error) {
		if err == nil || problem.KindOf(err) != problem.BadInput {
			t.Errorf("%+v gave %v, want bad input", what, err)
		}
	}
	for _, o := range []compute.Options{{Method: "best"}, {Communities: -1}, {Communities: 1}, {Communities: 3}, {Radius: -1}} {
		_, err := compute.Search(t.Context(), g, nil, o)
		refused(o, err)
	}
	queries := []compute.Query{{Size: -1}}
	for _, s := range []compute.Signal{
		{Nodes: []int32{0}},
		{Nodes: []int32{2}, Values: []float64{1}},
		{Nodes: []int32{0, 0}, Values: []float64{1, 1}},
		{Nodes: []int32{0}, Values: []float64{-1}},
		{Nodes: []int32{0}, Values: []float64{math.NaN()}},
		{Weight: math.Inf(1)},
	} {
		queries = append(queries, compute.Query{Signals: []compute.Signal{s}})
	}
	for _, q := range queries {
		_, err := compute.Search(t.Context(), g, []compute.Query{q}, compute.Options{})
		refused(q, err)
	}
	for _, weight := range []float64{-1, math.NaN(), 1e39, 1e-60} {
		_, err := compute.NewGraph([]compute.Edge{{From: "a", To: "b", Weight: weight}})
		refused(weight, err)
	}
}

// interrupter cancels when a phase begins.
type interrupter struct {
	phase  string
	cancel func()
}

func (i interrupter) Began(p *progress.Phase) {
	if p.Name == i.phase {
		i.cancel()
	}
}

func (interrupter) Ended(*progress.Phase) {}

func TestEveryPhaseCanBeCancelled(t *testing.T) {
	w := plantedTown(22, 10, 3, 200, 200)
	for _, phase := range []string{"factorise", "cluster", "search"} {
		ctx, cancel := context.WithCancel(t.Context())
		ctx = progress.Watch(ctx, interrupter{phase, cancel})
		if _, err := compute.Search(ctx, graphOf(t, w.edges), []compute.Query{{Seeds: w.people[:3]}}, compute.Options{}); !errors.Is(err, context.Canceled) {
			t.Errorf("cancelled in %s, got %v", phase, err)
		}
		cancel()
	}
}
