package survey

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kith/kith/config"
)

const orders = `Customer 30 {id: i}
	Order 240 {id: i}
	Product 20 {name: 'p' + i, price: 5, added: date('2020-01-01')}
	Employee 5 {name: 'e' + i}
	Customer PLACED Order each
	Order CONTAINS Product 2
	Employee SOLD Order each
	Customer VIEWED Product 12`

func TestInitFindsDatesAndAmounts(t *testing.T) {
	w := newWorkplace(t)
	t.Setenv("NEO4J_PASSWORD", w.server.Password)
	w.load(orders)
	for _, c := range []struct{ name, set, want, suggested string }{
		{name: "none but the product's", set: "o.shippedDate = day, o.total = 9, p.since = day"},
		{name: "on the order", set: "o.created = day, o.orderDate = day, o.discountAmount = 1, o.paid = true, o.total = 9.5, l.unitPrice = 2", want: "PLACED orderDate total"},
		{name: "as text", set: "p.`${when}: x` = toString(day) + ' 10:30', p.amount = '12.5'", want: "PLACED ${when}: x amount"},
		{name: "amounts on the lines", set: "o.at = datetime({date: day}), o.amount = 9, l.amount = 4.5", want: "PLACED at ", suggested: "amount"},
		{name: "purchases before looks", set: "v.date = day, o.date = day, o.total = 9", want: "PLACED date total"},
		{name: "seconds since 1970", set: "v.timestamp = datetime({date: day}).epochSeconds, v.dwellTime = 30, v.session = 1234567890", want: "VIEWED timestamp "},
	} {
		t.Run(c.name, func(t *testing.T) {
			w.t, w.dir = t, t.TempDir()
			w.cypher(`MATCH (c)-[p:PLACED]->(o)-[l:CONTAINS]->(), (c)-[v:VIEWED]->() WITH *, date('2025-01-01') + duration({days: o.id}) AS day
				SET p = {}, o = {id: o.id}, l = {}, v = {} SET ` + c.set)
			printed := string(w.kith(0, "", "init"))
			path := filepath.Join(w.dir, "kith.yaml")
			text, _ := os.ReadFile(path)
			written, err := config.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			var got []string
			for _, items := range written.Graph.Items {
				if items.TimeProperty != "" || items.WeightProperty != "" {
					got = append(got, items.Via[0], items.TimeProperty, items.WeightProperty)
				}
			}
			if strings.Join(got, " ") != c.want || strings.Contains(string(text), "add weightProperty: "+c.suggested) != (c.suggested != "") {
				t.Errorf("got %q, want %q and the suggestion %q in:\n%s", got, c.want, c.suggested, text)
			}
			if strings.Contains(printed, "forecast") != (c.want != "") {
				t.Errorf("it printed:\n%s", printed)
			}
			if c.want != "" {
				w.checkSuggestedForecasts(text)
			}
		})
	}
}

func (w *workplace) checkSuggestedForecasts(text []byte) {
	w.t.Helper()
	forecasts := regexp.MustCompile(`(?m)^# (  - \{name: \w+, predict.*\n)`).FindAllSubmatch(text, -1)
	if len(forecasts) < 2 {
		w.t.Fatalf("too few forecasts are suggested in:\n%s", text)
	}
	text = append(text, "audiences:\n"...)
	for _, line := range forecasts {
		text = append(text, line[1]...)
	}
	if err := os.WriteFile(filepath.Join(w.dir, "kith.yaml"), text, 0o600); err != nil {
		w.t.Fatal(err)
	}
	w.cypher("MATCH (p:Product {name: 'p1'}) SET p:Promoted")
	w.kith(0, "", "check")
}
