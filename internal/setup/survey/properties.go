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
	name            string
	nodes           int64 // that have it
	keys            int64 // distinct strings and integers
	numbers         int64
	others          int64 // booleans, dates and lists of strings
	emails          int64
	officialNumbers int64
	phones          int64
	optOuts         int64 // values such as "unsubscribed"
	isUnique        bool  // by a constraint
}

var namedLikeAnID = regexp.MustCompile(`(?i:^|[_ -])(?i:id|uid|uuid|key)$|[a-z](Id|ID|Uuid|Key)$`)

func sampleProperties(ctx context.Context, db *neo.DB, label string, size int) ([]property, error) {
	rows, err := db.Query(ctx, `MATCH (n:`+neo.Name(label)+`) WITH n LIMIT $size
		UNWIND keys(n) AS name WITH name, n[name] AS value
		WITH name, value, CASE WHEN value IS :: STRING | INTEGER THEN left(toString(value), 200) END AS text
		RETURN name, count(*), count(DISTINCT text),
			count(CASE WHEN value IS :: INTEGER | FLOAT THEN 1 END),
			count(CASE WHEN value IS :: BOOLEAN | DATE | LOCAL DATETIME | ZONED DATETIME | LIST<STRING> THEN 1 END),
			count(CASE WHEN text =~ $email THEN 1 END),
			count(CASE WHEN text =~ $official THEN 1 END),
			count(CASE WHEN text =~ $phone THEN 1 END),
			count(CASE WHEN toLower(trim(text)) IN $optOuts THEN 1 END)
		ORDER BY name`, neo.Params{"size": size, "email": emailShape, "official": officialNumberShape, "phone": phoneShape, "optOuts": optOutValues})
	properties := make([]property, len(rows))
	for i, row := range rows {
		name, _ := row.Values[0].(string)
		counts := neo.List[int64](row.Values[1:])
		properties[i] = property{
			name: name, nodes: counts[0], keys: counts[1], numbers: counts[2], others: counts[3], emails: counts[4], officialNumbers: counts[5],
			phones: counts[6], optOuts: counts[7],
		}
	}
	return slices.DeleteFunc(properties, func(p property) bool { return strings.HasPrefix(p.name, "kith_") }), err
}

func (f *Findings) readProperties(ctx context.Context, s *schema, people *label, wantedKey string) error {
	properties, err := sampleProperties(ctx, s.db, f.Label.Name, sampledNodes)
	if err != nil {
		return err
	}
	indexes, err := s.db.Indexes(ctx)
	if err != nil && neo.Code(err) != neo.Forbidden {
		return err
	}
	for i, p := range properties {
		properties[i].isUnique = slices.Contains(indexes, neo.Index{Label: f.Label.Name, Property: p.name, Unique: true})
	}
	key, err := f.chooseKey(properties, wantedKey)
	if err != nil {
		return err
	}
	f.Key, f.KeyIsUnique, f.Warnings = key.name, key.isUnique, key.keyWarnings()
	aboutConsent, err := f.readConsent(ctx, s.db, people, properties)
	if err != nil {
		return err
	}
	f.NumericProperties, f.SuggestedTraits = []string{}, []string{}
	for _, p := range properties {
		if p.name == f.Key || slices.Contains(aboutConsent, p.name) {
			continue
		}
		if format := p.identifierFormat(); format != "" {
			f.SuggestedIdentifiers = append(f.SuggestedIdentifiers, Identifier{p.name, format})
		}
		if namedLikeAnID.MatchString(p.name) || p.sensitive() != "" {
			continue
		}
		if 2*p.numbers > p.nodes {
			f.NumericProperties = append(f.NumericProperties, p.name)
		}
		if p.couldBeATrait() {
			f.SuggestedTraits = append(f.SuggestedTraits, p.name)
		}
	}
	return nil
}

var namedLikeAName = regexp.MustCompile(`(?i)name$|password|secret|token`)

// couldBeATrait wants values that fall into bands, or text that many nodes share.
func (p property) couldBeATrait() bool {
	const nodesPerText = 5
	if p.isUnique || namedLikeAName.MatchString(p.name) {
		return false
	}
	return 2*(p.numbers+p.others) > p.nodes || p.keys > 1 && nodesPerText*p.keys <= p.nodes
}

var (
	// titleNames are the names of a property that a reader would know an item by, best first.
	titleNames = []*regexp.Regexp{
		regexp.MustCompile(`(?i)^(title|name)$`),
		regexp.MustCompile(`(?i)(title|name)$`),
		regexp.MustCompile(`(?i)^(label|tag|hashtag|text|description|url)$`),
		regexp.MustCompile(`(?i)^(sku|code|slug|isbn)$`),
		namedLikeAnID,
	}
	namedLikeAWhereabouts = regexp.MustCompile(`(?i)address|card$|device|^ip$`)
)

// titleOf returns "" if no property would do, or if the things are personal data, which no report may show.
func titleOf(l *label) string {
	if sensitiveName(l.Name) != "" || namedLikeAWhereabouts.MatchString(l.Name) {
		return ""
	}
	sampled := min(l.Count, glancedNodes)
	for _, name := range titleNames {
		for _, p := range l.properties {
			if name.MatchString(p.name) && 2*p.keys > sampled && p.sensitive() == "" {
				return p.name
			}
		}
	}
	return ""
}

// chooseKey takes, of the properties that tell nearly all sampled nodes apart, the one most like an id.
func (f *Findings) chooseKey(properties []property, wanted string) (property, error) {
	var names []string
	var usable []property
	for _, p := range properties {
		if p.name == wanted && p.keys > 0 {
			return p, nil
		}
		names = append(names, p.name)
		if 10*p.keys >= 9*min(f.Label.Count, sampledNodes) {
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
	// The key travels unhashed in every event.
	if p.sensitive() != "" {
		return merit - 2
	}
	if namedLikeAnID.MatchString(p.name) {
		merit++
	}
	return merit
}
