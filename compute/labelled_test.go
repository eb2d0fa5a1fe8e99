package compute_test

import (
	"cmp"
	"compress/gzip"
	"encoding/csv"
	"flag"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

var allGraphs = flag.Bool("all-graphs", false, "calibrate on all nine labelled graphs")

func csvRows(t *testing.T, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	text, err := gzip.NewReader(file)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(text).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

// labelledTown reads a public data set, with its twelve largest communities.
func labelledTown(t *testing.T, name string) *town {
	t.Helper()
	dir, w := servertest.Data(t, name), newTown(1)
	linked, groups := map[string]bool{}, map[string][]string{}
	for _, row := range csvRows(t, filepath.Join(dir, "edges.csv.gz")) {
		w.edges = append(w.edges, compute.Edge{From: row[0], To: row[1]})
		linked[row[0]], linked[row[1]] = true, true
	}
	for _, row := range csvRows(t, filepath.Join(dir, "truth.csv.gz")) {
		if linked[row[0]] {
			groups[row[1]] = append(groups[row[1]], row[0])
		}
	}
	w.people = slices.Sorted(maps.Keys(linked))
	w.groups = slices.SortedFunc(maps.Values(groups), func(a, b []string) int { return cmp.Or(len(b)-len(a), slices.Compare(a, b)) })
	w.groups = w.groups[:min(12, len(w.groups))]
	return w
}

func TestFindsOneSideOfThePoliticalBlogs(t *testing.T) {
	w := labelledTown(t, "polblogs")
	g := graphOf(t, w.edges)
	for _, side := range w.groups {
		for _, r := range searchAll(t, g, compute.Options{},
			compute.Query{Name: "seeds", Seeds: w.pick(side, 10)},
			compute.Query{Name: "signal", Signals: []compute.Signal{signalOf(g, side, clicks(w.Rand, 0.5, 0.05))}},
		) {
			wantAudience(t, g, r, side, 0.92)
		}
	}
}

func TestScoresBarelyMoveWithAFewEdges(t *testing.T) {
	servertest.Long(t, "searches a real graph 12 times")
	w := labelledTown(t, "lastfm-asia")
	var queries []compute.Query
	for _, group := range w.groups[:6] {
		queries = append(queries, compute.Query{Seeds: w.pick(group, 10)})
	}
	for _, person := range w.people {
		w.edges = append(w.edges, compute.Edge{From: person, To: person}) // keeps the nodes' numbers
	}
	g := graphOf(t, w.edges)
	before := searchAll(t, g, compute.Options{}, queries...)
	links := len(w.edges) - len(w.people)
	for _, i := range w.Perm(links)[:links/100] {
		w.edges[i].To = w.people[w.IntN(len(w.people))]
	}
	var mean float64
	for i, after := range searchAll(t, graphOf(t, w.edges), compute.Options{}, queries...) {
		var moved, jumped float64
		for v := range int32(g.Len()) {
			change := math.Abs(after.Score(v) - before[i].Score(v))
			moved += change
			if change > 0.25 {
				jumped++
			}
		}
		size := float64(len(before[i].Members))
		t.Logf("audience of %4.0f: scores moved by %.3f a member, and over 0.25 for %.1f%%; %.1f%% crossed the cut",
			size, moved/size, 100*jumped/size, 200*(1-overlap(membersOf(g, after), membersOf(g, before[i]))))
		if i == 0 && !(jumped/size <= 0.05) {
			t.Errorf("%.0f scores jumped, for the largest audience of %.0f", jumped, size)
		}
		mean += jumped / size / float64(len(queries))
	}
	if !(mean <= 0.05) {
		t.Errorf("%.1f scores jumped for every 100 members, on average", 100*mean)
	}
}

// calibration sums, for each tenth of the scale, nodes, their scores and the members among them.
type calibration [10]struct{ nodes, scores, members float64 }

// add gives every audience the same weight, whatever its size. Seeds do not count.
func (c *calibration) add(g *compute.Graph, r compute.Result, group []string) {
	members, weight := keySet(group), 1/float64(len(group))
	for _, m := range r.Top(g.Len()) {
		if m.Score < 1 {
			bin := &c[int(10*m.Score)]
			bin.nodes, bin.scores = bin.nodes+weight, bin.scores+weight*m.Score
			if members[g.Key(m.Node)] {
				bin.members += weight
			}
		}
	}
}

func TestScoresAreCalibrated(t *testing.T) {
	servertest.Long(t, "searches real graphs many times")
	names := []string{"cora", "email-eu-core", "lastfm-asia"}
	if *allGraphs {
		names = append(names, "amazon-photo", "ego-facebook", "facebook-pages", "football", "polblogs", "pubmed")
	}
	var tables [2]calibration
	for _, name := range names {
		w := labelledTown(t, name)
		g := graphOf(t, w.edges)
		var queries []compute.Query
		for i := range 24 / len(w.groups) * len(w.groups) {
			group := w.groups[i%len(w.groups)]
			queries = append(queries,
				compute.Query{Seeds: w.pick(group, min(10, len(group)/3))},
				compute.Query{Signals: []compute.Signal{signalOf(g, group, clicks(w.Rand, 0.5, 0.05))}})
		}
		for i, r := range searchAll(t, g, compute.Options{}, queries...) {
			tables[i%2].add(g, r, w.groups[i/2%len(w.groups)])
		}
	}
	for i, kind := range []string{"seeds", "signal"} {
		for _, bin := range tables[i] {
			score, share := bin.scores/bin.nodes, bin.members/bin.nodes
			t.Logf("%-6s mean score %.2f, members %.2f", kind, score, share)
			if !(math.Abs(score-share) <= 0.2) {
				t.Errorf("%s: %.2f of the nodes with a score near %.2f are members", kind, share, score)
			}
		}
	}
}
