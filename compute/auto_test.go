package compute_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestEveryKindOfEvidenceFindsTheCommunity(t *testing.T) {
	w := plantedTown(1, 14, 5, 150, 200, 250, 300)
	g, want := graphOf(t, w.edges), w.groups[1]
	signal := func(value func(bool) float64, weight float64) compute.Signal {
		s := signalOf(g, want, value)
		s.Weight = weight
		return s
	}
	fiveOrTen := func(member bool) float64 { return 5 + 5*min(1, clicks(w.Rand, 0.7, 0.3)(member)) }
	counts := func(member bool) float64 {
		if member {
			return 1e300 * w.ExpFloat64()
		}
		return 3e299 * w.ExpFloat64()
	}
	noise := signal(clicks(w.Rand, 0.2, 0.2), 0)
	for _, r := range searchAll(t, g, compute.Options{},
		compute.Query{Name: "ten seeds", Seeds: w.pick(want, 10)},
		compute.Query{Name: "three seeds", Seeds: w.pick(want, 3)},
		compute.Query{Name: "most members as seeds", Seeds: w.pick(want, 150)},
		compute.Query{Name: "clicks", Signals: []compute.Signal{signal(clicks(w.Rand, 0.5, 0.05), 0)}},
		compute.Query{Name: "5 or 10", Signals: []compute.Signal{signal(fiveOrTen, 0)}},
		compute.Query{Name: "huge counts", Signals: []compute.Signal{signal(counts, 0)}},
		compute.Query{Name: "less of it", Signals: []compute.Signal{signal(clicks(w.Rand, 0.05, 0.6), -1)}},
		compute.Query{Name: "signal and noise", Signals: []compute.Signal{noise, signal(clicks(w.Rand, 0.3, 0.05), 0)}},
		compute.Query{Name: "seeds and noise", Seeds: w.pick(want, 6), Signals: []compute.Signal{noise}},
		compute.Query{Name: "seeds and clicks", Seeds: w.pick(want, 2), Signals: []compute.Signal{signal(clicks(w.Rand, 0.2, 0.05), 0)}},
	) {
		wantAudience(t, g, r, want, 0.97)
	}
}

func TestAudiencesOfAnyShape(t *testing.T) {
	servertest.Long(t, "searches six graphs")
	small := plantedTown(2, 12, 3, 30, 1500, 1500)
	half := plantedTown(3, 10, 3, 500, 500)
	apart := plantedTown(4, 8, 0, 100, 100, 100, 100, 100, 100)
	fringed := newTown(5, 300, 2700)
	fringed.link(fringed.groups[0], fringed.groups[0], 8, 0)
	fringed.link(fringed.groups[1], fringed.groups[0], 1.2, 0)
	mostly := newTown(6, 400, 100)
	mostly.link(mostly.groups[0], mostly.groups[0], 8, 0)
	mostly.link(mostly.groups[1], mostly.groups[0], 1.2, 0)
	weighted := newTown(7, 200, 200, 200)
	weighted.link(weighted.people, weighted.people, 12, 0.001)
	for _, group := range weighted.groups {
		weighted.link(group, group, 3, 0.02)
	}
	weighted.edges = append(weighted.edges, compute.Edge{From: "0", To: "599", Weight: 1e30})
	for name, c := range map[string]struct {
		*town
		want []string
	}{
		"a few dozen nodes": {small, small.groups[0]},
		"half the graph":    {half, half.groups[0]},
		"two components":    {apart, slices.Concat(apart.groups[:2]...)},
		"in a wide fringe":  {fringed, fringed.groups[0]},
		"in a thin fringe":  {mostly, mostly.groups[0]},
		"told by weights":   {weighted, weighted.groups[0]},
	} {
		g := graphOf(t, c.edges)
		seeds := append(c.pick(c.want[:len(c.want)/2], 5), c.pick(c.want[len(c.want)/2:], 5)...)
		wantAudience(t, g, searchOne(t, g, compute.Query{Name: name, Seeds: seeds}), c.want, 0.95)
	}
}

func TestALargeGraphTakesFewPasses(t *testing.T) {
	servertest.Long(t, "searches a large graph")
	w := plantedTown(8, 14, 5, 60, 10000, 20000, 30000)
	g := graphOf(t, w.edges)
	results := searchAll(t, g, compute.Options{},
		compute.Query{Name: "tiny", Seeds: w.pick(w.groups[0], 5)},
		compute.Query{Name: "large", Seeds: w.pick(w.groups[1], 10)},
		compute.Query{Name: "signal", Signals: []compute.Signal{signalOf(g, w.groups[2], clicks(w.Rand, 0.1, 0.01))}})
	for i, r := range results {
		wantAudience(t, g, r, w.groups[i], 0.98)
	}
	if c := results[0].Convergence; !c.Converged || c.Rank != 4 || c.Iterations > 20 {
		t.Errorf("the factorisation ended with %+v, want rank 4 within 20 passes", c)
	}
}

func TestDoubtfulSeedsAreNamedAndKept(t *testing.T) {
	w := plantedTown(9, 14, 4, 200, 200, 200, 200)
	g := graphOf(t, append(w.edges, compute.Edge{From: "hermit", To: "hermit"}))
	outsider, barred := w.groups[3][0], w.groups[0][:2]
	seeds := append(w.pick(w.groups[0][2:], 8), outsider, "hermit")
	r := searchOne(t, g, compute.Query{Seeds: append(slices.Clone(seeds), "ghost", barred[0], outsider), NotSeeds: barred})
	wantAudience(t, g, r, w.groups[0], 0.97)
	if got := slices.Concat(r.UnknownSeeds, r.IsolatedSeeds, r.SuspectSeeds); !slices.Equal(got, []string{"ghost", "hermit", outsider}) {
		t.Errorf("the unknown, isolated and suspect seeds are %q", got)
	}
	if got := membersOf(g, r)[:len(seeds)]; overlap(got, seeds) < 0.999 || r.Members[len(seeds)-1].Score != 1 || r.Members[len(seeds)].Score >= 1 {
		t.Errorf("the first members are %q, want the seeds and only them at score 1", got)
	}
	if all := r.Top(math.MaxInt); len(all) != g.Len()-len(barred) {
		t.Errorf("Top holds %d of %d nodes, want all but the known non-members", len(all), g.Len())
	}
}

func TestKnownNonMembersNarrowAnAudience(t *testing.T) {
	w := plantedTown(10, 12, 1, 150, 150, 150, 150, 150, 150)
	w.link(w.groups[0], w.groups[1], 2, 0)
	g := graphOf(t, w.edges)
	seeds := append(w.pick(w.groups[0], 4), w.groups[1][:2]...)
	results := searchAll(t, g, compute.Options{},
		compute.Query{Name: "without", Seeds: seeds},
		compute.Query{Name: "with", Seeds: seeds, NotSeeds: w.groups[1][2:12]})
	wantAudience(t, g, results[0], slices.Concat(w.groups[:2]...), 0.95)
	wantAudience(t, g, results[1], w.groups[0], 0.93)
}

func TestOnlyTheOrderOfASignalCounts(t *testing.T) {
	w := plantedTown(11, 10, 5, 200, 300, 300)
	g := graphOf(t, w.edges)
	plain := signalOf(g, w.groups[0], clicks(w.Rand, 0.5, 0.05))
	tilted := plain
	tilted.Values = slices.Clone(plain.Values)
	tilted.Values[slices.Index(plain.Values, slices.Max(plain.Values))] = math.MaxFloat64
	results := searchAll(t, g, compute.Options{}, compute.Query{Signals: []compute.Signal{plain}}, compute.Query{Signals: []compute.Signal{tilted}})
	if !slices.Equal(results[0].Members, results[1].Members) {
		t.Error("one huge value changed the result")
	}
	if s := results[0].Signals[0]; s.Name != "clicks" || math.Abs(s.MemberRate-0.5) > 0.1 || math.Abs(s.OtherRate-0.05) > 0.03 {
		t.Errorf("the signal's worth is %+v, want rates near 0.5 and 0.05", s)
	}
}

func TestSizeAndTopFollowOneOrder(t *testing.T) {
	w := plantedTown(12, 12, 4, 100, 200, 300)
	g, seeds := graphOf(t, w.edges), w.pick(w.groups[0], 5)
	results := searchAll(t, g, compute.Options{}, compute.Query{Seeds: seeds}, compute.Query{Seeds: seeds, Size: 140}, compute.Query{Seeds: seeds, Size: 9999})
	all := results[0].Top(g.Len())
	for i, size := range []int{len(results[0].Members), 140, g.Len()} {
		if !slices.Equal(results[i].Members, all[:size]) {
			t.Errorf("result %d is not the first %d of the order", i, size)
		}
	}
	for i, m := range all[1:] {
		if before := all[i]; m.Score != results[0].Score(m.Node) || before.Score < m.Score || before.Score == m.Score && before.Node > m.Node {
			t.Fatalf("%+v comes before %+v", before, m)
		}
	}
}

// Each of the professors writes with several teams, and belongs to every one.
func TestASmallSizeKeepsTheHubOfATeam(t *testing.T) {
	servertest.Long(t, "searches for 120 audiences")
	const teamSize, teamsEach = 5, 8
	w := newTown(13, slices.Repeat([]int{teamSize}, 30*teamsEach)...)
	for department := range slices.Chunk(w.people, teamSize*teamsEach) {
		w.link(department, department, 1, 0)
		for _, member := range department {
			w.edges = append(w.edges, compute.Edge{From: member, To: "professor of " + department[0]})
		}
		w.link([]string{"professor of " + department[0]}, w.people, 20, 0)
	}
	for _, team := range w.groups {
		w.link(team, team, 4, 0)
	}
	g := graphOf(t, w.edges)
	hubsFound := func(q compute.Query) (found int) {
		var queries []compute.Query
		for _, team := range w.groups[:40] {
			q.Seeds = team[:1]
			queries = append(queries, q)
		}
		for _, r := range searchAll(t, g, compute.Options{}, queries...) {
			if slices.ContainsFunc(r.Top(teamSize+2), func(m compute.Member) bool { return strings.HasPrefix(g.Key(m.Node), "professor") }) {
				found++
			}
		}
		return found
	}
	untold, sized, capped := hubsFound(compute.Query{}), hubsFound(compute.Query{Size: teamSize + 2}), hubsFound(compute.Query{MaxSize: teamSize + 2})
	if untold > 20 || sized < 36 || capped != sized {
		t.Errorf("of 40 teams, %d got their professor, %d with Size and %d with MaxSize", untold, sized, capped)
	}
}

func TestALimitJustUnderTheSizeFoundChangesLittle(t *testing.T) {
	servertest.Long(t, "searches a real graph four times")
	w := labelledTown(t, "polblogs")
	g := graphOf(t, w.edges)
	for _, group := range w.groups {
		q := compute.Query{Seeds: w.pick(group, 3)}
		free := membersOf(g, searchOne(t, g, q))
		q.MaxSize = len(free) - 5
		if same := overlap(membersOf(g, searchOne(t, g, q)), free); same < 0.95 {
			t.Errorf("%d members overlap by %.2f with those under a limit of %d", len(free), same, q.MaxSize)
		}
	}
}

func TestASmallBudgetTakesMembersOfAWideCommunity(t *testing.T) {
	servertest.Long(t, "searches a large graph")
	w := plantedTown(14, 12, 6, 2000, 3000, 4000)
	g := graphOf(t, w.edges)
	r := searchOne(t, g, compute.Query{Seeds: w.pick(w.groups[0], 10), Size: 150})
	if precision := precisionOfBest(g, r, 140, w.groups[0]); precision < 0.99 {
		t.Errorf("the precision is %.2f", precision)
	}
}

func TestExclusiveGivesEachNodeOneAudience(t *testing.T) {
	w := plantedTown(13, 12, 4, 100, 200, 300, 400)
	g := graphOf(t, w.edges)
	var queries []compute.Query
	for _, group := range w.groups {
		queries = append(queries, compute.Query{Name: group[0], Seeds: w.pick(group, 3)})
	}
	var everybody []string
	for i, r := range searchAll(t, g, compute.Options{Exclusive: true, Communities: 4}, queries...) {
		wantAudience(t, g, r, w.groups[i], 0.98)
		everybody = append(everybody, membersOf(g, r)...)
		if r.Convergence.Rank != 4 {
			t.Errorf("the rank is %d, want 4", r.Convergence.Rank)
		}
	}
	if len(everybody) != g.Len() || len(keySet(everybody)) != g.Len() {
		t.Errorf("%d places for %d of %d nodes", len(everybody), len(keySet(everybody)), g.Len())
	}
}

func TestHoldsBackWithAReason(t *testing.T) {
	w := plantedTown(14, 14, 4, 200, 200, 200, 200, 200)
	g := graphOf(t, append(w.edges, compute.Edge{From: "hermit", To: "hermit"}))
	for _, r := range searchAll(t, g, compute.Options{},
		compute.Query{Name: "there is no seed"},
		compute.Query{Name: "no seed is in the graph", Seeds: []string{"ghost"}},
		compute.Query{Name: "no seed has an edge", Seeds: []string{"hermit"}},
		compute.Query{Name: "also a known non-member", Seeds: []string{"1"}, NotSeeds: []string{"1"}},
		compute.Query{Name: "no signal tells", Signals: []compute.Signal{signalOf(g, nil, func(bool) float64 { return 7 })}},
		compute.Query{Name: "drawn at random", Signals: []compute.Signal{signalOf(g, nil, clicks(w.Rand, 0, 0.2))}},
		compute.Query{Name: "drawn at random", Seeds: w.pick(w.people, 80)},
		compute.Query{Name: "drawn at random", Seeds: []string{"0", "1", "200", "201", "400", "401", "600", "601", "800", "801"}},
	) {
		if !strings.Contains(r.Held, r.Name) || !strings.Contains(r.Held, "; ") || r.Members != nil || r.Top(5) != nil {
			t.Errorf("held for %q with %d members, want %q and a next step", r.Held, len(r.Members), r.Name)
		}
	}
}

func TestWildWeightsDoNotHideACommunity(t *testing.T) {
	w := plantedTown(15, 12, 1, 30, 30)
	for i := range w.edges {
		w.edges[i].Weight = []float64{0.25, 1, 2, 3.5, 1000}[w.IntN(5)]
	}
	g := graphOf(t, w.edges)
	wantAudience(t, g, searchOne(t, g, compute.Query{Seeds: w.pick(w.groups[0], 3)}), w.groups[0], 0.95)
}
