// Package choose reads the graph, searches it, and cuts each audience's members. It writes nothing.
package choose

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/enforce"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/writeback"
)

// Ask is one audience, with what earlier runs left of it.
type Ask struct {
	config.Audience
	Standing
	Node     *extract.Discovered // its KithAudience, if it was made in Cypher
	SeedKeys []string            // sorted
	Last     writeback.Basis
	LastEnd  time.Time       // of the data, when a forecast last chose its members
	Tagged   bool            // members have been chosen before
	Lost     <-chan struct{} // closed if its lease is lost; may be nil
}

// Standing is the part of an Ask that may change while the graph is searched.
type Standing struct {
	Open      bool               // false if it keeps its members, which the rest of its group then cannot have
	Members   []writeback.Member // those who may stay
	Exclusion enforce.Exclusion
}

// Excludes reports whether an audience with these sorted seeds may not have a key.
func Excludes(a config.Audience, seeds []string, exclusion enforce.Exclusion, key string) bool {
	if a.ExcludeSeeds {
		if _, isSeed := slices.BinarySearch(seeds, key); isSeed {
			return true
		}
	}
	return exclusion.Names(key)
}

// Found is the answer to one Ask. If that was open, it ends with exactly one of Err, Held and Chosen.
type Found struct {
	Err    error
	Held   string // why the audience keeps its members
	Chosen bool   // Cut replaces them
	Basis  writeback.Basis

	Snapshot   *extract.Snapshot // nil if no graph was read for it
	GraphNodes int               // in the whole graph, of which the snapshot may be a part
	Ranked     int               // the nodes that the search ranks, of which the snapshot may be an excerpt
	Query      compute.Query
	Result     *compute.Result
	Cut        []compute.Member // whom the search would make members
	Measured   *compute.Result  // Result with the members Cut, among those who are not excluded
	Lift       *compute.Lift    // of Cut or, if the search held it back, of those that it would have chosen; nil if it was not measured
	Warnings   []string
}

// Options apply to all the audiences.
type Options struct {
	Force bool // ignore the guards, and make a fresh cut
	// Refresh is called between the search and the cut, and returns each audience's standing as it is then.
	Refresh func(found []*Found) []Standing

	// On Spark only the best nodes come back. These ask for more of them.
	Witness  string // a key that Describe tells more about
	Multiple int    // of the largest audience's size
}

// Findings has a Found for each Ask. It must be closed.
type Findings struct {
	Audiences           []*Found
	Nodes, Edges, Items int // 0 if the whole graph was not read
	Warnings            []string

	options Options
	config  *config.Config
	source  *extract.Source
	tasks   []*task
	spark   *spark.Job // stays open for Describe
	upload  *extract.Upload
}

// task is one audience on its way from an Ask to a Found.
type task struct {
	Ask
	Found
	links    membership.Links
	hasGoal  bool    // it is a forecast of some items, not of all
	onSpark  bool    // the snapshot is an excerpt of the upload
	unsought []int64 // the upload's ids of Query.Unsought
}

// Members reads the graph once for all the audiences that are open, searches it, and applies their
// sizes, exclusions, groups, steadiness and guards. One audience's failure does not stop the others.
func Members(ctx context.Context, c *config.Config, source *extract.Source, asks []Ask, options Options) *Findings {
	f := &Findings{options: options, config: c, source: source}
	for _, ask := range asks {
		t := &task{Ask: ask}
		f.tasks, f.Audiences = append(f.tasks, t), append(f.Audiences, &t.Found)
		if t.isOpen() && t.Node != nil && len(t.SeedKeys) == 0 && !isForecast(t) && !options.Force {
			f.settleSeedless(t) // a node that waits for its seeds must cost no read and no memory
		}
	}
	f.search(ctx)
	for i, standing := range options.Refresh(f.Audiences) {
		f.tasks[i].Standing = standing
	}
	for _, group := range Groups(f.tasks, groupOf) {
		f.cut(group)
	}
	return f
}

func (t *task) isOpen() bool { return t.Open && t.Err == nil && t.Held == "" && !t.Chosen }

// fail does nothing if err is nil, or after an earlier failure.
func (t *task) fail(err error) {
	if err != nil && t.Err == nil {
		t.Err, t.Held, t.Chosen = err, "", false
	}
}

func (t *task) warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

func open(tasks []*task) []*task {
	return slices.DeleteFunc(slices.Clone(tasks), func(t *task) bool { return !t.isOpen() })
}

func groupOf(t *task) string { return t.Group }

// Groups returns the audiences that may not overlap together, and every other one alone.
func Groups[A any](audiences []A, groupOf func(A) string) (groups [][]A) {
	at := map[string]int{}
	for _, a := range audiences {
		if i, seen := at[groupOf(a)]; seen && groupOf(a) != "" {
			groups[i] = append(groups[i], a)
		} else {
			at[groupOf(a)], groups = len(groups), append(groups, []A{a})
		}
	}
	return groups
}

// KeysOf returns the members' keys.
func KeysOf(members []writeback.Member) []string {
	keys := make([]string, len(members))
	for i, m := range members {
		keys[i] = m.Key
	}
	return keys
}

// CutKeys returns the keys of Cut.
func (f *Found) CutKeys() []string {
	keys := make([]string, len(f.Cut))
	for i, m := range f.Cut {
		keys[i] = f.Snapshot.Graph.Key(m.Node)
	}
	return keys
}

// Nodes returns the snapshot's nodes that have these keys.
func (f *Found) Nodes(keys []string) map[int32]bool {
	nodes := make(map[int32]bool, len(keys))
	for _, key := range keys {
		if node, ok := f.Snapshot.Graph.Find(key); ok {
			nodes[node] = true
		}
	}
	return nodes
}
