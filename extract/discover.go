package extract

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
)

// Discovered is an audience that an analyst made in Cypher, as a KithAudience node.
type Discovered struct {
	ID       int64
	Name     string          // empty if the node's name is not a string
	Audience config.Audience // its seeds come from SeedsOf
	Err      error           // why its properties make no audience

	RunNow  bool
	Options string // a digest of what the node asks for
	Changed bool   // Options is not the one that the last run wrote back

	// Left is true if the node now names another deployment, and is listed only because it was synced in this one.
	Left bool

	syncedAs string // the name under which it was last synced in this deployment
	answered func(name string) bool
}

// WasSyncedAs reports whether the node stood for the audience of this name at its last run.
func (d Discovered) WasSyncedAs(name string) bool {
	return d.syncedAs == name && name != "" || d.answered != nil && d.answered(name)
}

// Discover returns the audiences of the config's deployment, in the order of their names.
// It reads no seeds, so it is cheap enough to poll.
func (s *Source) Discover(ctx context.Context) ([]Discovered, error) {
	nodes, err := s.DiscoverAll(ctx)
	return slices.DeleteFunc(nodes, func(d Discovered) bool { return d.Left }), err
}

// DiscoverAll is Discover with the nodes that have Left.
func (s *Source) DiscoverAll(ctx context.Context) ([]Discovered, error) {
	deployment := cmp.Or(s.config.Deployment, "default")
	rows, err := s.db.Query(ctx, `MATCH (a:KithAudience) WITH a, coalesce(a.deployment, 'default') = $deployment AS ours
		WHERE ours OR a.kithSyncedAs STARTS WITH $deployment + '/'
		RETURN id(a), properties(a), EXISTS { (:`+s.label+`)-[:SEED_OF]->(a) }, ours`, neo.Params{"deployment": deployment})
	if err != nil {
		return nil, err
	}
	audiences := make([]Discovered, len(rows))
	for i, row := range rows {
		d, seeded := &audiences[i], row.Values[2] == true
		properties, _ := row.Values[1].(map[string]any)
		d.ID, _ = row.Values[0].(int64)
		d.Name, _ = properties["name"].(string)
		d.Audience, d.Err = audienceOf(s.config, d.Name, properties)
		d.RunNow, d.Options, d.Left = properties["runNow"] != nil, optionsDigest(properties["name"], properties, seeded), row.Values[3] != true
		d.Changed = properties["kithOptions"] != d.Options
		if mark, marked := properties["kithSyncedAs"].(string); !marked && d.Changed {
			// A node that has no mark yet still has the digest of its old name.
			d.answered = func(name string) bool { return properties["kithOptions"] == optionsDigest(name, properties, seeded) }
		} else if name, ours := strings.CutPrefix(mark, deployment+"/"); ours {
			d.syncedAs = name
		}
	}
	slices.SortFunc(audiences, func(a, b Discovered) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	return audiences, nil
}

// SeedsOf returns the nodes that are linked to an audience with SEED_OF.
func (s *Source) SeedsOf(ctx context.Context, audience Discovered) (Selection, error) {
	rows, err := s.db.Query(ctx, "MATCH (n:"+s.label+")-[:SEED_OF]->(a:KithAudience) WHERE id(a) = $id RETURN n."+s.key, neo.Params{"id": audience.ID})
	var keys []string
	for _, row := range rows {
		if key, ok := neo.KeyText(row.Values[0]); ok {
			keys = append(keys, key)
		}
	}
	return Selection{Keys: sortedSet(keys)}, err
}
