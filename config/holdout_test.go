package config_test

import (
	"fmt"
	"testing"

	"github.com/kith/kith/config"
)

func TestAHoldoutIsAFixedShareThatFollowsTheSalt(t *testing.T) {
	small, both := 0, 0
	for i := range 20_000 {
		key := fmt.Sprint(i)
		if (config.Holdout{Share: 0.1, Salt: "a"}).Holds(key) {
			small++
			if !(config.Holdout{Share: 0.2, Salt: "a"}).Holds(key) {
				t.Fatalf("%s leaves the holdout when it grows", key)
			}
			if (config.Holdout{Share: 0.1, Salt: "b"}).Holds(key) {
				both++
			}
		}
	}
	if small < 1850 || small > 2150 || both < 150 || both > 250 {
		t.Errorf("%d of 20,000 are held out, and %d of them under another salt too", small, both)
	}
}

func TestAnAudiencesOwnHoldoutOverridesTheSharedOne(t *testing.T) {
	c := mustParse(t, with("holdout: 10%\naudiences: [{name: a, signals: p}, {name: b, signals: p}, {name: c, signals: p, holdout: 5%}, {name: d, signals: p, holdout: 0}]"))
	for i, want := range []config.Holdout{c.Holdout, {Share: 0.1, Salt: "all audiences"}, {Share: 0.05, Salt: "c"}, {Salt: "d"}} {
		if got := c.Audiences[i].Holdout; got != want {
			t.Errorf("%s has the holdout %+v, want %+v", c.Audiences[i].Name, got, want)
		}
	}
}
