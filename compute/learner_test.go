package compute_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestFindsLookalikesThroughItemsAlone(t *testing.T) {
	servertest.Long(t, "searches for nine audiences")
	s := newShop(1, 6, 4, 300, 500, 700, 500)
	g := s.graph(t)
	if g.Len() != 2000 || g.Items() != 4*shelfSize || g.Edges() != 0 {
		t.Fatalf("%d nodes, %d items and %d edges; items with the same ids as nodes must not be nodes", g.Len(), g.Items(), g.Edges())
	}
	signal := func() []compute.Signal { return []compute.Signal{signalOf(g, s.groups[0], clicks(s.Rand, 0.5, 0.05))} }
	junk := []compute.Signal{signalOf(g, nil, clicks(s.Rand, 0, 0.2))}
	lacking := signalOf(g, s.groups[0], clicks(s.Rand, 0.4, 0.97))
	lacking.Weight = -1
	for _, r := range searchAll(t, g, compute.Options{},
		compute.Query{Name: "a list", Seeds: s.pick(s.groups[0], 60)},
		compute.Query{Name: "most of the members", Seeds: s.pick(s.groups[0], 240)},
		compute.Query{Name: "ten seeds", Seeds: s.pick(s.groups[0], 10)},
		compute.Query{Name: "a signal", Signals: signal()},
		compute.Query{Name: "a signal that members lack", Signals: []compute.Signal{lacking}},
		compute.Query{Name: "a signal and three seeds", Seeds: s.pick(s.groups[0], 3), Signals: signal()},
		compute.Query{Name: "a signal and a list", Seeds: s.pick(s.groups[0], 60), Signals: signal()},
		compute.Query{Name: "a useless signal and ten seeds", Seeds: s.pick(s.groups[0], 10), Signals: junk},
		compute.Query{Name: "a useless signal and a list", Seeds: s.pick(s.groups[0], 60), Signals: junk},
	) {
		wantAudience(t, g, r, s.groups[0], 0.9)
	}
}

func TestLearnsWhichSourceMatters(t *testing.T) {
	servertest.Long(t, "searches three graphs")
	for _, telling := range []string{"links", "items", "traits"} {
		s := newShop(2, 0, 8, 400, 800, 800)
		members := keySet(s.groups[0])
		s.link(s.people, s.people, 3, 0)
		for trait := range 6 {
			s.describe(fmt.Sprint("noise", trait), func(string) any { return s.IntN(8) })
		}
		switch telling {
		case "links":
			s.link(s.groups[0], s.groups[0], 5, 0)
		case "items":
			for _, person := range s.groups[0] {
				s.holdings = append(s.holdings, compute.Holding{Node: person, Item: fmt.Sprint(s.IntN(3)), Kind: "tag"})
			}
		case "traits":
			s.describe("plan", func(person string) any { return members[person] })
		}
		g := s.graph(t)
		wantAudience(t, g, searchOne(t, g, compute.Query{Name: telling, Seeds: s.pick(s.groups[0], 80)}), s.groups[0], 0.9)
	}
}

func TestTraitsAloneGiveAnAudience(t *testing.T) {
	s := &shop{town: newTown(3, 300, 1700)}
	members := keySet(s.groups[0])
	s.describe("region", func(string) any { return s.IntN(5) })
	s.describe("plan", func(person string) any { return members[person] })
	g := s.graph(t)
	wantAudience(t, g, searchOne(t, g, compute.Query{Seeds: s.pick(s.groups[0], 50)}), s.groups[0], 0.95)
}

func TestWeightsOfItemsCount(t *testing.T) {
	s := &shop{town: newTown(4, 200, 600)}
	for taste, group := range s.groups {
		for _, person := range group {
			for film := range 10 {
				stars := 1 + s.Float64()
				if film%2 == taste {
					stars += 3
				}
				s.holdings = append(s.holdings, compute.Holding{Node: person, Item: fmt.Sprint(film), Weight: stars})
			}
		}
	}
	g := s.graph(t)
	wantAudience(t, g, searchOne(t, g, compute.Query{Seeds: s.pick(s.groups[0], 40)}), s.groups[0], 0.95)
}

func TestWhatDefinesTheSeedsDoesNoHarm(t *testing.T) {
	servertest.Long(t, "searches seven graphs")
	newList := func() (*shop, []string) {
		s := newShop(5, 2, 6, 500, 1000, 1500)
		return s, s.pick(s.groups[0], 100)
	}
	s, seeds := newList()
	g, isSeed := s.graph(t), keySet(seeds)
	plain := searchOne(t, g, compute.Query{Seeds: seeds})
	want := precisionOfBest(g, plain, 400, s.groups[0])
	for name, define := range map[string]func(*shop){
		"an item":                 func(s *shop) { s.buy("x", seeds...) },
		"an item with new buyers": func(s *shop) { s.buy("x", append(s.pick(s.groups[0], 30), seeds...)...) },
		"any of ten items": func(s *shop) {
			for i, seed := range seeds {
				s.buy(fmt.Sprint("x", i%10), seed)
			}
		},
		"an item and its alternative": func(s *shop) {
			for _, person := range s.people {
				s.buy(fmt.Sprint("premium=", isSeed[person]), person)
			}
		},
		"a trait": func(s *shop) { s.describe("premium", func(person string) any { return isSeed[person] }) },
		"one of many values": func(s *shop) {
			s.describe("town", func(person string) any {
				if isSeed[person] {
					return "ours"
				}
				return s.IntN(200)
			})
		},
	} {
		s, _ := newList()
		define(s)
		g := s.graph(t)
		r := searchOne(t, g, compute.Query{Seeds: seeds})
		if got := precisionOfBest(g, r, 400, s.groups[0]); got < want-0.02 || math.Abs(r.Lift.Value/plain.Lift.Value-1) > 0.1 {
			t.Errorf("%s: precision %.3f and lift %v, want %.3f and %v as without it", name, got, r.Lift, want, plain.Lift)
		}
	}
}

func TestWhatDefinesTheSeedsDoesNoHarmBesideASignal(t *testing.T) {
	servertest.Long(t, "searches two graphs")
	search := func(defined bool) compute.Result {
		s := newShop(5, 2, 6, 500, 1000, 1500)
		seeds := s.pick(s.groups[0], 200)
		if defined {
			s.buy("x", seeds...)
		}
		g, clicks := s.graph(t), map[string]float64{}
		for _, person := range slices.Concat(s.pick(seeds, 160), s.pick(s.groups[0], 100), s.pick(s.people, 300)) {
			clicks[person] = 1
		}
		signal := compute.Signal{Name: "clicks"}
		for node := range int32(g.Len()) {
			if clicks[g.Key(node)] > 0 {
				signal.Nodes, signal.Values = append(signal.Nodes, node), append(signal.Values, 1)
			}
		}
		return searchOne(t, g, compute.Query{Seeds: seeds, Signals: []compute.Signal{signal}})
	}
	wantAlike(t, search(true), search(false))
}

func TestSeedsWithOnlyWhatDefinesThemClaimNoLift(t *testing.T) {
	s := newShop(5, 0, 1, 3000)
	seeds := s.pick(s.people, 200)
	for i := range 300 {
		seeds = append(seeds, fmt.Sprint("new", i))
	}
	s.buy("x", seeds...)
	r := searchOne(t, s.graph(t), compute.Query{Seeds: seeds})
	if lift := r.LiftAt(len(seeds) + 100); r.Held == "" || lift.Low > 1.5 {
		t.Errorf("buyers who are like everybody, or bought nothing else, give %d members, and the best 100 the lift %v", len(r.Members), lift)
	}
}

func wantAlike(t *testing.T, got, want compute.Result) {
	t.Helper()
	if math.Abs(float64(len(got.Members))/float64(len(want.Members))-1) > 0.15 || math.Abs(got.Lift.Value/want.Lift.Value-1) > 0.2 {
		t.Errorf("%d members and lift %v, want about %d and %v", len(got.Members), got.Lift, len(want.Members), want.Lift)
	}
}

func TestKnownNonMembersSteerTheLearner(t *testing.T) {
	s := newShop(6, 2, 3, 400, 400, 1600)
	for _, person := range slices.Concat(s.groups[0], s.groups[1]) {
		for range 5 {
			s.buy(fmt.Sprint("shared", s.IntN(shelfSize)), person)
		}
	}
	g := s.graph(t)
	seeds, notSeeds := s.pick(s.groups[0], 40), s.pick(s.groups[1], 200)
	rest := slices.DeleteFunc(slices.Clone(s.groups[1]), func(key string) bool { return slices.Contains(notSeeds, key) })
	results := searchAll(t, g, compute.Options{}, compute.Query{Seeds: seeds}, compute.Query{Seeds: seeds, NotSeeds: notSeeds})
	// The known non-members leave the ranking in any case, so the test is on the rest of their kind.
	mistakes := func(r compute.Result) (count int) {
		found := 0
		for _, m := range r.Top(g.Len()) {
			if slices.Contains(rest, g.Key(m.Node)) && found < 300 {
				count++
			} else if slices.Contains(s.groups[0], g.Key(m.Node)) {
				found++
			}
		}
		return count
	}
	before, after := mistakes(results[0]), mistakes(results[1])
	if r := results[1]; overlap(membersOf(g, r), s.groups[0]) < 0.75 || r.Members[len(r.Members)/2].Score < 0.2 {
		t.Errorf("%d members for 400, or scores that are far too low", len(r.Members))
	}
	if 3*after > 2*before || precisionOfBest(g, results[1], g.Len(), notSeeds) > 0 {
		t.Errorf("%d of the non-members' kind rank among the first 300 members without them, and %d with them", before, after)
	}
}

func TestLiftIsTrueToThoseWhoWereNeverSeeds(t *testing.T) {
	servertest.Long(t, "searches for 20 lists")
	s := newShop(7, 1, 4, 800, 1200, 1200, 1600)
	g := s.graph(t)
	queries := make([]compute.Query, 20)
	for i := range queries {
		queries[i].Seeds = s.pick(s.groups[0], 150)
	}
	covered, bias := 0, 0.0
	for _, r := range searchAll(t, g, compute.Options{}, queries...) {
		if r.Held != "" {
			t.Fatalf("a list with real lift was held: %s", r.Held)
		}
		truth := precisionOfBest(g, r, len(r.Members)-150, s.groups[0]) / (650.0 / 4650)
		if r.Lift.Low <= truth && truth <= r.Lift.High {
			covered++
		}
		bias += (r.Lift.Value/truth - 1) / float64(len(queries))
	}
	if covered < 16 || bias > 0.05 || bias < -0.15 {
		t.Errorf("the interval held the true lift %d times in 20, and the value was off by %+.2f of it", covered, bias)
	}
	if few := searchOne(t, g, compute.Query{Seeds: s.groups[0][:compute.SeedsForLift-1]}); few.Lift != nil || few.LiftAt(100) != nil {
		t.Errorf("too few seeds have the lift %v", few.Lift)
	}
}

func TestRandomListsSeldomGiveAnAudience(t *testing.T) {
	servertest.Long(t, "searches for 60 lists")
	s := newShop(8, 3, 5, 300, 500, 500, 700)
	g := s.graph(t)
	queries := make([]compute.Query, 60)
	for i := range queries {
		queries[i].Seeds = s.pick(s.people, 30+i*8)
	}
	given := 0
	for _, r := range searchAll(t, g, compute.Options{}, queries...) {
		if r.Held == "" {
			given++
		} else if !strings.Contains(r.Held, "no better than chance") || r.Lift == nil || r.Top(1) != nil {
			t.Errorf("held for %q with the lift %v", r.Held, r.Lift)
		}
	}
	if given > 3 {
		t.Errorf("%d of 60 random lists gave an audience", given)
	}
}

func TestLookalikesIgnoreRowOrderThreadsAndItemNames(t *testing.T) {
	s := newShop(9, 2, 5, 1000, 2000, 2500)
	s.link(s.people, s.people, 1, 0)
	s.describe("region", func(string) any { return s.IntN(4) })
	query := compute.Query{Seeds: s.pick(s.groups[0], 100)}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := searchOne(t, s.graph(t), query)

	runtime.GOMAXPROCS(5)
	s.Shuffle(len(s.holdings), func(i, j int) { s.holdings[i], s.holdings[j] = s.holdings[j], s.holdings[i] })
	for i := range s.holdings {
		s.holdings[i].Item = fmt.Sprintf("%x", s.holdings[i].Item+"!")
	}
	got := searchAll(t, s.graph(t), compute.Options{}, compute.Query{Seeds: s.groups[1][:40]}, query)[1]
	if want.Held != "" || *got.Lift != *want.Lift || !slices.Equal(got.Top(5500), want.Top(5500)) {
		t.Errorf("other scores, or none: %q", want.Held)
	}
}

func TestExclusiveListsShareOutAShop(t *testing.T) {
	s := newShop(10, 5, 3, 300, 400, 500)
	g := s.graph(t)
	var queries []compute.Query
	for i, group := range s.groups {
		queries = append(queries, compute.Query{Name: fmt.Sprint(i), Seeds: s.pick(group, 40)})
	}
	for i, r := range searchAll(t, g, compute.Options{Exclusive: true}, queries...) {
		wantAudience(t, g, r, s.groups[i], 0.95)
	}
}

func TestOddShopsGiveProbabilitiesOrAReason(t *testing.T) {
	for name, itemOf := range map[string]func(person int) int{
		"one item": func(int) int { return 0 }, "an item each": func(p int) int { return p }, "pairs": func(p int) int { return p / 2 }, "halves": func(p int) int { return p % 2 },
	} {
		for _, n := range []int{1, 2, 3, 31, 90} {
			s := &shop{town: newTown(11, n)}
			for i, person := range s.people {
				s.holdings = append(s.holdings, compute.Holding{Node: person, Item: fmt.Sprint(itemOf(i)), Weight: []float64{1e-30, 1, 1e30}[i%3]})
			}
			s.edges = []compute.Edge{{From: "hermit", To: "hermit"}}
			g := s.graph(t)
			signal := []compute.Signal{signalOf(g, s.people[:n/2], clicks(s.Rand, 1, 0))}
			for _, r := range searchAll(t, g, compute.Options{},
				compute.Query{Seeds: s.people[:1]}, compute.Query{Seeds: s.people}, compute.Query{Seeds: s.people[:n/2], NotSeeds: s.people[n/2:]},
				compute.Query{Seeds: []string{"hermit"}}, compute.Query{Signals: signal}, compute.Query{Seeds: append([]string{"hermit"}, s.people[1:]...), Signals: signal},
			) {
				valid := !slices.ContainsFunc(r.Top(g.Len()), func(m compute.Member) bool { return !(m.Score >= 0 && m.Score <= 1) })
				if !valid || (r.Held == "") == (len(r.Members) == 0) || r.Lift != nil && !(r.Lift.Low <= r.Lift.High) {
					t.Errorf("%s, %d people: held for %q with the members %v and the lift %v", name, n, r.Held, r.Members, r.Lift)
				}
			}
		}
	}
}

func TestBadItemsAreRefused(t *testing.T) {
	_, err := compute.NewGraphWithItems(nil, []compute.Holding{{Node: "a", Item: "b", Weight: -1}}, nil)
	if problem.KindOf(err) != problem.BadInput {
		t.Errorf("a negative weight gave %v", err)
	}
	g := newShop(12, 1, 1, 10).graph(t)
	_, err = compute.Search(t.Context(), g, []compute.Query{{Seeds: []string{"1"}}}, compute.Options{Method: compute.Paper})
	if problem.KindOf(err) != problem.BadInput || !strings.Contains(err.Error(), "use the method auto") {
		t.Errorf("the method paper on items alone gave %v", err)
	}
}
