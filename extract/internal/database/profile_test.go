package database

import (
	"fmt"
	"strings"
	"testing"
)

func (f *fixture) profile(members string, properties ...string) (tables []string, everybody int, warnings []string) {
	f.t.Helper()
	rows, err := f.db.Query(f.t.Context(), f.own("MATCH (n:User#) WHERE "+members+" RETURN id(n)"), nil)
	if err != nil {
		f.t.Fatal(err)
	}
	var ids []int64
	for _, row := range rows {
		ids = append(ids, row.Values[0].(int64))
	}
	breakdowns, everybody, warnings, err := f.Profile(f.t.Context(), properties, ids)
	if err != nil {
		f.t.Fatal(err)
	}
	for _, b := range breakdowns {
		var cells []string
		for _, v := range b.Values {
			cells = append(cells, fmt.Sprintf("%s=%d/%d", v.Value, v.Members, v.Everybody))
		}
		tables = append(tables, b.Property+": "+strings.Join(cells, ", "))
	}
	return tables, everybody, warnings
}

func TestProfile(t *testing.T) {
	t.Parallel()
	f := newFixture(t, `UNWIND range(0, 89) AS i CREATE (:User# {id: i, age: 10 + i, town: 't' + i % 20, vector: [0.5, 1.5],
		gender: CASE WHEN i = 0 THEN 'secret' WHEN i < 40 THEN 'f' WHEN i < 70 THEN 'm' WHEN i < 75 THEN 'other' END,
		likes: CASE WHEN i < 10 THEN ['tea', 'jazz', 'tea'] WHEN i < 30 THEN ['jazz'] ELSE [] END})`)
	f.mapping.Where = "n.id < 80"
	f.pages.nodes, f.pages.record = 25, 7
	tables, everybody, warnings := f.profile("n.id < 20 OR n.id = 85", "gender", "age", "gendr", "likes", "town", "vector")
	wantWarnings(t, tables,
		`gender: f=19/39, m=0/30, "other"=0/5, other=1/1, none=0/5`,
		"age: under 20=10/10, 20 to 29=10/10, 30 to 39=0/10, 40 to 49=0/10, 50 to 59=0/10, 60 to 69=0/10, 70 to 79=0/10, 80 or more=0/10",
		"likes: jazz=20/30, tea=10/10, none=0/50",
		"t18=1/4, t19=1/4, other=8/32",
		"vector: none=20/80")
	wantWarnings(t, warnings, `did you mean "gender"`, `values of "vector" that were ignored: 80`)
	if everybody != 80 {
		t.Errorf("everybody is %d", everybody)
	}
	tables, _, warnings = f.profile("n.id = 3", "gender")
	wantWarnings(t, tables)
	wantWarnings(t, warnings, "so few members")
}
