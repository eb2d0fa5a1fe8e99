package database

import "testing"

func TestBlockFormatIsKnownByItsIDs(t *testing.T) {
	t.Parallel()
	const affordable = 30_000_000
	for _, c := range []struct {
		lowest, highest int64
		want            bool
	}{{0, 999, false}, {5 << 32, 5<<32 + 999, false}, {0, affordable + 1, true}, {1 << 60, 1<<60 + 999, true}, {1 << 62, 1 << 62, true}} {
		if got := areScattered(c.lowest, c.highest, affordable); got != c.want {
			t.Errorf("%+v gave %t", c, got)
		}
	}
}
