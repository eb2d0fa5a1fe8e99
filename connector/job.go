package connector

import (
	"fmt"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/contrast"
	"github.com/kith/kith/connector/internal/enforce"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/writeback"
)

// job is one audience on its way through a run.
type job struct {
	config.Audience
	node      *extract.Discovered   // its KithAudience, if it was made in Cypher
	twins     []*extract.Discovered // further nodes of the same name
	undefined bool                  // its definition is wrong or gone, and only its name is known
	impostor  bool                  // its node has the name of one of the config's audiences

	claim      *writeback.Claim
	before     []string // the members when the lease was taken
	exclusion  enforce.Exclusion
	early      writeback.Receipt // the exits that were sent before the run held its lease
	bound      bool              // the config fits what is stored
	unwritable bool              // a write has failed, so another would most likely time out too

	seeds      []string
	snapshot   *extract.Snapshot
	graphNodes int // in the whole graph, of which the snapshot may be a part
	ranked     int // the nodes that the search ranks, of which the snapshot may be an excerpt
	links      membership.Links
	onSpark    *extract.Upload // if the snapshot is an excerpt of that
	query      compute.Query
	result     *compute.Result

	trials []*job   // in an evaluation, the same search with some seeds hidden
	truth  []string // and the known members

	previous []writeback.Member // the members after enforcing
	located  map[string]int64   // Neo4j's ids of those of them that are in the graph
	cut      []compute.Member   // whom the search would make members
	choice   choice             // nil while it is open

	contrasts  []contrast.Item // what sets the cut apart
	profile    []ProfileRow
	neighbours neighbours // of the node that is explained

	warnings           []string
	skippedIdentifiers map[string]int
}

func (j *job) nodes() []*extract.Discovered {
	if j.node == nil {
		return nil
	}
	return append([]*extract.Discovered{j.node}, j.twins...)
}

// needsClaim is true for a job that may get members, or has some.
func (j *job) needsClaim() bool {
	return !j.impostor && !is[retired](j.choice) && (!j.undefined || j.Tag != "")
}

func (j *job) isOpen() bool { return j.choice == nil }

// settle makes the choice, unless it has been made.
func (j *job) settle(c choice) {
	if j.isOpen() {
		j.choice = c
	}
}

// fail overrules any choice but an earlier failure. It does nothing if err is nil.
func (j *job) fail(err error) {
	if err != nil && !is[failed](j.choice) {
		j.choice = failed{err}
	}
}

// failToWrite overrules an earlier failure too, since exits may now be waiting.
func (j *job) failToWrite(err error) {
	if err == nil || j.unwritable {
		return
	}
	if earlier := j.err(); earlier != nil {
		j.warnf("%v", earlier)
	}
	j.choice, j.unwritable = failed{err}, true
}

func (j *job) err() error {
	f, _ := j.choice.(failed)
	return f.err
}

func (j *job) status() writeback.Status { return j.choice.outcome().Status }
func (j *job) message() string          { return j.choice.outcome().Message }

// isWritable reports whether the run still has something to write for the job, if only exits.
func (j *job) isWritable() bool { return j.claim != nil && !j.unwritable && !is[skipped](j.choice) }

// mayPublishEntries is false if the config or the exclusions are in doubt.
func (j *job) mayPublishEntries() bool { return j.isWritable() && j.bound && !is[failed](j.choice) }

func (j *job) warnf(format string, args ...any) {
	j.warnings = append(j.warnings, fmt.Sprintf(format, args...))
}

func (j *job) isExcluded(key string) bool {
	if j.ExcludeSeeds {
		if _, isSeed := slices.BinarySearch(j.seeds, key); isSeed {
			return true
		}
	}
	return j.exclusion.Names(key)
}

// remains reports whether a previous member may stay: it is still in the graph, and not excluded.
func (j *job) remains(key string) bool {
	_, located := j.located[key]
	return located && !j.isExcluded(key)
}

// nextMembers returns the keys that the audience would have after the run.
func (j *job) nextMembers() []string {
	if !is[chosen](j.choice) {
		return slices.DeleteFunc(keysOfMembers(j.previous), func(key string) bool { return j.mayPublishEntries() && !j.remains(key) })
	}
	keys := make([]string, len(j.cut))
	for i, m := range j.cut {
		keys[i] = j.snapshot.Graph.Key(m.Node)
	}
	return keys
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
