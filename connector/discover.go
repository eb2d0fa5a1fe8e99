package connector

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/audience/node"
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
		j.impostor = inConfig(c, name)
		switch {
		case j.impostor:
			err = errors.New("the config has an audience of this name; give the KithAudience another")
		case len(j.twins) > 0 && name != "" && err != nil:
			err = node.DuplicatesError(c, "", 1+len(j.twins))
		case len(j.twins) > 0 && name != "":
			err = node.DuplicatesError(c, name, 1+len(j.twins))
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

// renamedJobs keeps each audience whose node now has another name or deployment, which is more often a mistake
// than a wish to drop every member. It also returns the other nodes of the deployment.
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
		renamed, changed := others[i], "name"
		if renamed.Left {
			changed = "deployment"
		}
		others = slices.Delete(others, i, i+1)
		jobs = append(jobs, &job{Audience: config.Audience{Name: h.Audience, Tag: h.Tag}, node: &renamed, undefined: true, choice: kept{node.RenamedMessage(changed, h.Audience)}})
	}
	return jobs, slices.DeleteFunc(others, func(d extract.Discovered) bool { return d.Left })
}
