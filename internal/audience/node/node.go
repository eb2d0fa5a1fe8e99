// Package node is all that kith knows of a KithAudience node, with which an analyst defines an audience
// in Cypher: its properties, and the queries that read and write them. docs/running.md describes it for users.
package node

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
)

// Definition is what one node asks for. extract.Discovered describes its fields.
type Definition struct {
	ID       int64
	Name     string
	Audience config.Audience
	Err      error

	RunNow        bool
	Options       string
	Changed, Left bool

	deployment string
	properties map[string]any
	seeded     bool
}

// List returns the nodes of the config's deployment, and those that were last synced in it, in the order of their names.
func List(ctx context.Context, db *neo.DB, c *config.Config) ([]Definition, error) {
	deployment := cmp.Or(c.Deployment, "default")
	rows, err := db.Query(ctx, `MATCH (a:KithAudience) WITH a, coalesce(a.deployment, 'default') = $deployment AS ours
		WHERE ours OR a.kithSyncedAs STARTS WITH $deployment + '/'
		RETURN id(a), properties(a), EXISTS { (:`+neo.Name(c.Graph.Label)+`)-[:SEED_OF]->(a) } OR a.predict IS NOT NULL AND EXISTS { ()-[:GOAL_OF]->(a) }, ours`, neo.Params{"deployment": deployment})
	definitions := make([]Definition, len(rows))
	for i, row := range rows {
		d := &definitions[i]
		d.ID, _ = row.Values[0].(int64)
		d.properties, _ = row.Values[1].(map[string]any)
		d.deployment, d.seeded, d.Left = deployment, row.Values[2] == true, row.Values[3] != true
		d.Name, _ = d.properties["name"].(string)
		d.Audience, d.Err = audienceOf(c, d.Name, d.properties)
		d.RunNow, d.Options = d.properties["runNow"] != nil, optionsDigest(d.properties["name"], d.properties, d.seeded)
		d.Changed = d.properties["kithOptions"] != d.Options
	}
	slices.SortFunc(definitions, func(a, b Definition) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	return definitions, err
}

// WasSyncedAs reports whether the node stood for the audience of this name at its last run.
func (d Definition) WasSyncedAs(name string) bool {
	if mark, marked := d.properties["kithSyncedAs"].(string); marked {
		return name != "" && mark == d.deployment+"/"+name
	}
	// The first release left no such mark, but its digest of the options covers the name.
	return d.Changed && d.properties["kithOptions"] == optionsDigest(name, d.properties, d.seeded)
}

// Seeds returns the keys of the graph's nodes that are linked to a node with SEED_OF, and a warning if some links have a weight.
func Seeds(ctx context.Context, db *neo.DB, graph config.Graph, id int64) (keys, warnings []string, err error) {
	rows, err := db.Query(ctx, "MATCH (n:"+neo.Name(graph.Label)+")-[r:SEED_OF]->(a:KithAudience) WHERE id(a) = $id RETURN n."+neo.Name(graph.Key)+
		", any(name IN keys(r) WHERE name =~ $weight)", neo.Params{"id": id, "weight": namedLikeAWeight})
	weighted := 0
	for _, row := range rows {
		if key, ok := neo.KeyText(row.Values[0]); ok {
			keys = append(keys, key)
		}
		if row.Values[1] == true {
			weighted++
		}
	}
	if weighted > 0 {
		warnings = []string{fmt.Sprintf("%d of its SEED_OF relationships have a weight, which is ignored, since every seed counts the same; "+
			"remove it, and link only the best seeds, or store the number on the people and name that property in signals", weighted)}
	}
	return keys, warnings, err
}

const namedLikeAWeight = `(?i).*weight.*|w|score|strength|value|confidence|importance`

// RenamedMessage tells an analyst who has changed a node's name or deployment what to do about the stored audience.
func RenamedMessage(changed, stored string) string {
	return fmt.Sprintf("the %s of its KithAudience has changed, so all its members would leave; set that back, or go ahead with `kith drop %s` or by removing the node's property kithSyncedAs",
		changed, stored)
}

var plainLabel = regexp.MustCompile(`^[A-Za-z]\w*$`)

// DuplicatesError gives the Cypher that joins several nodes of one name. name is "" if it would need escapes.
func DuplicatesError(c *config.Config, name string, count int) error {
	properties := []string{"name: $name"}
	if name != "" {
		properties[0] = "name: '" + name + "'"
	}
	if name != "" && c.Deployment != "default" {
		properties = append(properties, "deployment: '"+c.Deployment+"'")
	}
	label := c.Graph.Label
	if !plainLabel.MatchString(label) {
		label = neo.Name(label)
	}
	return fmt.Errorf("%d KithAudience nodes have this name, since MERGE of a whole path makes one for each seed; "+
		"write `MERGE (a:KithAudience {%[2]s}) WITH a MATCH (u:%[3]s) WHERE ... MERGE (u)-[:SEED_OF]->(a)`, and join these with "+
		"`MATCH (a:KithAudience {%[2]s}) WITH a ORDER BY size(keys(a)) DESC WITH collect(a) AS twins UNWIND tail(twins) AS a WITH a, head(twins) AS one, [(u)-[:SEED_OF]->(a) | u] AS seeds "+
		"FOREACH (u IN seeds | MERGE (u)-[:SEED_OF]->(one)) DETACH DELETE a`",
		count, strings.Join(properties, ", "), label)
}
