package survey

import (
	"context"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
)

// pattern leads from a node's pattern to an item, which gets the variable end.
func (r Route) pattern(start, end string) string {
	steps := make([]string, len(r.Via))
	for i, kind := range r.Via {
		steps[i] = "-[:" + cypherName(kind) + "]-"
	}
	return start + strings.Join(steps, "()") + "(" + end + ":" + cypherName(r.Label) + ")"
}

// dropShortcuts keeps one of two routes that tell of the same events, such as VISITS beside a chain through Visit
// nodes, since both would count each twice. The dated one stays, or else the shorter.
func (f *Findings) dropShortcuts(ctx context.Context, db *neo.DB) error {
	var kept []Route
	for _, route := range f.Items {
		twin := -1
		for i, other := range kept {
			same, err := f.tellTheSame(ctx, db, route, other)
			if err != nil {
				return err
			} else if same {
				twin = i
				break
			}
		}
		switch {
		case twin < 0:
			kept = append(kept, route)
		case route.TimeProperty != "" || kept[twin].TimeProperty == "" && len(route.Via) < len(kept[twin].Via):
			kept[twin] = route
		}
	}
	f.Items = append(f.Items[:0], kept...)
	return nil
}

// tellTheSame goes by the names, or else wants nearly every pair of each route in the other: what people bought is only a part of what they viewed.
func (f *Findings) tellTheSame(ctx context.Context, db *neo.DB, a, b Route) (bool, error) {
	if a.Label != b.Label {
		return false, nil
	} else if a.abbreviates(b) || b.abbreviates(a) {
		return true, nil
	}
	for _, pair := range [][2]Route{{a, b}, {b, a}} {
		rows, err := db.Query(ctx, "MATCH "+pair[0].pattern("(n:"+neo.Name(f.Label.Name)+")", "item")+" WITH n, item LIMIT $size "+
			"RETURN 10 * count(CASE WHEN EXISTS { "+pair[1].pattern("(n)", "item")+" } THEN 1 END) >= 9 * count(*)", neo.Params{"size": glancedNodes})
		if err != nil || rows[0].Values[0] != true {
			return false, err
		}
	}
	return true, nil
}

// abbreviates holds for VISITS and PERFORMS_VISIT, LOCATED_AT, or for REVIEWED and WROTE_REVIEW, ABOUT.
func (r Route) abbreviates(chain Route) bool {
	if len(r.Via) != 1 || len(chain.Via) != 2 || r.Via[0] == chain.Via[0] {
		return false
	}
	words := strings.Split(wordsOf(chain.Via[0]), "_")
	record := words[len(words)-1]
	return len(words) > 1 && slices.Contains([]string{record + "s", record + "d", record + "ed"}, wordsOf(r.Via[0]))
}
