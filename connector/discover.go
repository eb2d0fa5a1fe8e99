package connector

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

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
		j.Audience, j.err = audienceOf(c, node)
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

// nodeOptions reads each option of a KithAudience. None takes Cypher, a tag or a
// topic, since whoever can write a node need not be trusted with those.
var nodeOptions = map[string]func(a *config.Audience, value any) bool{
	"size": func(a *config.Audience, value any) bool {
		return whole(value, &a.Size.Count) && a.Size.Count > 0 || number(value, &a.Size.Share) && a.Size.Share > 0
	},
	"maxSize":      func(a *config.Audience, value any) bool { return whole(value, &a.MaxSize) },
	"minSize":      func(a *config.Audience, value any) bool { return whole(value, &a.MinSize) },
	"minScore":     func(a *config.Audience, value any) bool { return number(value, &a.MinScore) },
	"maxRemoval":   func(a *config.Audience, value any) bool { return number(value, &a.MaxRemoval) && a.MaxRemoval > 0 },
	"holdout":      func(a *config.Audience, value any) bool { return number(value, &a.Holdout.Share) },
	"excludeSeeds": func(a *config.Audience, value any) bool { return exactly(value, &a.ExcludeSeeds) },
	"scope":        func(a *config.Audience, value any) bool { return exactly(value, (*string)(&a.Scope)) },
	"signals": func(a *config.Audience, value any) bool {
		properties, isList := value.([]any)
		if !isList {
			properties = []any{value}
		}
		a.Signals = make([]config.Signal, len(properties))
		for i, property := range properties {
			if !exactly(property, &a.Signals[i].Property) {
				return false
			}
		}
		return true
	},
}

var (
	ownProperties    = []string{"name", "deployment", "runNow", "status", "members", "lastRun", "error", "kithOptions"}
	configProperties = []string{"cypher", "tag", "topic", "seeds", "notSeeds", "exclude", "where", "identifiers", "group", "schedule", "method", "budget"}
)

func audienceOf(c *config.Config, node *extract.Discovered) (config.Audience, error) {
	// The seeds come from SEED_OF. This stand-in lets a node without any be held back, not refused.
	a := config.Audience{Name: node.Name, Seeds: config.Selection{Keys: []string{"SEED_OF"}}}
	known := slices.Sorted(maps.Keys(nodeOptions))
	for _, name := range slices.Sorted(maps.Keys(node.Properties)) {
		value := node.Properties[name]
		if read, isOption := nodeOptions[name]; isOption {
			if !read(&a, value) {
				return a, fmt.Errorf("%s cannot be %.80q; a size is a whole number above 0, a share a number such as 0.1, and signals a list of property names", name, fmt.Sprint(value))
			}
		} else if slices.Contains(configProperties, name) {
			return a, fmt.Errorf("%s can only be set in the config; remove the property", name)
		} else if hint := problem.DidYouMean(name, known); hint != "" && !slices.Contains(ownProperties, name) {
			return a, fmt.Errorf("%.80q is no option%s; correct or remove it", name, hint)
		}
	}
	return c.Complete(a)
}

// optionsDigest changes when an analyst changes what a KithAudience asks for.
func optionsDigest(node *extract.Discovered) string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(node.Properties)) {
		if !slices.Contains(ownProperties, name) {
			fmt.Fprintf(&text, "%q=%q ", name, fmt.Sprint(node.Properties[name]))
		}
	}
	return digest(fmt.Sprintf("%q %t %s", node.Name, len(node.Seeds.Keys) > 0, text.String()))
}

func exactly[T any](value any, into *T) (ok bool) {
	*into, ok = value.(T)
	return ok
}

func whole(value any, into *int) bool {
	n, ok := value.(int64)
	*into = int(n)
	return ok
}

func number[T ~float64](value any, into *T) bool {
	x, ok := value.(float64)
	if n, isWhole := value.(int64); isWhole {
		x, ok = float64(n), true
	}
	*into = T(x)
	return ok
}
