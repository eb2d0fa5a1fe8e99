package compute_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/kith/kith/compute"
)

// town is a generated graph whose communities are runs of numbered nodes.
type town struct {
	*rand.Rand
	groups [][]string
	people []string
	edges  []compute.Edge
}

func newTown(seed uint64, sizes ...int) *town {
	w := &town{Rand: rand.New(rand.NewPCG(seed, 7))}
	for _, size := range sizes {
		for range size {
			w.people = append(w.people, strconv.Itoa(len(w.people)))
		}
		w.groups = append(w.groups, slices.Clone(w.people[len(w.people)-size:]))
	}
	return w
}

// plantedTown gives each node about that many links within its community, and to anybody.
func plantedTown(seed uint64, inside, anywhere float64, sizes ...int) *town {
	w := newTown(seed, sizes...)
	for _, group := range w.groups {
		w.link(group, group, inside/2, 0)
	}
	w.link(w.people, w.people, anywhere/2, 0)
	return w
}

// link adds edges from each node of from to that many random nodes of to, on average.
func (w *town) link(from, to []string, each, weight float64) {
	for i := range int(each * float64(len(from))) {
		w.edges = append(w.edges, compute.Edge{From: from[i%len(from)], To: to[w.IntN(len(to))], Weight: weight})
	}
}

func (w *town) pick(from []string, n int) (keys []string) {
	for _, i := range w.Perm(len(from))[:n] {
		keys = append(keys, from[i])
	}
	return keys
}

// signal gives every node of g a value, which may depend on whether it is a member.
func signalOf(g *compute.Graph, members []string, value func(member bool) float64) compute.Signal {
	inside := keySet(members)
	s := compute.Signal{Name: "clicks"}
	for v := range int32(g.Len()) {
		if x := value(inside[g.Key(v)]); x > 0 {
			s.Nodes, s.Values = append(s.Nodes, v), append(s.Values, x)
		}
	}
	return s
}

// clicks is a heavy-tailed count that members have at one rate and others at another.
func clicks(rng *rand.Rand, members, others float64) func(bool) float64 {
	return func(member bool) float64 {
		if draw := rng.Float64(); member && draw < members || !member && draw < others {
			return math.Floor(1 / (rng.Float64() + 1e-6))
		}
		return 0
	}
}

func keySet(keys []string) map[string]bool {
	set := make(map[string]bool, len(keys))
	for _, key := range keys {
		set[key] = true
	}
	return set
}

func graphOf(t *testing.T, edges []compute.Edge) *compute.Graph {
	t.Helper()
	g, err := compute.NewGraph(edges)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func searchAll(t *testing.T, g *compute.Graph, options compute.Options, queries ...compute.Query) []compute.Result {
	t.Helper()
	results, err := compute.Search(t.Context(), g, queries, options)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

func searchOne(t *testing.T, g *compute.Graph, q compute.Query) compute.Result {
	t.Helper()
	return searchAll(t, g, compute.Options{}, q)[0]
}

func membersOf(g *compute.Graph, r compute.Result) (keys []string) {
	for _, m := range r.Members {
		keys = append(keys, g.Key(m.Node))
	}
	return keys
}

func overlap(got, want []string) (f1 float64) {
	wanted := keySet(want)
	for _, key := range got {
		if wanted[key] {
			f1 += 2 / float64(len(got)+len(want))
		}
	}
	return f1
}

func wantAudience(t *testing.T, g *compute.Graph, r compute.Result, want []string, least float64) {
	t.Helper()
	if f1 := overlap(membersOf(g, r), want); f1 < least {
		t.Errorf("%s: F1 is %.3f with %d members for %d, want at least %.2f; held: %q", r.Name, f1, len(r.Members), len(want), least, r.Held)
	}
}
