package connector

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback"
)

// maxDiscovered bounds the work that analysts can add without the operator.
const maxDiscovered = 100

// discoveredJobs gives the KithAudience nodes of each name a job, so that a bad one fails alone.
func discoveredJobs(c *config.Config, nodes []extract.Discovered, histories []writeback.History) []*job {
	jobs, nodes := renamedJobs(c, nodes, histories)
	stored := map[string]writeback.History{}
	for _, h := range histories {
		stored[h.Audience] = h
	}
	var named []*job
	room := maxDiscovered
	for i := range nodes {
		if last := len(named) - 1; last >= 0 && named[last].node.Name == nodes[i].Name {
			named[last].twins = append(named[last].twins, &nodes[i])
			continue
		}
		named = append(named, &job{Audience: nodes[i].Audience, node: &nodes[i]})
		if stored[nodes[i].Name].Topic != "" {
			room--
		}
	}
	for _, j := range named {
		name, err := j.node.Name, j.node.Err
		switch j.impostor = inConfig(c, name); {
		case j.impostor:
			err = errors.New("the config has an audience of this name; give the KithAudience another")
		case len(j.twins) > 0 && name != "":
			err = twinsError(c, j)
		case err != nil || stored[name].Topic != "":
		case room <= 0:
			err = fmt.Errorf("a deployment may have %d audiences made in Cypher; delete another, or move this one to the config", maxDiscovered)
		default:
			room--
		}
		if err != nil {
			j.Audience, j.undefined = config.Audience{Name: name, Tag: stored[name].Tag}, true
			j.fail(problem.BadInput.Errorf("%w", err))
		}
	}
	return append(jobs, named...)
}

func inConfig(c *config.Config, name string) bool {
	return slices.ContainsFunc(c.Audiences, func(a config.Audience) bool { return a.Name == name })
}

// renamedJobs keeps each audience whose node now has another name or deployment, which is
// more often a slip than a wish to drop every member. It also returns the other nodes of the deployment.
func renamedJobs(c *config.Config, nodes []extract.Discovered, histories []writeback.History) (jobs []*job, others []extract.Discovered) {
	others = slices.Clone(nodes)
	for _, h := range histories {
		defined := slices.ContainsFunc(nodes, func(d extract.Discovered) bool { return d.Name == h.Audience && !d.Left })
		if defined || !h.Discovered || h.Size == 0 || inConfig(c, h.Audience) {
			continue
		}
		i := slices.IndexFunc(others, func(d extract.Discovered) bool { return d.WasSyncedAs(h.Audience) })
		if i < 0 {
			continue
		}
		node, what := others[i], "name"
		if others = slices.Delete(others, i, i+1); node.Left {
			what = "deployment"
		}
		jobs = append(jobs, &job{Audience: config.Audience{Name: h.Audience, Tag: h.Tag}, node: &node, undefined: true, choice: kept{fmt.Sprintf(
			"the %s of its KithAudience has changed, so all its members would leave; set that back, or go ahead with `kith drop %s` or by removing the node's property kithSyncedAs",
			what, h.Audience)}})
	}
	return jobs, slices.DeleteFunc(others, func(d extract.Discovered) bool { return d.Left })
}

func twinsError(c *config.Config, j *job) error {
	pattern := "{name: $name}"
	if j.node.Err == nil { // so the name needs no escapes
		pattern = fmt.Sprintf("{name: '%s'}", j.node.Name)
		if c.Deployment != "default" {
			pattern = fmt.Sprintf("{name: '%s', deployment: '%s'}", j.node.Name, c.Deployment)
		}
	}
	return fmt.Errorf("%d KithAudience nodes have this name, since MERGE of a whole path makes one for each seed; "+
		"write `MERGE (a:KithAudience %[2]s) WITH a MATCH (u:%[3]s) WHERE ... MERGE (u)-[:SEED_OF]->(a)`, and join these with "+
		"`MATCH (a:KithAudience %[2]s) WITH a ORDER BY size(keys(a)) DESC WITH collect(a) AS twins UNWIND tail(twins) AS a WITH a, head(twins) AS one, [(u)-[:SEED_OF]->(a) | u] AS seeds "+
		"FOREACH (u IN seeds | MERGE (u)-[:SEED_OF]->(one)) DETACH DELETE a`",
		1+len(j.twins), pattern, plainOrQuoted(c.Graph.Label))
}

var plainLabel = regexp.MustCompile(`^[A-Za-z]\w*$`)

func plainOrQuoted(label string) string {
	if plainLabel.MatchString(label) {
		return label
	}
	return neo.Name(label)
}
