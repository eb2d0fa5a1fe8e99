package neighbourhood

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// network is a graph in memory, whose ids and order of answers depend on shuffle.
type network struct {
	links   [][]Link // by node number, with numbers as ends
	foreign map[int64]bool
	ids     []int64
	numbers map[int64]int64
	random  *rand.Rand

	requests, linksRead int
}

// planted links each node to perNode others. Seven in ten links of the first members nodes stay among them.
func planted(nodes, members, perNode int, weighted bool) *network {
	n := &network{links: make([][]Link, nodes)}
	random := rand.New(rand.NewPCG(1, 1))
	for from := range nodes {
		for range perNode {
			to, weight := random.IntN(nodes), float32(0)
			if from < members && random.IntN(10) < 7 {
				to = random.IntN(members)
			} else if to < members {
				continue
			}
			if weighted {
				weight = 0.1 + random.Float32()
			}
			n.link(from, to, weight)
		}
	}
	return n.shuffle(0)
}

func (n *network) link(a, b int, weight float32) {
	n.links[a], n.links[b] = append(n.links[a], Link{int64(a), int64(b), weight}), append(n.links[b], Link{int64(b), int64(a), weight})
}

func (n *network) shuffle(seed uint64) *network {
	n.random, n.ids, n.numbers = rand.New(rand.NewPCG(seed, 2)), nil, map[int64]int64{}
	for number, id := range n.random.Perm(len(n.links)) {
		n.ids, n.numbers[int64(id)<<33] = append(n.ids, int64(id)<<33), int64(number)
	}
	return n
}

func (n *network) Inspect(ctx context.Context, ids []int64) (nodes []Node, _ error) {
	n.requests++
	for _, i := range n.random.Perm(len(ids)) {
		if number := n.numbers[ids[i]]; !n.foreign[number] {
			nodes = append(nodes, Node{ids[i], fmt.Sprint(number), int64(len(n.links[number]))})
		}
	}
	return nodes, ctx.Err()
}

func (n *network) Expand(_ context.Context, nodes []Node) (links []Link, _ error) {
	for _, node := range nodes {
		for _, l := range n.links[n.numbers[node.ID]] {
			links = append(links, Link{node.ID, n.ids[l.To], l.Weight})
		}
	}
	n.random.Shuffle(len(links), func(i, j int) { links[i], links[j] = links[j], links[i] })
	n.requests, n.linksRead = n.requests+1, n.linksRead+len(links)
	return links, nil
}

func (n *network) grow(t *testing.T, seeds, budget int) *Ball {
	t.Helper()
	b, err := Grow(t.Context(), n, n.ids[:seeds], budget, Quota{})
	if err != nil || len(b.Nodes) > budget {
		t.Fatalf("got %v, or more nodes than the budget", err)
	}
	return b
}

func (n *network) held(b *Ball, members int64) (count int) {
	for _, node := range b.Nodes {
		if n.numbers[node.ID] < members {
			count++
		}
	}
	return count
}

func (n *network) drawn(b *Ball) string {
	var parts []string
	for i, node := range b.Nodes {
		parts = append(parts, fmt.Sprint(node.Key, b.Frontier[i]))
	}
	for _, l := range slices.Concat(b.Links, b.StandIns) {
		from, to := n.numbers[l.From], n.numbers[l.To]
		parts = append(parts, fmt.Sprint(min(from, to), max(from, to), l.Weight))
	}
	slices.Sort(parts)
	return strings.Join(parts, ",")
}

func TestABallGrowsUntilItMeetsItsQuota(t *testing.T) {
	n := planted(20_000, 200, 10, false)
	quota := Quota{Nodes: 3000, Skips: func(key string) bool { return strings.ContainsAny(key[len(key)-1:], "02468") }}
	b, err := Grow(t.Context(), n, n.ids[:10], 15_000, quota)
	if err != nil {
		t.Fatal(err)
	}
	counted := len(slices.DeleteFunc(b.Nodes, func(node Node) bool { return quota.Skips(node.Key) }))
	if without := len(n.grow(t, 10, 15_000).Nodes); counted < quota.Nodes || without >= quota.Nodes {
		t.Errorf("%d nodes count towards a quota of %d, and a ball without one has %d", counted, quota.Nodes, without)
	}
}

func TestCostFollowsTheCommunity(t *testing.T) {
	n := planted(100_000, 500, 10, false)
	b := n.grow(t, 10, 50_000)
	if n.held(b, 500) != 500 || len(b.Nodes) > 3000 || n.requests > 20 || b.Spent || b.Whole || slices.Contains(b.Frontier, true) {
		t.Errorf("%d nodes hold %d members after %d requests; spent: %v", len(b.Nodes), n.held(b, 500), n.requests, b.Spent)
	}
	onMembers := slices.DeleteFunc(slices.Clone(b.StandIns), func(l Link) bool { return min(n.numbers[l.From], n.numbers[l.To]) >= 500 })
	if len(b.StandIns) == 0 || len(onMembers) > 0 {
		t.Errorf("%d of %d stand-ins touch a member", len(onMembers), len(b.StandIns))
	}
}

func TestResultIgnoresIDsAndOrder(t *testing.T) {
	for _, weighted := range []bool{false, true} {
		n := planted(10_000, 200, 6, weighted)
		for _, budget := range []int{150, 5000} {
			if n.drawn(n.shuffle(1).grow(t, 5, budget)) != n.drawn(n.shuffle(2).grow(t, 5, budget)) {
				t.Errorf("weighted %v, budget %d: the balls differ", weighted, budget)
			}
		}
	}
}

func TestABudgetTooSmallMarksTheFrontier(t *testing.T) {
	b := planted(10_000, 2000, 10, false).grow(t, 10, 300)
	if len(b.Nodes) != 300 || !b.Spent || !slices.Contains(b.Frontier, true) || len(b.StandIns) > 0 {
		t.Errorf("got %d nodes and %d stand-ins; spent: %v", len(b.Nodes), len(b.StandIns), b.Spent)
	}
}

func TestRandomGraphsGetNoStandIns(t *testing.T) {
	for _, perNode := range []int{1, 2, 10} {
		if b := planted(50_000, 0, perNode, false).grow(t, 10, 3000); len(b.StandIns) > 0 || !b.Spent {
			t.Errorf("a community was enclosed with %d links for each node", perNode)
		}
	}
}

func TestHubsAndForeignNodesAreNotFollowed(t *testing.T) {
	const nodes = 100_000
	n := planted(nodes, 300, 8, false)
	for v := 1; v < nodes-1; v++ {
		n.link(0, v, 0)
		n.link(nodes-1, v, 0)
	}
	n.foreign = map[int64]bool{1: true, 20: true}
	b := n.grow(t, 10, 5000)
	if len(b.Hubs) != 2 || n.linksRead > nodes/2 || n.held(b, 300) != 298 || n.held(b, nodes-1) != len(b.Nodes) {
		t.Errorf("got %d hubs and %d members from %d links", len(b.Hubs), n.held(b, 300), n.linksRead)
	}
}

func TestTinyGraphs(t *testing.T) {
	n := planted(5, 0, 0, false)
	n.link(0, 0, 0)
	n.link(1, 2, 0)
	n.link(2, 1, 0)
	for seeds, want := range []string{"", "0false", "0false,1 2 0,1false,2false"} {
		if b := n.grow(t, seeds, 10); n.drawn(b) != want || !b.Whole {
			t.Errorf("%d seeds give %s", seeds, n.drawn(b))
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Grow(ctx, n, n.ids[:1], 10, Quota{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
