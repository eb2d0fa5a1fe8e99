package membership_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/membership"
)

type scores []float64

func (s scores) Score(node int32) float64 { return s[node] }

func (s scores) Top(n int) []compute.Member {
	all := make([]compute.Member, len(s))
	for i, score := range s {
		all[i] = compute.Member{Node: int32(i), Score: score}
	}
	slices.SortStableFunc(all, func(a, b compute.Member) int { return cmp.Compare(b.Score, a.Score) })
	return all[:min(n, len(all))]
}

func (s scores) candidate() membership.Candidate {
	c := membership.Candidate{Scores: s, Nodes: len(s)}
	for _, score := range s {
		if score >= 0.45 {
			c.Natural++
		}
	}
	return c
}

func set(members []compute.Member) map[int32]bool {
	nodes := map[int32]bool{}
	for _, m := range members {
		nodes[m.Node] = true
	}
	return nodes
}

func randomCandidate(random *rand.Rand) membership.Candidate {
	s, sharpness := make(scores, 200), 1+5*random.Float64()
	for i := range s {
		s[i] = 1 / (1 + math.Exp(sharpness*(random.NormFloat64()+0.5)))
	}
	c := s.candidate()
	c.Previous = map[int32]bool{}
	for i := range s {
		if random.IntN(20) == 0 {
			c.Excluded.Set(uint(i))
		} else if s[i]+0.2*random.NormFloat64() > 0.45 {
			c.Previous[int32(i)] = true
		}
	}
	switch random.IntN(4) {
	case 0:
		c.Size = 1 + random.IntN(60)
	case 1:
		c.MaxSize = 1 + random.IntN(100)
	case 2:
		c.MinScore = random.Float64()
	}
	return c
}

func TestTheRulesHoldAndASecondRunChangesNothing(t *testing.T) {
	for seed := range uint64(600) {
		random := rand.New(rand.NewPCG(seed, 1))
		group := make([]membership.Candidate, 1+seed%3)
		for i := range group {
			group[i] = randomCandidate(random)
		}
		first, taken := membership.Share(group, map[int32]bool{7: true}), map[int32]bool{7: true}
		for i, c := range group {
			if c.Size > 0 && len(first[i]) != c.Size && len(group) == 1 || c.MaxSize > 0 && len(first[i]) > c.MaxSize {
				t.Fatalf("seed %d: %d members for the size %d and the limit %d", seed, len(first[i]), c.Size, c.MaxSize)
			}
			for _, m := range first[i] {
				if taken[m.Node] || c.Excluded.Test(uint(m.Node)) || m.Score < c.MinScore {
					t.Fatalf("seed %d: %+v may not be a member", seed, m)
				}
				taken[m.Node] = true
			}
			group[i].Previous, group[i].Settled = set(first[i]), c.Digest(first[i])
		}
		for i, second := range membership.Share(group, map[int32]bool{7: true}) {
			if !slices.Equal(first[i], second) {
				t.Fatalf("seed %d: audience %d of %d went from %d to %d members with nothing changed", seed, i, len(group), len(first[i]), len(second))
			}
		}
	}
}

func TestHowFarTheScoresMustMove(t *testing.T) {
	for name, c := range map[string]struct {
		newcomers       int
		score           float64
		size            int
		entered, exited int
	}{
		"faint":                     {10, 0.55, 0, 0, 0},
		"in between":                {10, 0.8, 0, 6, 0},
		"clear":                     {10, 0.96, 0, 10, 0},
		"many, from the same seeds": {100, 0.8, 0, 6, 0},
		"many, from new seeds":      {100, 0.8, 0, 100, 0},
		"fixed size, faint":         {10, 0.75, 200, 0, 0},
		"fixed size, in between":    {10, 0.95, 200, 3, 3},
		"fixed size, seeds":         {10, 1, 200, 10, 10},
	} {
		candidate := slices.Concat(slices.Repeat(scores{0.7}, 200), slices.Repeat(scores{c.score}, c.newcomers), make(scores, 100)).candidate()
		candidate.Size, candidate.Previous = c.size, set(make(scores, 200).Top(200))
		candidate.Reseeded = strings.Contains(name, "new seeds")
		entered, members := 0, membership.Share([]membership.Candidate{candidate}, nil)[0]
		for _, m := range members {
			if !candidate.Previous[m.Node] {
				entered++
			}
		}
		if exited := 200 + entered - len(members); entered != c.entered || exited != c.exited {
			t.Errorf("%s: %d entered and %d left, want %d and %d", name, entered, exited, c.entered, c.exited)
		}
	}
}

func TestDoubtfulMovesStayWithinATenthOfASmallAudience(t *testing.T) {
	for members, want := range map[int]int{9: 0, 30: 2, 53: 4, 60: 6} {
		candidate := slices.Concat(slices.Repeat(scores{0.7}, members), slices.Repeat(scores{0.95}, 10), make(scores, 100)).candidate()
		candidate.Size, candidate.Previous = members, set(make(scores, members).Top(members))
		moved := 0
		for _, m := range membership.Share([]membership.Candidate{candidate}, nil)[0] {
			if !candidate.Previous[m.Node] {
				moved += 2 // an entry, and the exit that makes room for it
			}
		}
		if moved != want {
			t.Errorf("%d moves among %d members, want %d", moved, members, want)
		}
	}
}

func TestAFixedSizeTooSmallForADoubtfulSwapStillLosesWhoHasLeft(t *testing.T) {
	for _, size := range []int{8, 15, 19} {
		for score, stays := range map[float64]bool{0.01: false, 0.3: true} {
			candidate := slices.Concat(scores{score}, slices.Repeat(scores{0.7}, size), make(scores, 100)).candidate()
			candidate.Size, candidate.Previous = size, set(make(scores, size).Top(size))
			if members := set(membership.Share([]membership.Candidate{candidate}, nil)[0]); members[0] != stays || len(members) != size {
				t.Errorf("size %d, and the first member's score fell to %v: got %v", size, score, members)
			}
		}
	}
}

func TestGuard(t *testing.T) {
	audience := config.Audience{MaxRemoval: 0.3, MinSize: 5}
	for _, c := range []struct {
		present, leaving, size int
		held                   bool
	}{{100, 30, 70, false}, {100, 31, 500, true}, {0, 0, 5, false}, {0, 0, 4, true}} {
		if reason := membership.Guard(audience, c.present, c.leaving, c.size); (reason != "") != c.held {
			t.Errorf("%+v: %q", c, reason)
		}
	}
}

// counting is Scores that counts how often it is ranked.
type counting struct {
	scores
	rankings *int
}

func (c counting) Top(n int) []compute.Member {
	*c.rankings++
	return c.scores.Top(n)
}

func TestASmallAudienceGetsPastALargeOneInAFewRounds(t *testing.T) {
	s, rankings := make(scores, 3000), 0
	for i := range s {
		s[i] = 0.9 - float64(i)/5000
	}
	group := []membership.Candidate{s.candidate(), s.candidate()}
	group[0].Size, group[1].Size, group[1].Scores = 2000, 5, counting{s, &rankings}
	members := membership.Share(group, nil)
	if len(members[0]) != 2000 || len(members[1]) != 5 || members[1][0].Node != 2000 || rankings > 2 {
		t.Errorf("after %d rankings, the small one has %v", rankings, members[1])
	}
}
