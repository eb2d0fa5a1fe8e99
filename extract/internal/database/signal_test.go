package database

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/config"
)

var noon = time.Date(2026, 3, 31, 12, 0, 0, 0, time.UTC)

const day = 24 * time.Hour

func listed(snapshot *Snapshot, signal Signal) string {
	parts := make([]string, len(signal.Nodes))
	for i, node := range signal.Nodes {
		parts[i] = fmt.Sprintf("%s=%.4g", snapshot.Graph.Key(node), signal.Values[i])
	}
	return strings.Join(parts, " ")
}

func TestSignalValues(t *testing.T) {
	t.Parallel()
	f := newFixture(t, `CREATE (hub:User# {id: '_'}) WITH hub, [3, 3.5, ' 7', true, null, 0.0/0.0, 1.0/0.0, -1, [1], 9223372036854775807, false, 'many'] AS values
		UNWIND range(0, size(values) - 1) AS i CREATE (hub)-[:KNOWS#]->(:User# {id: substring('abcdefghijkl', i, 1), likes: values[i]})`)
	snapshot := f.snapshot()
	for _, spec := range []config.Signal{
		{Property: "likes", Weight: -2},
		{Name: "likes", Weight: -2, Cypher: f.own("MATCH (u:User#) RETURN u, u.likes AS value")},
		{Name: "likes", Weight: -2, Cypher: f.own("MATCH (u:User#) RETURN u.likes AS value, u.id")},
	} {
		signal, err := f.Signal(t.Context(), snapshot, spec, noon)
		if got := listed(snapshot, signal); err != nil || got != "a=3 b=3.5 c=7 d=1 j=9.223e+18" || signal.Name != "likes" || signal.Weight != -2 {
			t.Errorf("%+v gave %s, %v", spec, got, err)
		}
		wantWarnings(t, signal.Warnings, `0 or more: 5, such as a list, a negative number, a number that is not finite`)
	}
}

func TestSignalTransformsAndDecay(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle, "MATCH (u:User#) SET u.seen = CASE u.id WHEN 'a' THEN date('2026-03-30') WHEN 'b' THEN date('2026-03-28') END")
	snapshot := f.snapshot()
	rows := func(list string) string {
		return "UNWIND [" + list + "] AS row RETURN row[0], row[1] AS value, row[2] AS time"
	}
	aged := rows("['a', 8, '2026-03-30'], ['a', 8, '2026-03-29'], ['b', 8, '2026-03-28'], ['c', 8, '2025-01-01'], ['nobody', 1, '2026-03-28']")
	for name, c := range map[string]struct {
		spec     config.Signal
		want     string
		warnings []string
	}{
		"rows add up":           {spec: config.Signal{Cypher: aged}, want: "a=16 b=8 c=8"},
		"rows are counted":      {spec: config.Signal{Cypher: "UNWIND ['a', 'b', 'a'] AS key RETURN key"}, want: "a=2 b=1"},
		"log":                   {spec: config.Signal{Cypher: aged, Transform: "log"}, want: "a=2.833 b=2.197 c=2.197"},
		"sqrt":                  {spec: config.Signal{Cypher: aged, Transform: "sqrt"}, want: "a=4 b=2.828 c=2.828"},
		"binary":                {spec: config.Signal{Cypher: aged, Transform: "binary"}, want: "a=1 b=1 c=1"},
		"half-life":             {spec: config.Signal{Cypher: aged, HalfLife: day}, want: "a=12 b=2"},
		"half-life, then log":   {spec: config.Signal{Cypher: aged, HalfLife: day, Transform: "log"}, want: "a=2.565 b=1.099"},
		"half-life with binary": {spec: config.Signal{Cypher: aged, HalfLife: day, Transform: "binary"}, want: "a=1 b=0.25"},
		"time property":         {spec: config.Signal{Property: "age", TimeProperty: "seen", HalfLife: 2 * day}, want: "a=30 b=20", warnings: []string{"time cannot be read: 2"}},
		"a time in the future":  {spec: config.Signal{Cypher: rows("['a', 8, '2099-01-01'], ['b', 8, '2026-03-02'], ['c', 8, '2026-03-01']"), HalfLife: day}, want: "a=8 b=8 c=4"},
		"times as text": {spec: config.Signal{HalfLife: day, Cypher: rows(`['a', 1, '2026-03-02T01:00+01:00[Europe/Berlin]'], ['b', 1, '03/01/2026'],
			['c', 1, '02/28/2026'], ['d', 1, 20260227]`)}, want: "a=1 b=0.5 c=0.25 d=0.125"},
		"kinds of time": {spec: config.Signal{HalfLife: day, Cypher: rows(`['a', 1, datetime('2026-03-02T02:00+02:00')], ['b', 1, localdatetime('2026-03-01T00:00')],
			['c', 1, datetime('2026-02-28').epochSeconds], ['d', 1, datetime('2026-02-27').epochMillis]`)}, want: "a=1 b=0.5 c=0.25 d=0.125"},
	} {
		t.Run(name, func(t *testing.T) {
			signal, err := f.Signal(t.Context(), snapshot, c.spec, noon)
			if got := listed(snapshot, signal); err != nil || got != c.want {
				t.Errorf("got %s, %v; want %s", got, err, c.want)
			}
			wantWarnings(t, signal.Warnings, c.warnings...)
			if later, _ := f.Signal(t.Context(), snapshot, c.spec, noon.Add(13*time.Hour)); !reflect.DeepEqual(signal, later) {
				t.Errorf("the values drifted from %v to %v", signal, later)
			}
		})
	}
}

func TestSignalIsIndependentOfRowOrder(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle)
	snapshot := f.snapshot()
	sum := func(values string) float64 {
		signal, err := f.Signal(t.Context(), snapshot, config.Signal{Cypher: "UNWIND " + values + " AS value RETURN 'a', value"}, noon)
		if err != nil {
			t.Fatal(err)
		}
		return signal.Values[0]
	}
	if up, down := sum("[0.1, 0.2, 0.3]"), sum("[0.3, 0.2, 0.1]"); up != down {
		t.Errorf("%v is not %v", up, down)
	}
}

func TestSignalRefusals(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle)
	snapshot := f.snapshot()
	for want, spec := range map[string]config.Signal{
		`did you mean "age"`:      {Property: "aeg"},
		"no value can be used":    {Property: "id"},
		"time cannot be read":     {Property: "age", TimeProperty: "sen", HalfLife: day},
		"returned no value":       {Cypher: "MATCH (u:User#) RETURN u, u.aeg AS value"},
		"only nodes outside":      {Cypher: "RETURN 'nobody', 1 AS value"},
		"a number AS value":       {Cypher: "RETURN 'a', 1 AS clicks"},
		"AS time":                 {Cypher: "RETURN 'a', 1 AS value", HalfLife: day},
		"can change the database": {Cypher: "MATCH (u:User#) SET u.age = 1 RETURN u"},
	} {
		spec.Cypher = f.own(spec.Cypher)
		_, err := f.Signal(t.Context(), snapshot, spec, noon)
		wantBadInput(t, err, want)
	}
}
