package connector

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/contrast"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/writeback"
)

// job is one audience on its way through a run.
type job struct {
	config.Audience
	node     *extract.Discovered // its KithAudience, if it was made in Cypher
	retiring bool                // that node has been deleted

	claim    *writeback.Claim
	previous []writeback.Member
	seeds    []string
	excluded []string // sorted

	snapshot   *extract.Snapshot
	graphNodes int // in the whole graph, of which the snapshot may be a part
	query      compute.Query
	result     *compute.Result

	trials []*job   // in an evaluation, the same search with some seeds hidden
	truth  []string // and the known members

	nodes  map[string]int64 // Neo4j's ids of the previous members that remain in the graph
	chosen []compute.Member
	basis  writeback.Basis
	fresh  bool // chosen replaces the previous members

	contrasts []contrast.Item // what sets chosen apart
	profile   []ProfileRow

	// An audience that is held or cannot be searched keeps its members, apart from
	// those who must leave. One that is stopped is left exactly as it is.
	held    string
	err     error
	stopped bool
	skipped bool

	warnings           []string
	skippedIdentifiers map[string]int
}

func (j *job) do(ctx context.Context, step func(context.Context, *job) error) {
	if j.stopped {
		return
	}
	if ctx.Err() != nil {
		j.stop(context.Cause(ctx))
	} else if err := step(ctx, j); err != nil {
		j.stop(err)
	}
}

func (j *job) stop(err error) { j.err, j.stopped = err, true }

func (j *job) searchable() bool { return !j.stopped && j.err == nil && j.held == "" }

func (j *job) warnf(format string, args ...any) {
	j.warnings = append(j.warnings, fmt.Sprintf(format, args...))
}

func (j *job) isExcluded(key string) bool {
	_, found := slices.BinarySearch(j.excluded, key)
	return found
}

// remains reports whether a previous member may stay: it is still in the graph, and not excluded.
func (j *job) remains(key string) bool {
	_, located := j.nodes[key]
	return located && !j.isExcluded(key)
}

// nextMembers returns the keys that the audience would have after the run.
func (j *job) nextMembers() []string {
	if !j.fresh {
		return slices.DeleteFunc(keysOfMembers(j.previous), func(key string) bool { return !j.stopped && !j.remains(key) })
	}
	keys := make([]string, len(j.chosen))
	for i, m := range j.chosen {
		keys[i] = j.snapshot.Graph.Key(m.Node)
	}
	return keys
}

// recipe digests the settings that choose the members. When it changes the cut is
// made afresh, since the old members then say nothing about where it belongs.
func (j *job) recipe(c *config.Config) string {
	graph, rivals := c.Graph, []string(nil)
	for _, a := range c.Audiences {
		if j.Group != "" && a.Group == j.Group {
			rivals = append(rivals, a.Name)
		}
	}
	slices.Sort(rivals)
	settings := fmt.Appendf(nil, "%q %q %q %v %v %v %v %v %v %v %v %v %v %v %v",
		graph.Label, graph.Where, graph.Cypher, graph.Relationships, j.Seeds, j.NotSeeds, j.Signals, j.Method, j.Communities,
		j.Scope, j.Budget, j.Size, j.MaxSize, j.MinScore, rivals)
	// A config without items or traits must keep the digest that is stored for it.
	for _, items := range graph.Items {
		settings = fmt.Appendf(settings, " items %q %q %q %q", items.Via, items.Label, items.WeightProperty, items.Cypher)
	}
	if len(graph.Traits) > 0 {
		settings = fmt.Appendf(settings, " traits %q", graph.Traits)
	}
	return digest(string(settings))
}

func (j *job) seedsDigest() string { return digest(fmt.Sprintf("%q %q", j.seeds, j.query.NotSeeds)) }

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}

// groups returns the jobs that may not overlap together, and every other job alone.
func groups(jobs []*job) (groups [][]*job) {
	at := map[string]int{}
	for _, j := range jobs {
		if i, seen := at[j.Group]; seen && j.Group != "" {
			groups[i] = append(groups[i], j)
		} else {
			at[j.Group], groups = len(groups), append(groups, []*job{j})
		}
	}
	return groups
}
