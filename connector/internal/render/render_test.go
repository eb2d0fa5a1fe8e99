package render

import "testing"

func TestVisible(t *testing.T) {
	for text, want := range map[string]string{"Café <b>": "Café <b>", "a\x1b[2J": `"a\x1b[2J"`, "a\u202eb": `"a\u202eb"`} {
		if got := visible(text); got != want {
			t.Errorf("%q is shown as %q, want %q", text, got, want)
		}
	}
}
