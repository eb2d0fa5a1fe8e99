package membership_test

import (
	"compress/gzip"
	"encoding/csv"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func rows(dir, name string) [][]string {
	file := must(os.Open(filepath.Join(dir, name)))
	defer file.Close()
	return must(csv.NewReader(must(gzip.NewReader(file))).ReadAll())[1:]
}

type keys map[string]bool

func (k keys) outside(other keys) (count int) {
	for key := range k {
		if !other[key] {
			count++
		}
	}
	return count
}

func (k keys) f1(truth keys) float64 {
	return 2 * float64(len(k)-k.outside(truth)) / float64(len(k)+len(truth))
}

func choose(g *compute.Graph, result *compute.Result, previous keys) keys {
	c := membership.Candidate{Scores: result, Nodes: g.Len(), Links: membership.Adjacency(graph.Adjacency(g)), Natural: len(result.Members), Previous: map[int32]bool{}}
	for key := range previous {
		if node, ok := g.Find(key); ok {
			c.Previous[node] = true
		}
	}
	chosen := keys{}
	for _, m := range membership.Share([]membership.Candidate{c}, nil)[0] {
		chosen[g.Key(m.Node)] = true
	}
	return chosen
}

// TestRewiringMovesFewMembers follows the largest community of lastfm-asia from five draws of ten seeds.
func TestRewiringMovesFewMembers(t *testing.T) {
	servertest.Slow(t, "searches a real graph 21 times")
	dir, random := servertest.Data(t, "lastfm-asia"), rand.New(rand.NewPCG(1, 2))
	nodes, communities, largest := rows(dir, "truth.csv.gz"), map[string][]string{}, ""
	for _, row := range nodes {
		communities[row[1]] = append(communities[row[1]], row[0])
		if len(communities[row[1]]) > len(communities[largest]) {
			largest = row[1]
		}
	}
	truth, queries := keys{}, make([]compute.Query, 5)
	for _, key := range communities[largest] {
		truth[key] = true
	}
	for i := range queries {
		queries[i].Name = string(rune('a' + i))
		for _, at := range random.Perm(len(truth))[:10] {
			queries[i].Seeds = append(queries[i].Seeds, communities[largest][at])
		}
	}
	var edges []compute.Edge
	for _, row := range rows(dir, "edges.csv.gz") {
		edges = append(edges, compute.Edge{From: row[0], To: row[1]})
	}
	const rounds = 20
	members, worst, total, worstLoss := make([]keys, len(queries)), 0.0, 0.0, -1.0
	for round := range rounds + 1 {
		g := must(compute.NewGraph(edges))
		for i, result := range must(compute.Search(t.Context(), g, queries, compute.Options{})) {
			next := choose(g, &result, members[i])
			if round > 0 {
				moved := float64(next.outside(members[i])+members[i].outside(next)) / float64(len(members[i]))
				worst, total = max(worst, moved), total+moved
			}
			members[i] = next
			if round == rounds {
				worstLoss = max(worstLoss, choose(g, &result, nil).f1(truth)-next.f1(truth))
			}
		}
		for _, at := range random.Perm(len(edges))[:len(edges)/100] {
			edges[at] = compute.Edge{From: nodes[random.IntN(len(nodes))][0], To: nodes[random.IntN(len(nodes))][0]}
		}
	}
	t.Logf("moved in a round: %.1f%% on average, %.1f%% at most; F1 behind a fresh search: %.3f at most", 100*total/float64(rounds*len(queries)), 100*worst, worstLoss)
	if worst > 0.05 || worstLoss > 0.02 {
		t.Error("want at most 5% moved, and at most 0.02 lost")
	}
}

// TestNewPurchasesMoveFewLookalikes follows a list on weak evidence, where many scores lie near the cut.
func TestNewPurchasesMoveFewLookalikes(t *testing.T) {
	servertest.Long(t, "searches many times")
	const people, tastes, shelf, rounds = 3000, 6, 50, 10
	random, truth, query := rand.New(rand.NewPCG(3, 4)), keys{}, compute.Query{}
	purchase := func(person int) compute.Holding {
		item := random.IntN(tastes * shelf)
		if random.IntN(5) == 0 {
			item = person%tastes*shelf + random.IntN(shelf)
		}
		return compute.Holding{Node: strconv.Itoa(person), Item: strconv.Itoa(item)}
	}
	holdings := make([]compute.Holding, 10*people)
	for i := range holdings {
		holdings[i] = purchase(i % people)
	}
	for person := 0; person < people; person += tastes {
		truth[strconv.Itoa(person)] = true
		if len(query.Seeds) < 150 {
			query.Seeds = append(query.Seeds, strconv.Itoa(person))
		}
	}
	var members, fresh keys
	worst := 0.0
	for round := range rounds + 1 {
		g := must(compute.NewGraphWithItems(nil, holdings, nil))
		result := must(compute.Search(t.Context(), g, []compute.Query{query}, compute.Options{}))[0]
		next := choose(g, &result, members)
		if round > 0 {
			worst = max(worst, float64(next.outside(members)+members.outside(next))/float64(len(members)))
		}
		members, fresh = next, choose(g, &result, nil)
		for _, at := range random.Perm(len(holdings))[:len(holdings)/100] {
			holdings[at] = purchase(at % people)
		}
	}
	t.Logf("at most %.1f%% moved in a round; F1 is %.3f, and a fresh search's %.3f", 100*worst, members.f1(truth), fresh.f1(truth))
	if worst > 0.05 || members.f1(truth) < max(0.5, fresh.f1(truth)-0.02) {
		t.Error("want at most 5% moved, and at most 0.02 lost")
	}
}
