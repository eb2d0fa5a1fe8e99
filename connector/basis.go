package connector

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

func (j *job) basisOf(c *config.Config, choiceDigest string) writeback.Basis {
	return writeback.Basis{Recipe: j.settingsDigest(c), Seeds: j.seedsDigest(), Choice: choiceDigest}
}

// settingsDigest covers the settings that choose the members. When it changes the cut is
// made afresh, since the old members then say nothing about where it belongs.
//
// It is stored, so the text that it digests is part of format 1. Each field is therefore
// named, and a new setting may add to the text only when it is set.
func (j *job) settingsDigest(c *config.Config) string {
	graph := c.Graph
	var relationships, signals, rivals []string
	for _, r := range graph.Relationships {
		relationships = append(relationships, fmt.Sprintf("{%s %v %s}", r.Type, r.Weight, r.WeightProperty))
	}
	for _, s := range j.Signals {
		signals = append(signals, fmt.Sprintf("{%s %s %s %v %s %v %s}", s.Name, s.Property, s.Cypher, s.Weight, s.Transform, s.HalfLife, s.TimeProperty))
	}
	for _, a := range c.Audiences {
		if j.Group != "" && a.Group == j.Group {
			rivals = append(rivals, a.Name)
		}
	}
	slices.Sort(rivals)
	selection := func(s config.Selection) string { return fmt.Sprintf("{%s %s %v}", s.Label, s.Cypher, s.Keys) }
	parts := []string{
		fmt.Sprintf("%q %q %q %v", graph.Label, graph.Where, graph.Cypher, relationships),
		selection(j.Seeds), selection(j.NotSeeds), fmt.Sprint(signals),
		fmt.Sprintf("%s %d %s %d", j.Method, j.Communities, j.Scope, j.Budget),
		fmt.Sprintf("{%d %v} %d %v %v", j.Size.Count, float64(j.Size.Share), j.MaxSize, j.MinScore, rivals),
	}
	for _, items := range graph.Items {
		parts = append(parts, fmt.Sprintf("items %q %q %q %q", items.Via, items.Label, items.WeightProperty, items.Cypher))
	}
	if len(graph.Traits) > 0 {
		parts = append(parts, fmt.Sprintf("traits %q", graph.Traits))
	}
	return digest(strings.Join(parts, " "))
}

func (j *job) seedsDigest() string { return digest(fmt.Sprintf("%q %q", j.seeds, j.query.NotSeeds)) }

func digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}
