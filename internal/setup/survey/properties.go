package survey

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// property describes one property in a sample of nodes.
type property struct {
	name     string
	nodes    int64 // that have it
	keys     int64 // distinct strings and integers
	numbers  int64
	isUnique bool // by a constraint
}

var (
	namedLikeAnID = regexp.MustCompile(`(?i:^|[_ -])(?i:id|uid|uuid|key)$|[a-z](Id|ID|Uuid|Key)$`)
	// The key travels unhashed in every event.
	namedLikeAContact = regexp.MustCompile(`(?i)mail|phone|mobile`)
)

func sampleProperties(ctx context.Context, db *neo.DB, label string) ([]property, error) {
	rows, err := db.Query(ctx, `MATCH (n:`+neo.Name(label)+`) WITH n LIMIT $size
		UNWIND keys(n) AS name WITH name, n[name] AS value
		RETURN name, count(*),
			count(DISTINCT CASE WHEN value IS :: STRING | INTEGER THEN toString(value) END),
			count(CASE WHEN value IS :: INTEGER | FLOAT THEN 1 END)
		ORDER BY name`, neo.Params{"size": sampledNodes})
	if err != nil {
		return nil, err
	}
	indexes, err := db.Indexes(ctx)
	if err != nil && neo.Code(err) != neo.Forbidden {
		return nil, err
	}
	properties := make([]property, len(rows))
	for i, row := range rows {
		name, _ := row.Values[0].(string)
		counts := neo.List[int64](row.Values[1:])
		properties[i] = property{name, counts[0], counts[1], counts[2], slices.Contains(indexes, neo.Index{Label: label, Property: name, Unique: true})}
	}
	return slices.DeleteFunc(properties, func(p property) bool { return strings.HasPrefix(p.name, "kith_") }), nil
}

func (f *Findings) readProperties(ctx context.Context, db *neo.DB, wantedKey string) error {
	properties, err := sampleProperties(ctx, db, f.Label.Name)
	if err != nil {
		return err
	}
	key, err := f.chooseKey(properties, wantedKey)
	if err != nil {
		return err
	}
	f.Key, f.KeyIsUnique, f.NumericProperties = key.name, key.isUnique, []string{}
	for _, p := range properties {
		if 2*p.numbers > p.nodes && p.name != f.Key && !namedLikeAnID.MatchString(p.name) && !namedLikeAContact.MatchString(p.name) {
			f.NumericProperties = append(f.NumericProperties, p.name)
		}
	}
	return nil
}

// chooseKey takes, of the properties that tell nearly all sampled nodes apart, the one most like an id.
func (f *Findings) chooseKey(properties []property, wanted string) (property, error) {
	var names []string
	var usable []property
	for _, p := range properties {
		if p.name == wanted && p.keys > 0 {
			return p, nil
		}
		if names = append(names, p.name); 10*p.keys >= 9*min(f.Label.Count, sampledNodes) {
			usable = append(usable, p)
		}
	}
	if wanted != "" {
		return property{}, problem.BadInput.Errorf("no %s node has a string or an integer in %q%s; correct --key", f.Label.Name, wanted, problem.DidYouMean(wanted, names))
	}
	if len(usable) == 0 {
		return property{}, problem.BadInput.Errorf("no property tells the %s nodes apart (they have %q); give each a string or an integer of its own, or name one with --key", f.Label.Name, names)
	}
	return slices.MaxFunc(usable, func(a, b property) int { return cmp.Or(cmp.Compare(a.merit(), b.merit()), cmp.Compare(a.keys, b.keys)) }), nil
}

func (p property) merit() (merit int) {
	if p.isUnique {
		merit += 2
	}
	if namedLikeAnID.MatchString(p.name) {
		merit++
	}
	if namedLikeAContact.MatchString(p.name) {
		merit -= 2
	}
	return merit
}
