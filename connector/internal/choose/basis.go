package choose

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

func (t *task) basisOf(c *config.Config, choiceDigest string) writeback.Basis {
	return writeback.Basis{Recipe: t.settingsDigest(c), Seeds: t.seedsDigest(), Choice: choiceDigest}
}

// settingsDigest covers the settings that choose the members. When it changes the cut is
// made afresh, since the old members then say nothing about where it belongs.
//
// It is stored, so the text that it digests is part of format 1. Each field is therefore
// named, and a new setting may add to the text only when it is set.
func (t *task) settingsDigest(c *config.Config) string {
	graph := c.Graph
	var relationships, signals, rivals []string
	for _, r := range graph.Relationships {
		relationships = append(relationships, fmt.Sprintf("{%s %v %s}", r.Type, r.Weight, r.WeightProperty))
	}
	for _, s := range t.Signals {
		signals = append(signals, fmt.Sprintf("{%s %s %s %v %s %v %s}", s.Name, s.Property, s.Cypher, s.Weight, s.Transform, s.HalfLife, s.TimeProperty))
	}
	for _, a := range c.Audiences {
		if t.Group != "" && a.Group == t.Group {
			rivals = append(rivals, a.Name)
		}
	}
	slices.Sort(rivals)
	selection := func(s config.Selection) string { return fmt.Sprintf("{%s %s %v}", s.Label, s.Cypher, s.Keys) }
	parts := []string{
		fmt.Sprintf("%q %q %q %v", graph.Label, graph.Where, graph.Cypher, relationships),
		selection(t.Seeds), selection(t.NotSeeds), fmt.Sprint(signals),
		fmt.Sprintf("%s %d %s %d", t.Method, t.Communities, t.Scope, t.Budget),
		fmt.Sprintf("{%d %v} %d %v %v", t.Size.Count, float64(t.Size.Share), t.MaxSize, t.MinScore, rivals),
	}
	for _, items := range graph.Items {
		parts = append(parts, fmt.Sprintf("items %q %q %q %q", items.Via, items.Label, items.WeightProperty, items.Cypher))
	}
	if len(graph.Traits) > 0 {
		parts = append(parts, fmt.Sprintf("traits %q", graph.Traits))
	}
	if t.Skip != (config.Size{}) {
		parts = append(parts, fmt.Sprintf("skip %d %v", t.Skip.Count, float64(t.Skip.Share)))
	}
	if isForecast(t) {
		parts = append(parts, fmt.Sprintf("predict %s %s %d", t.Predict, selection(t.Goal), t.Within))
	}
	return Digest(strings.Join(parts, " "))
}

func (t *task) seedsDigest() string {
	if t.hasGoal {
		return goalDigest
	}
	return Digest(fmt.Sprintf("%q %q", t.SeedKeys, t.Query.NotSeeds))
}

// Digest is a short hash of a text.
func Digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}
