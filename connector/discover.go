package connector

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback"
)

// maxDiscovered bounds the work that analysts can add without the operator.
const maxDiscovered = 100

// discoveredJobs gives each KithAudience node a job, so that a bad one fails alone.
func discoveredJobs(c *config.Config, nodes []extract.Discovered, histories []writeback.History) []*job {
	synced, uses := map[string]string{}, map[string]int{}
	for _, h := range histories {
		synced[h.Audience] = h.Tag
	}
	room := maxDiscovered
	for _, node := range nodes {
		if uses[node.Name]++; synced[node.Name] != "" && uses[node.Name] == 1 {
			room--
		}
	}
	jobs := make([]*job, len(nodes))
	for i := range nodes {
		node := &nodes[i]
		j := &job{node: node}
		j.Audience, j.err = node.Audience, node.Err
		inConfig := slices.ContainsFunc(c.Audiences, func(a config.Audience) bool { return a.Name == node.Name })
		switch {
		case inConfig:
			j.err = errors.New("the config has an audience of this name; give the KithAudience another")
		case uses[node.Name] > 1 && node.Name != "":
			j.err = fmt.Errorf("%d KithAudience nodes have this name; delete all but one, and create it with MERGE", uses[node.Name])
		case j.err != nil || synced[node.Name] != "":
		case room <= 0:
			j.err = fmt.Errorf("a deployment may have %d audiences made in Cypher; delete another, or move this one to the config", maxDiscovered)
		default:
			room--
		}
		if j.err != nil {
			// One of the jobs for this name must go on, so that its members can still opt out.
			j.Audience = config.Audience{Name: node.Name, Tag: synced[node.Name]}
			j.err, j.stopped = problem.BadInput.Errorf("%w", j.err), inConfig || j.Tag == "" || i > 0 && nodes[i-1].Name == node.Name
		}
		jobs[i] = j
	}
	return jobs
}
