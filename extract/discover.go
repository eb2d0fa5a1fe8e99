package extract

import (
	"cmp"
	"context"
	"slices"

	"github.com/kith/kith/internal/neo"
)

// Discovered is an audience that an analyst made in Cypher, as a KithAudience node.
type Discovered struct {
	ID         int64
	Name       string // empty if the node's name is not a string
	Properties map[string]any
	Seeds      Selection
}

// Discover returns the audiences of the config's deployment, in the order of their names.
func (s *Source) Discover(ctx context.Context) ([]Discovered, error) {
	rows, err := s.db.Query(ctx, `MATCH (a:KithAudience) WHERE coalesce(a.deployment, 'default') = $deployment
		RETURN id(a), properties(a), [(n:`+s.label+`)-[:SEED_OF]->(a) | n.`+s.key+`]`,
		neo.Params{"deployment": cmp.Or(s.config.Deployment, "default")})
	if err != nil {
		return nil, err
	}
	audiences := make([]Discovered, len(rows))
	for i, row := range rows {
		audience := &audiences[i]
		audience.ID, _ = row.Values[0].(int64)
		audience.Properties, _ = row.Values[1].(map[string]any)
		audience.Name, _ = audience.Properties["name"].(string)
		for _, value := range listIn(row, 2) {
			if key, ok := neo.KeyText(value); ok {
				audience.Seeds.Keys = append(audience.Seeds.Keys, key)
			}
		}
		audience.Seeds.Keys = sortedSet(audience.Seeds.Keys)
	}
	slices.SortFunc(audiences, func(a, b Discovered) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	return audiences, nil
}
