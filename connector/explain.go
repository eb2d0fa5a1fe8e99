package connector

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/dustin/go-humanize/english"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/contrast"
	"github.com/kith/kith/connector/internal/render"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback"
)

// Explanation says why a node is in or out of one audience.
type Explanation struct {
	Audience     string        `json:"audience"`
	Member       bool          `json:"member"`          // now
	NextMember   bool          `json:"nextMember"`      // after a sync of today's graph
	Score        float64       `json:"score"`           // on today's graph
	Value        float64       `json:"value,omitempty"` // the amount that a forecast of spend expects
	Links        int           `json:"links"`           // its neighbours
	MemberLinks  int           `json:"memberLinks"`     // those of them that are members
	SeedLinks    int           `json:"seedLinks"`
	Distinctions []Distinction `json:"distinctions,omitempty"` // those of the audience that it has
	Summary      string        `json:"summary"`
	Reasons      []string      `json:"reasons"` // in plain words
}

// Explain makes a dry run that needs only Neo4j, and says for each audience what it means for the node with this key.
func Explain(ctx context.Context, c *config.Config, key string, audiences []string) ([]Explanation, error) {
	return runOnce(ctx, c, writeback.OpenLedger, SyncOptions{Audiences: audiences, DryRun: true}, func(ctx context.Context, r *run) ([]Explanation, error) {
		if len(r.jobs) == 0 {
			return nil, noAudience(c, "explain")
		}
		r.prepare(ctx, nil)
		findings := r.choose(ctx, choose.Options{Witness: key})
		explanations, known := []Explanation{}, false
		for i, j := range r.jobs {
			if j.claim == nil || j.unwritable || len(audiences) > 0 && !slices.Contains(audiences, j.Name) {
				continue
			}
			e := &explainer{job: j, Found: &j.found, description: findings.Describe(ctx, i), key: key, Explanation: Explanation{Audience: j.Name, Reasons: []string{}}}
			e.explain(r.jobs)
			explanations = append(explanations, e.Explanation)
			known = known || e.inGraph || e.Member || j.Scope == config.Neighbourhood || e.Snapshot == nil
		}
		_, err := r.finish(ctx, findings)
		if problem.KindOf(err) == problem.Held {
			err = nil // the explanation says so
		}
		if !known && err == nil {
			return nil, problem.BadInput.Errorf("no :%s node in the graph has %s = %q; check the key, and graph.where if there is one", c.Graph.Label, c.Graph.Key, key)
		}
		return explanations, err
	})
}

func noAudience(c *config.Config, verb string) error {
	advice := "add one under `audiences` in the config"
	if c.Discover {
		advice += ", or create a KithAudience node"
	}
	return problem.BadInput.Errorf("there is no audience to %s yet; %s", verb, advice)
}

type explainer struct {
	Explanation
	*choose.Found
	job         *job
	description choose.Description
	key         string
	node        int32
	inGraph     bool
}

func (e *explainer) sayf(format string, args ...any) {
	e.Reasons = append(e.Reasons, fmt.Sprintf(format, args...))
}

func (e *explainer) explain(all []*job) {
	j, next := e.job, e.job.nextMembers()
	e.Member, e.NextMember = slices.Contains(j.before, e.key), slices.Contains(next, e.key)
	if e.Snapshot != nil {
		e.node, e.inGraph = e.Snapshot.Graph.Find(e.key)
	}
	e.Summary = map[[2]bool]string{
		{true, true}:   "is a member of %s.",
		{true, false}:  "is a member of %s, and leaves at the next sync.",
		{false, true}:  "is not yet a member of %s, and enters at the next sync.",
		{false, false}: "is not a member of %s.",
	}[[2]bool{e.Member, e.NextMember}]
	e.Summary = fmt.Sprintf("%q "+e.Summary, e.key, j.Name)
	e.rules()
	if !e.inGraph {
		return
	}
	if e.Result != nil && e.Result.Held == "" {
		e.Score = e.Result.Score(e.node)
		if e.Result.Outlook != nil {
			e.forecast(all)
			return
		}
		e.cut(all)
	}
	if e.description.Neighbours.Matter {
		e.links(e.Nodes(next))
	}
	e.items()
	e.signals()
}

func (e *explainer) rules() {
	j := e.job
	isSeed := slices.Contains(j.seeds, e.key)
	switch {
	case j.ExcludeSeeds && isSeed:
		e.sayf("It is a seed, and excludeSeeds leaves the seeds out.")
	case j.isExcluded(e.key):
		e.sayf("It is excluded, and an exclusion always wins.")
	case isSeed && e.inGraph:
		e.sayf("It is a seed, and seeds are members.")
	case slices.Contains(e.Query.NotSeeds, e.key):
		e.sayf("It is among the notSeeds, which are never members.")
	}
	if e.Result != nil && slices.Contains(e.Result.SuspectSeeds, e.key) {
		e.sayf("It does not look like the other seeds; check that it should be one.")
	}
	if !e.inGraph && j.Scope == config.Neighbourhood {
		e.sayf("It is not in the neighbourhood that was read around the seeds, of at most %s nodes.", render.Count(j.Budget))
	} else if !e.inGraph && e.Snapshot != nil {
		e.sayf("It is not in the graph: it was deleted, lost the label, or no longer passes graph.where.")
	}
	if !is[chosen](j.choice) {
		state := "is held back"
		if is[failed](j.choice) {
			state = "fails"
		}
		e.sayf("The audience %s, so only those who are excluded or gone leave: %s.", state, j.message())
	}
	if e.NextMember && j.Holdout.Holds(e.key) {
		e.sayf("It falls in the %s holdout, so it is tagged and never announced.", render.Percent(float64(j.Holdout.Share)))
	}
}

func (e *explainer) cut(all []*job) {
	j, members := e.job, e.Result.Members
	if len(members) == 0 {
		return
	}
	e.sayf("Its score, the estimated probability that it belongs, is %.2f; the search finds %s members, down to a score of %.2f.",
		e.Score, render.Count(len(members)), members[len(members)-1].Score)
	if !is[chosen](j.choice) || j.isExcluded(e.key) {
		return
	}
	natural := slices.ContainsFunc(members, func(m compute.Member) bool { return m.Node == e.node })
	rival := e.rival(all)
	sized := j.Size != config.Size{}
	switch {
	case e.NextMember && !natural && sized:
		e.sayf("It is under that cut, but among the %s best that size asks for.", render.Count(len(e.Cut)))
	case e.NextMember && !natural:
		e.sayf("It is under that cut, but not so clearly that it leaves at once; `kith sync --force` makes a fresh cut.")
	case e.NextMember:
	case e.Score < j.MinScore:
		e.sayf("That is under the minScore of %g.", j.MinScore)
	case rival != nil:
		e.sayRival(rival)
	case e.isSkipped():
		e.saySkipped()
	case sized || natural && j.MaxSize == len(e.Cut):
		e.sayf("It is not among the %s best, to which the audience's size is limited.", render.Count(len(e.Cut)))
	case natural:
		e.sayf("It is over that cut, but not so clearly that it enters at once; `kith sync --force` makes a fresh cut.")
	}
}

// rival returns the other audience of the group that has the node, if any.
func (e *explainer) rival(all []*job) *job {
	for _, other := range all {
		if other != e.job && other.Group != "" && other.Group == e.job.Group && slices.Contains(other.nextMembers(), e.key) {
			return other
		}
	}
	return nil
}

func (e *explainer) sayRival(rival *job) {
	e.sayf("It belongs to %s, and the audiences of the group %s may not overlap.", rival.Name, rival.Group)
}

func (e *explainer) isSkipped() bool {
	return e.job.Skip != config.Size{} && len(e.Cut) > 0 && e.Score >= e.Cut[0].Score
}

func (e *explainer) saySkipped() { e.sayf("It is among the very best, whom skip leaves out.") }

func (e *explainer) links(members map[int32]bool) {
	// Around a neighbourhood's community, stand-ins replace the edges that were not read.
	if e.job.Scope == config.Neighbourhood && !members[e.node] {
		e.sayf("It lies in the surroundings of the audience, where links are read only in part.")
		return
	}
	seeds := e.Nodes(e.job.seeds)
	e.Links = e.description.Neighbours.Count
	for _, neighbour := range e.description.Neighbours.InSnapshot {
		if members[neighbour] {
			e.MemberLinks++
		}
		if seeds[neighbour] {
			e.SeedLinks++
		}
	}
	if e.Links == 0 {
		e.sayf("It has no links, so they say nothing about it.")
		return
	}
	e.sayf("Of its %s, %s (%s) lead to members and %s to seeds; members are %s of the graph.", english.Plural(e.Links, "link", ""), render.Count(e.MemberLinks),
		render.Percent(float64(e.MemberLinks)/float64(e.Links)), render.Count(e.SeedLinks), render.Percent(float64(len(members))/float64(e.GraphNodes)))
}

// items names those of the audience's distinctive items that the node has or, if it has none, those that it lacks.
func (e *explainer) items() {
	const listed = 4
	say := func(verb string, item contrast.Item) {
		e.sayf("It %s the %s %q, which %s of members have and %s of the others.", verb, item.Kind, item.Title, render.Percent(item.MemberRate), render.Percent(item.OtherRate))
	}
	var held, lacked []contrast.Item
	for _, item := range e.description.Contrasts {
		if item.HeldBy(e.node) {
			held = append(held, item)
		} else if item.MemberRate > item.OtherRate {
			lacked = append(lacked, item)
		}
	}
	held = held[:min(listed, len(held))]
	for _, item := range held {
		say("has", item)
		e.Distinctions = append(e.Distinctions, distinctionOf(item))
	}
	if len(lacked) > 0 && (!e.NextMember || len(held) == 0) {
		say("lacks", lacked[0])
	}
}

func (e *explainer) signals() {
	for i, signal := range e.Query.Signals {
		sentence := fmt.Sprintf("It has no %s", signal.Name)
		if at := slices.Index(signal.Nodes, e.node); at >= 0 {
			sentence = fmt.Sprintf("Its %s counts as %.4g", signal.Name, signal.Values[at])
		}
		if result := cmp.Or(e.Measured, e.Result); result != nil && i < len(result.Signals) {
			sentence += fmt.Sprintf("; %s of members have more than %.4g, and %s of the others", render.Percent(result.Signals[i].MemberRate), result.Signals[i].Usual, render.Percent(result.Signals[i].OtherRate))
		}
		e.sayf("%s.", sentence)
	}
}
