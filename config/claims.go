package config

import (
	"fmt"
	"strings"

	"github.com/kith/kith/internal/audience"
)

// claims finds audiences that clash with each other or with a label that kith only reads.
// kith removes a tag from every non-member, so a shared label would destroy the user's data.
type claims struct {
	labels map[string]string    // who uses a label, in words
	names  map[string]string    // by their lower case
	groups map[string]*Audience // the first of each
}

func (c *Config) newClaims() claims {
	labels := map[string]string{}
	for _, items := range c.Graph.Items {
		labels[items.Label] = "a label of graph.items"
	}
	labels[c.Exclude.Label], labels[c.Graph.Label] = "exclude.label", "graph.label"
	return claims{
		labels: labels,
		names:  map[string]string{},
		groups: map[string]*Audience{},
	}
}

func (c claims) addSelections(a *Audience) {
	c.use(a.Seeds.Label, "the seeds' label", a)
	c.use(a.NotSeeds.Label, "the notSeeds' label", a)
	c.use(a.Exclude.Label, "the exclusion's label", a)
	c.use(a.Goal.Label, "the goal's label", a)
}

// use notes a label's first user, and returns any earlier one.
func (c claims) use(label, role string, a *Audience) (earlier string) {
	earlier = c.labels[label]
	if earlier == "" {
		c.labels[label] = fmt.Sprintf("%s of the audience %q", role, clip(a.Name))
	}
	return earlier
}

func (c claims) add(f *faults, at path, a *Audience) {
	// Topics are folders on the broker, and some file systems ignore case.
	folded := strings.ToLower(a.Name)
	if other, taken := c.names[folded]; taken {
		f.add(at.key("name"), "there is already an audience called %q; choose a name that differs in more than case", clip(other))
	}
	c.names[folded] = a.Name
	if f.touched(at.key("name")) {
		return
	}
	for _, tag := range [][2]string{{a.Tag, "the tag"}, {a.Tag + audience.HoldoutSuffix, "the holdout's tag"}} {
		if earlier := c.use(tag[0], tag[1], a); earlier != "" {
			f.add(at.key("tag"), "kith would remove the label %q from non-members, but it is also %s; choose another tag", clip(tag[0]), earlier)
		}
	}
	if first := c.groups[a.Group]; first == nil {
		c.groups[a.Group] = a
	} else if a.Group != "" && first.Schedule != a.Schedule {
		f.add(at.key("schedule"), "differs from that of %q, and the group %q runs as one; give them one schedule", clip(first.Name), clip(a.Group))
	}
}
