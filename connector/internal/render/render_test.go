package render

import (
	"strings"
	"testing"
)

func TestPagesHaveNoControlOrDirectionCharacters(t *testing.T) {
	for text, want := range map[string]string{
		"Café <b>": "Café &lt;b&gt;", "a\x1b[2J\u009b\r": "a[2J", "a\u202eb\u2066c\u200f\u061c": "abc", "a\tb\u2028c": "a b c", "שלום": "שלום",
	} {
		var page strings.Builder
		err := Page(`<p title="{{.}}">{{.}}</p>`).Execute(&page, text)
		if err != nil || page.String() != `<p title="`+want+`">`+want+`</p>` {
			t.Errorf("%q is shown as %q, want %q (%v)", text, page.String(), want, err)
		}
	}
}
