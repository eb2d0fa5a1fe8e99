package compute_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// randomShop has no communities, and so few items that many people have the same ones.
func randomShop(seed uint64, people, items, mostEach int) *shop {
	s := &shop{town: newTown(seed, people)}
	slices.Sort(s.people)
	for _, person := range s.people {
		for range 1 + s.IntN(mostEach) {
			s.buy(fmt.Sprint(s.IntN(items)), person)
		}
	}
	return s
}

func TestNeighbouringKeysGiveNoLift(t *testing.T) {
	servertest.Long(t, "searches 20 graphs")
	given := 0
	for seed := range uint64(20) {
		s := randomShop(seed, 1500, 5+int(seed), 2)
		if seed%4 == 3 {
			s.link(s.people, s.people, 1, 0)
		}
		first := []int{0, len(s.people) - 60}[seed%5/4]
		if searchOne(t, s.graph(t), compute.Query{Seeds: s.people[first:][:60]}).Held == "" {
			given++
		}
	}
	if given > 1 {
		t.Errorf("%d of 20 lists of the first or the last keys gave an audience", given)
	}
}

func TestRenamingPeopleChangesNoLift(t *testing.T) {
	servertest.Long(t, "searches 8 graphs")
	for seed := range uint64(4) {
		s := newShop(seed, 1, 1, 400, 600, 1000)
		seeds := slices.Sorted(slices.Values(s.groups[0]))[:100]
		before := searchOne(t, s.graph(t), compute.Query{Seeds: seeds, Size: 300}).Lift
		names := map[string]string{}
		for i, place := range s.Perm(len(s.people)) {
			names[s.people[i]] = fmt.Sprint("p", place)
		}
		for i := range s.holdings {
			s.holdings[i].Node = names[s.holdings[i].Node]
		}
		for i := range seeds {
			seeds[i] = names[seeds[i]]
		}
		after := searchOne(t, s.graph(t), compute.Query{Seeds: seeds, Size: 300}).Lift
		if after.Value < before.Low || after.Value > before.High {
			t.Errorf("the lift %v became %v", before, after)
		}
	}
}

// trueLift is the share of a group among some members, over its share among those who are eligible.
func trueLift(g *compute.Graph, members []compute.Member, group []string, eligible []compute.Member) float64 {
	inGroup := keySet(group)
	share := func(people []compute.Member) (share float64) {
		for _, m := range people {
			if inGroup[g.Key(m.Node)] {
				share += 1 / float64(len(people))
			}
		}
		return share
	}
	return share(members) / share(eligible)
}

func TestLiftIsOfTheChosenAmongThoseWhoCouldBe(t *testing.T) {
	s := newShop(21, 1, 4, 1000, 1500, 1500, 2000)
	seeds := s.pick(s.groups[0], 400)
	g := s.graph(t)
	r := searchOne(t, g, compute.Query{Seeds: seeds})
	ranking := r.Top(g.Len())[len(seeds):]
	place := map[int32]int{}
	for i, m := range ranking {
		place[m.Node] = i
	}
	for name, c := range map[string]struct {
		excluded func(node int32) bool
		from, to int
	}{
		"a lower tier":        {func(int32) bool { return false }, 1000, 2500},
		"opt-outs":            {func(node int32) bool { return node%3 == 0 }, 0, 400},
		"the best are out":    {func(node int32) bool { return place[node] < 600 }, 0, 800},
		"most of the best":    {func(node int32) bool { return place[node] < 1500 && node%4 > 0 }, 0, 400},
		"the worst are out":   {func(node int32) bool { return place[node] > 1500 }, 0, 400},
		"the seeds alone are": {func(node int32) bool { return r.Score(node) == 1 }, 0, 400},
	} {
		eligible := slices.DeleteFunc(slices.Clone(ranking), func(m compute.Member) bool { return c.excluded(m.Node) })
		members := eligible[c.from:c.to]
		chosen, truth := r.WithMembers(members, c.excluded), trueLift(g, members, s.groups[0], eligible)
		if math.Abs(math.Log(chosen.Lift.Value/truth)) > 0.25 {
			t.Errorf("%s: the lift is %v, and the members' true one %.2f", name, chosen.Lift, truth)
		}
		if chosen.RuleLift > 1.6 {
			t.Errorf("%s: the most active people have the lift %v, in a shop where all are about as active", name, chosen.RuleLift)
		}
		if best := chosen.Top(len(seeds) + 1)[len(seeds)]; best != eligible[0] {
			t.Errorf("%s: its ranking begins with %v, want %v", name, best, eligible[0])
		}
	}
}

func TestAnItemOfOnlyTheUnsoughtFindsNobody(t *testing.T) {
	s := newShop(22, 1, 4, 1000, 1500, 1500, 2000)
	buyers := s.pick(s.groups[0], 600)
	s.buy("X", buyers...)
	g, hasBought := s.graph(t), keySet(buyers)
	excluded := func(node int32) bool { return hasBought[g.Key(node)] }
	r := searchOne(t, g, compute.Query{Seeds: buyers[:250], Unsought: buyers})
	eligible := r.WithMembers(nil, excluded).Top(g.Len())[250:]
	chosen, truth := r.WithMembers(eligible[:500], excluded), trueLift(g, eligible[:500], s.groups[0], eligible)
	if truth < 2 || math.Abs(math.Log(chosen.Lift.Value/truth)) > 0.25 {
		t.Errorf("the lift is %v, and the members' true one %.2f", chosen.Lift, truth)
	}
}

func TestTheRuleLiftIsThatOfTheMostActive(t *testing.T) {
	s := &shop{town: newTown(23, 500, 2500)}
	for i, person := range s.people {
		for range map[bool]int{true: 20, false: 4}[i < 500] {
			s.buy(fmt.Sprint(s.IntN(300)), person)
		}
	}
	heavy := searchOne(t, s.graph(t), compute.Query{Seeds: s.pick(s.groups[0], 100), Size: 500})
	if want := 2900.0 / 400; math.Abs(heavy.RuleLift-want) > 0.3 || heavy.Lift.Value > heavy.RuleLift+0.3 {
		t.Errorf("heavy buyers have the lift %v, and the rule %v; want about %.1f for both", heavy.Lift, heavy.RuleLift, want)
	}
	if tier := searchOne(t, s.graph(t), compute.Query{Seeds: s.pick(s.groups[0], 100), Skip: 1000, Size: 400}); tier.RuleLift < 6 || tier.Lift.Value > 1 {
		t.Errorf("a low tier has the lift %v, and as many heavy buyers %v", tier.Lift, tier.RuleLift)
	}
	if alone := searchOne(t, s.graph(t), compute.Query{Seeds: s.pick(s.groups[0], 100), Size: 100}); alone.Lift != nil {
		t.Errorf("the seeds alone have the lift %v", alone.Lift)
	}
	s = newShop(24, 4, 2, 500, 2500)
	seeds := s.pick(s.groups[0], 200)
	s.buy("X", seeds...) // which must not make them look more active
	if alike := searchOne(t, s.graph(t), compute.Query{Seeds: seeds, Size: 500}); alike.RuleLift > 1.5 || alike.Lift.Value < 5 {
		t.Errorf("people of one taste have the lift %v, and the rule %v", alike.Lift, alike.RuleLift)
	}
}

func TestWeakEvidenceGivesASmallAudience(t *testing.T) {
	servertest.Long(t, "searches for 60 lists")
	large := 0
	for _, s := range []*shop{randomShop(25, 133, 38, 2), randomShop(26, 91, 77, 40), randomShop(27, 500, 60, 8)} {
		queries := make([]compute.Query, 20)
		for i := range queries {
			queries[i].Seeds = s.pick(s.people, 4+i)
		}
		for i, r := range searchAll(t, s.graph(t), compute.Options{}, queries...) {
			share := float64(len(r.Members)-len(queries[i].Seeds)) / float64(len(s.people))
			if share > 0.15 {
				large++
			}
			if share > 0.5 {
				t.Errorf("%d random seeds gave %d of %d people", len(queries[i].Seeds), len(r.Members), len(s.people))
			}
		}
	}
	if large > 3 {
		t.Errorf("%d of 60 short random lists gave over 15%% of everybody", large)
	}
}

func TestTenRandomSeedsGiveASmallPartOfALinkGraph(t *testing.T) {
	servertest.Long(t, "searches for 21 lists")
	w := plantedTown(30, 5, 1, 600, 600, 600, 900, 900)
	queries := make([]compute.Query, 21)
	for i := range queries {
		queries[i].Seeds = w.pick(w.people, 10)
	}
	var shares []float64
	for _, r := range searchAll(t, graphOf(t, w.edges), compute.Options{}, queries...) {
		shares = append(shares, float64(len(r.Members))/float64(len(w.people)))
	}
	if slices.Sort(shares); shares[len(shares)/2] > 0.15 {
		t.Errorf("they gave these shares of everybody: %.2f", shares)
	}
}

func TestTenSeedsThatOnlyLeanTowardsAGroupGiveItNoHighScores(t *testing.T) {
	servertest.Long(t, "searches for 20 lists")
	w := plantedTown(31, 5, 1, 1500, 1500, 1500)
	g, audience := graphOf(t, w.edges), slices.Concat(w.groups[0][:300], w.groups[1][:70], w.groups[2][:70])
	queries, isRight := make([]compute.Query, 20), keySet(audience)
	for i := range queries {
		queries[i].Seeds = w.pick(audience, 10)
	}
	var excess float64
	for _, r := range searchAll(t, g, compute.Options{}, queries...) {
		others := r.Members[min(10, len(r.Members)):]
		for _, m := range others {
			if isRight[g.Key(m.Node)] {
				m.Score--
			}
			excess += m.Score / float64(len(others)*len(queries))
		}
	}
	if excess > 0.35 {
		t.Errorf("the members' mean score is %.2f over their precision", excess)
	}
}

func TestOneMoreSeedMovesFewMembers(t *testing.T) {
	servertest.Long(t, "searches for 63 lists")
	w := plantedTown(28, 5, 3, 600, 600, 900, 900)
	g, counts := graphOf(t, w.edges), []int{10, 11, 19, 20, 28, 29, 30}
	var queries []compute.Query
	for i := range 9 {
		seeds := w.pick(w.groups[i%4], compute.SeedsForLift)
		for _, count := range counts {
			queries = append(queries, compute.Query{Seeds: seeds[:count]})
		}
	}
	results := searchAll(t, g, compute.Options{}, queries...)
	for _, step := range []int{1, 3, 5, 6} {
		var moved []float64
		for lists := range slices.Chunk(results, len(counts)) {
			moved = append(moved, 2*(1-overlap(membersOf(g, lists[step]), membersOf(g, lists[step-1]))))
		}
		if slices.Sort(moved); !(moved[4] <= 0.08) {
			t.Errorf("seed %d moved these shares of the members: %.2f", counts[step], moved)
		}
	}
}

func TestTheScoresOfAWeakListAreNotFarTooHigh(t *testing.T) {
	// A quarter of a wide group is the audience, so no evidence can single it out.
	s := newShop(29, 1, 6, 2500, 3500)
	g, audience := s.graph(t), s.groups[0][:600]
	r := searchOne(t, g, compute.Query{Seeds: s.pick(audience, 300)})
	var claimed float64
	for _, m := range r.Members[300:] {
		claimed += m.Score / float64(len(r.Members)-300)
	}
	if truth := precisionOfBest(g, r, len(r.Members)-300, audience); claimed > truth+0.35 {
		t.Errorf("the members' mean score is %.2f, and %.2f of them are right", claimed, truth)
	}
}

func TestASignalAloneRanksItsMembers(t *testing.T) {
	s := newShop(30, 4, 2, 1000, 2000, 2000)
	for name, g := range map[string]*compute.Graph{"items": s.graph(t), "links": graphOf(t, plantedTown(30, 14, 4, 1000, 2000, 2000).edges)} {
		orders := signalOf(g, s.groups[0], func(member bool) float64 { return float64(map[bool]int{true: 4, false: 1}[member] + s.IntN(3)) })
		r := searchOne(t, g, compute.Query{Signals: []compute.Signal{orders}})
		wantAudience(t, g, r, s.groups[0], 0.7)
		equals, most := map[string]int{}, 0
		for _, m := range r.Members {
			shown := fmt.Sprintf("%.4f", m.Score)
			equals[shown]++
			most = max(most, equals[shown])
		}
		if equals["1.0000"] > 0 || most > len(r.Members)/5 {
			t.Errorf("%s: of %d members, %d score 1 and %d share a score", name, len(r.Members), equals["1.0000"], most)
		}
		if w := r.Signals[0]; w.Usual != 2 || w.MemberRate < 0.8 || w.OtherRate > 0.4 {
			t.Errorf("%s: the signal is worth %+v", name, w)
		}
	}
}

func TestOddSeedsAreNamedAmongAFewAndNotOnAList(t *testing.T) {
	w := plantedTown(31, 14, 2, slices.Repeat([]int{150}, 20)...)
	g, seeds, outsiders := graphOf(t, w.edges), w.pick(w.groups[0], 50), w.pick(w.people[150:], 2)
	for count, want := range map[int][]string{10: slices.Sorted(slices.Values(outsiders)), 50: nil} {
		if got := searchOne(t, g, compute.Query{Seeds: slices.Concat(seeds[:count], outsiders)}).SuspectSeeds; !slices.Equal(got, want) {
			t.Errorf("beside %d right seeds the suspects are %q, want %q", count, got, want)
		}
	}
}

func TestThreeSeedsFindAClearHalfOfAShop(t *testing.T) {
	for _, half := range []int{20, 150} {
		s := &shop{town: newTown(32, half, half)}
		for item := range 6 {
			s.buy(fmt.Sprint(item), s.groups[item/3]...)
		}
		g := s.graph(t)
		wantAudience(t, g, searchOne(t, g, compute.Query{Seeds: s.groups[0][:3]}), s.groups[0], 0.99)
	}
}

func TestThreeSeedsThatShareLittleByLuckGetASmallAudience(t *testing.T) {
	plans, noise := newShop(33, 6, 2, slices.Repeat([]int{150}, 20)...), &shop{town: newTown(34, 3000)}
	for i, person := range plans.people {
		plans.holdings = append(plans.holdings, compute.Holding{Node: person, Item: fmt.Sprint(i % 3), Kind: "Plan"})
		noise.buy(fmt.Sprint(noise.IntN(8)), person)
		noise.buy(fmt.Sprint(noise.IntN(8)), person)
	}
	for name, g := range map[string]*compute.Graph{"a shared plan": plans.graph(t), "eight products": noise.graph(t)} {
		var queries []compute.Query
		for i := range 30 {
			queries = append(queries, compute.Query{Seeds: []string{plans.people[3*i], plans.people[900+3*i], plans.people[2100+3*i]}})
		}
		large := slices.DeleteFunc(searchAll(t, g, compute.Options{}, queries...), func(r compute.Result) bool { return len(r.Members) <= g.Len()/10 })
		if len(large) > 1 {
			t.Errorf("%s: %d of %d get over a tenth of everybody", name, len(large), len(queries))
		}
	}
}
