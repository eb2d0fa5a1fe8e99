package compute_test

import (
	"runtime"
	"slices"
	"strconv"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// country has 110,000 people with over 2M edges, in 1,100 circles and a town of every 20 circles. Its groups are the circles.
func country() (w *town, towns [][]string) {
	w = newTown(30, slices.Repeat([]int{100}, 1100)...)
	for _, circle := range w.groups {
		w.link(circle, circle, 10, 0)
	}
	for people := range slices.Chunk(w.people, 2000) {
		w.link(people, people, 7, 0)
		towns = append(towns, people)
	}
	w.link(w.people, w.people, 3, 0)
	return w, towns
}

func TestThousandsOfCommunities(t *testing.T) {
	servertest.Long(t, "searches a graph of 2M edges")
	w, towns := country()
	g := graphOf(t, w.edges)
	wanted := [][]string{w.groups[3], towns[7], w.groups[500], towns[20]}
	queries := []compute.Query{
		{Name: "circle", Seeds: w.pick(wanted[0], 8)},
		{Name: "town", Seeds: w.pick(wanted[1], 10)},
		{Name: "circle from a signal", Signals: []compute.Signal{signalOf(g, wanted[2], clicks(w.Rand, 0.6, 0.02))}},
		{Name: "town from a list", Seeds: w.pick(wanted[3], 200)},
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	results := searchAll(t, g, compute.Options{}, append(queries, compute.Query{Name: "random", Seeds: w.pick(w.people, 200)})...)
	for i, want := range wanted {
		wantAudience(t, g, results[i], want, 0.95)
	}
	if random := results[len(queries)]; random.Held == "" {
		t.Errorf("a random list got %d members", len(random.Members))
	}
	if passes := results[0].Convergence.Iterations; passes > 0 {
		t.Errorf("a spectrum without an end was followed for %d passes", passes)
	}

	runtime.GOMAXPROCS(1)
	slices.Reverse(w.edges)
	neighbour := compute.Query{Seeds: w.groups[4][:8]}
	again := searchAll(t, graphOf(t, w.edges), compute.Options{}, neighbour, queries[0], queries[1])
	for i, r := range again[1:] {
		if !slices.Equal(r.Top(g.Len()), results[i].Top(g.Len())) {
			t.Errorf("%s depends on the order of rows, the threads or the other audiences", r.Name)
		}
	}
}

func TestUnrelatedPartsChangeNothing(t *testing.T) {
	w := plantedTown(31, 7, 5, 150, 250, 400)
	seeds := w.pick(w.groups[0], 10)
	alone := graphOf(t, w.edges)
	want := membersOf(alone, searchOne(t, alone, compute.Query{Seeds: seeds}))
	for part := range 30 {
		prefix := "part" + strconv.Itoa(part) + "-"
		for _, e := range plantedTown(uint64(part), 12, 3, 100, 200).edges {
			w.edges = append(w.edges, compute.Edge{From: prefix + e.From, To: prefix + e.To})
		}
	}
	g := graphOf(t, w.edges)
	results := searchAll(t, g, compute.Options{},
		compute.Query{Seeds: seeds},
		compute.Query{Name: "a seed elsewhere", Seeds: append(seeds, "part3-7")},
		compute.Query{Name: "a whole part", Seeds: []string{"part5-1", "part5-40", "part5-80", "part5-110", "part5-150", "part5-190", "part5-230", "part5-270"}})
	if got := membersOf(g, results[0]); len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("got %d members beside other parts, and %d alone", len(got), len(want))
	}
	wantAudience(t, g, results[1], want, 0.99)
	if !slices.Contains(results[1].SuspectSeeds, "part3-7") {
		t.Errorf("the suspects are %v", results[1].SuspectSeeds)
	}
	if size := len(results[2].Members); size < 290 || size > 300 {
		t.Errorf("got %d members of a part of 300", size)
	}
}

func TestADenseComponentOfALargeGraphTakesFewPasses(t *testing.T) {
	servertest.Long(t, "searches a graph of 2M edges")
	w := newTown(34, slices.Repeat([]int{50}, 1200)...)
	for _, clique := range w.groups {
		w.link(clique, clique, 12, 0)
	}
	for year := range slices.Chunk(w.people, 1500) {
		w.link(year, year, 17, 0)
	}
	for college := range slices.Chunk(w.people, 7500) {
		w.link(college, college, 11, 0)
	}
	g, year := graphOf(t, w.edges), w.people[1500:3000]
	r := searchOne(t, g, compute.Query{Seeds: w.pick(year, 10)})
	wantAudience(t, g, r, year, 0.95)
	if passes := r.Convergence.Iterations; passes > 20 {
		t.Errorf("its cliques were followed for %d passes", passes)
	}
}

// islands has 40 components of 600 people, each in four groups.
func islands() (w *town) {
	w = newTown(32, slices.Repeat([]int{150}, 160)...)
	for _, group := range w.groups {
		w.link(group, group, 5, 0)
	}
	for people := range slices.Chunk(w.people, 600) {
		w.link(people, people, 1, 0)
	}
	return w
}

func TestAnAudienceKeepsItsSmallerComponents(t *testing.T) {
	w := islands()
	g := graphOf(t, w.edges)
	want := slices.Concat(w.groups[0], w.groups[1], w.groups[2], w.groups[4])
	seeds := slices.Concat(w.pick(want[:450], 100), w.pick(w.groups[4], 24))
	wantAudience(t, g, searchOne(t, g, compute.Query{Seeds: seeds}), want, 0.95)
}

func TestARandomListOverManyComponentsHasNoLift(t *testing.T) {
	servertest.Long(t, "searches a large graph")
	w := newTown(33, slices.Repeat([]int{110}, 300)...)
	for _, group := range w.groups {
		w.link(group, group, 3, 0)
	}
	var queries []compute.Query
	for range 4 {
		queries = append(queries, compute.Query{Seeds: w.pick(w.people, 60), Size: 4000})
	}
	for _, r := range searchAll(t, graphOf(t, w.edges), compute.Options{}, queries...) {
		if r.Lift == nil || r.Lift.Low > 1.5 {
			t.Errorf("a random list has the lift %+v, want one that is measured and near 1", r.Lift)
		}
	}
}

func TestASizeInformsTheSearchBesideUnrelatedParts(t *testing.T) {
	w := plantedTown(31, 7, 5, 150, 250, 400)
	q := compute.Query{Seeds: w.groups[0][:1], Size: 8}
	alone := graphOf(t, w.edges)
	want := membersOf(alone, searchOne(t, alone, q))
	for _, e := range plantedTown(1, 12, 3, 500, 900).edges {
		w.edges = append(w.edges, compute.Edge{From: "far" + e.From, To: "far" + e.To})
	}
	g := graphOf(t, w.edges)
	if got := membersOf(g, searchOne(t, g, q)); len(want) == 0 || !slices.Equal(got, want) {
		t.Errorf("got %v beside another part, and %v alone", got, want)
	}
}
