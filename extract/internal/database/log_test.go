package database

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// In the dated shop, a returns the tea of o1 in o3, o5 has no date, and d has only returned something.
const datedShop = `CREATE (a:User# {id: 'a'}), (b:User# {id: 'b'}), (c:User# {id: 'c'}), (d:User# {id: 'd'}),
	(tea:Product#:Drink# {name: 'tea', price: 2}), (jam:Product# {name: 'jam', price: 3}), (:Product#:Drink# {name: 'unsold'}), (box:Box#),
	(a)-[:PLACED# {at: '2024-01-02T23:30+0000'}]->(o1:Order# {date: date('2024-01-01'), us: '01/02/2024', total: 10}),
	(a)-[:PLACED# {at: datetime('2024-01-03T00:30+09:00')}]->(o2:Order# {date: localdatetime('2024-01-02T10:00'), us: '01/13/2024', total: 4}),
	(a)-[:PLACED# {at: 1704326400}]->(o3:Order# {date: '2024-01-03', us: '02/01/2024', total: -5}),
	(b)<-[:PLACED# {at: 20240105}]-(o4:Order# {date: date('2024-01-04'), us: '01/04/2024', total: 6}),
	(c)-[:PLACED# {at: '2024-13-01'}]->(o5:Order# {total: 1}),
	(d)-[:PLACED# {at: date('2024-01-06')}]->(o6:Order# {date: date('2024-01-05'), us: '01/05/2024', total: -3}),
	(o1)-[:HAS# {n: 2}]->(tea), (o1)-[:HAS# {n: 0}]->(jam), (o1)-[:HAS# {n: 1}]->(box), (o2)-[:HAS# {n: 3}]->(tea), (o3)-[:HAS# {n: -2}]->(tea),
	(o4)<-[:HAS# {n: 1}]-(jam), (o5)-[:HAS# {n: 1}]->(tea), (o6)-[:HAS# {n: -1}]->(jam)`

func products(time, weight string) config.Items {
	return config.Items{Via: via("PLACED# HAS#"), Label: "Product#", Title: "name", TimeProperty: time, WeightProperty: weight}
}

const orderRows = "MATCH (u:User#)-[:PLACED#]-(o) "

var logCases = []struct {
	name  string
	items config.Items
	want  string
}{
	{"an amount on the line", products("date", "n"), "a,jam,01-01,0 a,tea,01-01,2 a,tea,01-02,3 a,tea,01-03,-2 b,jam,01-04,1 d,jam,01-05,-1"},
	{"an amount on the order", products("at", "total"), "a,jam,01-02,5 a,tea,01-02,5 a,tea,01-03,4 a,tea,01-04,-5 b,jam,01-05,6 d,jam,01-06,-3"},
	{"the month first", products("us", ""), "a,jam,01-02,1 a,tea,01-02,1 a,tea,01-13,1 a,tea,02-01,1 b,jam,01-04,1 d,jam,01-05,1"},
	{"an amount on the item", products("date", "price"), "a,jam,01-01,3 a,tea,01-01,2 a,tea,01-02,2 a,tea,01-03,2 b,jam,01-04,3 d,jam,01-05,3"},
	{
		"orders", config.Items{Via: via("PLACED#"), Label: "Order#", TimeProperty: "date", WeightProperty: "total"},
		"a,Order,01-01,10 a,Order,01-02,4 a,Order,01-03,-5 b,Order,01-04,6 d,Order,01-05,-3",
	},
	{
		"a query", config.Items{Title: "name", Cypher: orderRows + "MATCH (o)-[r:HAS#]-(p:Product#) RETURN u AS node, p AS item, r.n AS weight, o.us AS time"},
		"a,jam,01-02,0 a,tea,01-02,2 a,tea,01-13,3 a,tea,02-01,-2 b,jam,01-04,1 d,jam,01-05,-1",
	},
	{
		"a query without items", config.Items{Cypher: orderRows + "RETURN u.id AS node, o.total AS weight, o.date AS time"},
		"a,item,01-01,10 a,item,01-02,4 a,item,01-03,-5 b,item,01-04,6 d,item,01-05,-3",
	},
}

func (f *fixture) purchase(key, title string, day graph.Day, amount float64) string {
	return fmt.Sprintf("%s,%s,%s,%g", key, strings.ReplaceAll(title, f.suffix, ""), graph.DateOf(day).Format("01-02"), amount)
}

func (f *fixture) logged(g *graph.Graph) string {
	var rows []string
	log := graph.LogOf(g)
	for node := range g.Len() {
		for _, p := range log.Of(node) {
			rows = append(rows, f.purchase(g.Key(int32(node)), log.Titles[p.Item], p.Day, float64(p.Amount)))
		}
	}
	slices.Sort(rows)
	return strings.Join(rows, " ")
}

func TestTheLogHasEachPathAndChangesNoItem(t *testing.T) {
	t.Parallel()
	f := newFixture(t, datedShop)
	for _, c := range logCases {
		f.mapItems(c.items, config.Items{Via: via("PLACED# HAS#"), Title: "name"})
		dated, plain := servertest.Must(f.Dated().Graph(t.Context()))(t), f.snapshot()
		if got := f.logged(dated.Graph); got != c.want {
			t.Errorf("%s:\ngot  %s\nwant %s", c.name, got, c.want)
		}
		wantWarnings(t, dated.Warnings, "date cannot be read: 1")
		byItem := cmp.Transformer("call", func(rows func() graph.Rows) graph.Rows { return rows() })
		if !cmp.Equal(graph.ItemsOf(dated.Graph), graph.ItemsOf(plain.Graph), byItem) || graph.LogOf(plain.Graph) != nil {
			t.Errorf("%s: the items are %s with dates, and %s without", c.name, f.held(dated), f.held(plain))
		}
	}
}

func TestTheLogOnSparkIsTheOneInMemory(t *testing.T) {
	cluster, f := servertest.Spark(t), newFixture(t, datedShop)
	job := servertest.Must(spark.Start(t.Context(), config.Spark{URL: cluster.URL, WorkDir: t.TempDir()}))(t)
	defer job.Close()
	var entries []config.Items
	var want, got []string
	for _, i := range []int{0, 1, 4, 5} {
		entries, want = append(entries, logCases[i].items), append(want, strings.Fields(logCases[i].want)...)
	}
	f.mapItems(entries...)
	into := &oncluster.Sink{Loader: oncluster.Loader{Job: job}}
	servertest.Must(f.Dated().readAll(t.Context(), into))(t)
	source, items := into.Source()
	rows := servertest.Must(job.Query(fmt.Sprintf("SELECT key, title, day, w FROM %s JOIN %s AS people ON people.id = a JOIN %s AS items ON items.id = b", source.Log, source.People, source.LogTitles)))(t)
	for i := range rows.Len {
		got = append(got, f.purchase(rows.Texts[0][i], rows.Texts[1][i], graph.Day(rows.Ints[2][i]), rows.Floats[3][i]))
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	for label, want := range map[string]int{"Drink#": 3, "Order#": 1} {
		goal, err := servertest.Must(f.Pick(t.Context(), config.Selection{Label: f.own(label)}))(t).In(items)
		if err != nil || len(goal.Items) != want {
			t.Errorf("%s gives %+v, %v", label, goal, err)
		}
	}
}

func TestGoalsAndWhoHasReachedThem(t *testing.T) {
	t.Parallel()
	f := newFixture(t, datedShop, "MATCH (p:Product# {name: 'jam'}) CREATE (p)-[:GOAL_OF]->(:KithAudience {name: 'jam#', deployment: '#'})")
	audience, _ := servertest.Must(f.db.Query(t.Context(), f.own("MATCH (a:KithAudience {name: 'jam#'}) RETURN id(a)"), nil))(t)[0].Values[0].(int64)
	pick := func(label, cypher string) Picked {
		return servertest.Must(f.Pick(t.Context(), config.Selection{Label: f.own(label), Cypher: f.own(cypher)}))(t)
	}
	for _, items := range []config.Items{logCases[0].items, logCases[5].items} {
		f.mapItems(items)
		snapshot := servertest.Must(f.Dated().Graph(t.Context()))(t)
		for _, c := range []struct {
			picked Picked
			want   string // the items, how many were named, and who has reached them
		}{
			{pick("", ""), "[] 0 [a b]"},
			{pick("Drink#", ""), "[tea] 2 [a]"},
			{pick("Product#", ""), "[tea jam] 3 [a b]"},
			{pick("", "MATCH (p:Drink#) RETURN p"), "[tea] 2 [a]"},
			{pick("", "UNWIND ['jam', null] AS title RETURN title"), "[jam] 1 [a b]"},
			{servertest.Must(f.PickLinked(t.Context(), audience))(t), "[jam] 1 [a b]"},
			{pick("Box#", ""), "[] 1 [] nobody has any"},
			{pick("Drinks#", ""), "[] 0 [] no node has the label"},
		} {
			goal := servertest.Must(c.picked.In(snapshot.Catalogue))(t)
			var titles []string
			for _, item := range goal.Items {
				titles = append(titles, graph.LogOf(snapshot.Graph).Titles[item])
			}
			got := fmt.Sprint(titles, goal.Named, servertest.Must(f.Reached(t.Context(), c.picked))(t).Keys)
			if goal.Warnings != nil && strings.HasPrefix(got+" "+goal.Warnings[0], c.want) && got != c.want {
				continue
			}
			if got != c.want || goal.Warnings != nil {
				t.Errorf("%+v gives %s %q, want %s", c.picked, got, goal.Warnings, c.want)
			}
		}
	}
}

func TestAForecastWithoutUsableDatesIsRefused(t *testing.T) {
	t.Parallel()
	f := newFixture(t, datedShop)
	for want, items := range map[string]config.Items{
		"HAS#], timeProperty: date}":       products("", ""),
		`has the property "dat"`:           products("dat", ""),
		"most dates cannot be read":        products("total", ""),
		"starts with the day or the month": {Cypher: "RETURN 'a' AS node, '03/04/2024' AS time"},
		"has a dated item":                 {Cypher: "RETURN 'nobody' AS node, date() AS time"},
	} {
		f.mapItems(items)
		_, err := f.Dated().Graph(t.Context())
		wantBadInput(t, err, f.own(want))
	}
}

func TestCheckKnowsForecasts(t *testing.T) {
	t.Parallel()
	f := newFixture(t, datedShop, uniqueID)
	f.config.Audiences = []config.Audience{{Name: "tea", Predict: config.Start, Goal: config.Selection{Label: f.own("Drink#")}}}
	f.mapItems(logCases[4].items)
	reach, faults := f.CheckReach(t.Context())
	faults = append(faults, f.Check(t.Context())...)
	if len(faults) > 0 || reach.Linked != 4 {
		t.Errorf("got %+v, %q", reach, faults)
	}
	if plain, dated := servertest.Must(f.EstimateMemory(t.Context(), 1))(t), servertest.Must(f.Dated().EstimateMemory(t.Context(), 1))(t); dated <= plain {
		t.Errorf("the estimate is %d with the log, and %d without", dated, plain)
	}
	f.mapItems(products("dat", ""))
	f.config.Audiences[0].Goal = config.Selection{Label: f.own("Drinks#"), Cypher: "RETURN 1, 2"}
	var got []string
	for _, fault := range f.Check(t.Context()) {
		got = append(got, fault.Error())
	}
	wantWarnings(t, got, "timeProperty: no relationship or node", "goal: the query", "goal: no node has the label")
}

func TestCheckReadsSomeDatesAndLooksForAmounts(t *testing.T) {
	t.Parallel()
	f := newFixture(t, datedShop, uniqueID)
	f.config.Audiences = []config.Audience{{Name: "top", Predict: config.Spend}}
	for items, want := range map[[2]string][]string{
		{"us", "total"}: nil,
		{"at", ""}:      {"spend counts each purchase as 1"},
		{"name", "n"}:   {`timeProperty: "name" holds no dates`},
	} {
		f.mapItems(products(items[0], items[1]))
		var got []string
		for _, fault := range f.Check(t.Context()) {
			got = append(got, fault.Error())
		}
		wantWarnings(t, got, want...)
	}
}
