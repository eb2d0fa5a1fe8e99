package demo

import (
	"context"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// Match compares an audience's tag with the interest that was planted.
type Match struct {
	Audience  string  `json:"audience"`
	Tagged    int64   `json:"tagged"`
	Planted   int64   `json:"planted"` // without those who opted out
	Precision float64 `json:"precision"`
	Recall    float64 `json:"recall"`
	F1        float64 `json:"f1"`
}

// Compare returns a Match for each audience that is named after a planted interest.
func Compare(ctx context.Context, db *neo.DB, audiences []config.Audience) ([]Match, error) {
	l, err := needDemo(ctx, db)
	if err != nil {
		return nil, err
	}
	var matches []Match
	for _, audience := range audiences {
		if interestNamed(audience.Name) < 0 {
			continue
		}
		rows, err := db.Query(ctx, "MATCH (u:"+l.label+`)
			WITH $tag IN labels(u) AS tagged, u.plantedInterest = $name AND NOT u:OptedOut AS planted
			RETURN sum(toInteger(tagged)), sum(toInteger(planted)), sum(toInteger(tagged AND planted))`,
			neo.Params{"tag": audience.Tag, "name": audience.Name})
		if err != nil {
			return nil, err
		}
		counts := neo.List[int64](rows[0].Values)
		tagged, planted, both := counts[0], counts[1], counts[2]
		matches = append(matches, Match{
			Audience: audience.Name, Tagged: tagged, Planted: planted,
			Precision: ratio(both, tagged), Recall: ratio(both, planted), F1: ratio(2*both, tagged+planted),
		})
	}
	if len(matches) == 0 {
		return nil, problem.BadInput.Errorf("no audience is named after a planted interest, such as %s; use the config that `kith demo` wrote", interests[0].name)
	}
	return matches, nil
}

func ratio(part, whole int64) float64 { return float64(part) / float64(max(1, whole)) }
