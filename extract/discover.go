package extract

import (
	"cmp"
	"context"
	"slices"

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
}

// Discover returns the audiences of the config's deployment, in the order of their names.
// It reads no seeds, so it is cheap enough to poll.
func (s *Source) Discover(ctx context.Context) ([]Discovered, error) {
	rows, err := s.db.Query(ctx, `MATCH (a:KithAudience) WHERE coalesce(a.deployment, 'default') = $deployment
		RETURN id(a), properties(a), EXISTS { (:`+s.label+`)-[:SEED_OF]->(a) }`,
		neo.Params{"deployment": cmp.Or(s.config.Deployment, "default")})
	if err != nil {
		return nil, err
	}
	audiences := make([]Discovered, len(rows))
	for i, row := range rows {
		d := &audiences[i]
		properties, _ := row.Values[1].(map[string]any)
		d.ID, _ = row.Values[0].(int64)
		d.Name, _ = properties["name"].(string)
		d.Audience, d.Err = audienceOf(s.config, d.Name, properties)
		d.RunNow, d.Options = properties["runNow"] != nil, optionsDigest(properties, row.Values[2] == true)
		d.Changed = properties["kithOptions"] != d.Options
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
