package database

import (
	"maps"
	"slices"
	"testing"
)

func TestPropertiesOfEveryTypeComeAsText(t *testing.T) {
	t.Parallel()
	f := newFixture(t, `CREATE (:User# {id: 'a', day: date('2021-03-04'), moment: datetime('2021-03-04T05:06:07.5+02:00'),
		wall: localdatetime('2021-03-04T05:06:07'), hour: localtime('05:06'), zoned: time('05:06:07Z'), span: duration('P2DT3S'),
		phone: 14155550100.0, paid: false, codes: ['x', 'y']})`)
	want := map[string]string{
		"day": "2021-03-04", "moment": "2021-03-04T05:06:07.5+02:00", "wall": "2021-03-04T05:06:07", "hour": "05:06:00",
		"zoned": "05:06:07Z", "span": "P0M2DT3S", "phone": "14155550100", "paid": "false", "codes": `["x","y"]`, "absent": "",
	}
	ids, err := f.Locate(t.Context(), []string{"a"})
	if err != nil {
		t.Fatal(err)
	}
	names := slices.Sorted(maps.Keys(want))
	rows, err := f.Properties(t.Context(), []int64{ids["a"]}, []string{"a"}, names)
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range names {
		if rows[0][i] != want[name] {
			t.Errorf("%s is %q, want %q", name, rows[0][i], want[name])
		}
	}
}
