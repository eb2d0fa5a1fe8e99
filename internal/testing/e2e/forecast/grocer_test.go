package forecast_test

import (
	"cmp"
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/purchases"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const (
	grocer  = "logs/ta-feng"
	leftOut = 21 // days
)

// Ta-Feng is four months of a grocer's purchases. kith sees all but the last three weeks, and is judged by those.
func TestForecastsComeTrueAtAGrocers(t *testing.T) {
	servertest.Slow(t, "imports a large graph into a server of its own")
	t.Parallel()
	rows := grocersSales(t)
	cut := slices.MaxFunc(rows, func(a, b purchases.Row) int { return a.Day.Compare(b.Day) }).Day.AddDate(0, 0, 1-leftOut)
	past := slices.DeleteFunc(slices.Clone(rows), func(r purchases.Row) bool { return !r.Day.Before(cut) })
	goal := mostWidelyBoughtGroup(t, past)

	w := rig.On(t, servertest.PrivateNeo4j(t, servers.Neo4jOptions{Import: importOrders(t, past)}), servertest.Kafka(t))
	w.Cypher("CREATE CONSTRAINT FOR (c:Customer) REQUIRE c.userId IS UNIQUE")
	params := neo.Params{"within": fmt.Sprintf("%dd", leftOut), "goal": slices.Collect(maps.Keys(goal))}
	w.Cypher("CREATE (:KithAudience {name: 'lapse§', predict: 'lapse', within: $within})", params)
	w.Cypher(`CREATE (a:KithAudience {name: 'start§', predict: 'start', within: $within})
		WITH a MATCH (p:Product) WHERE p.sku IN $goal CREATE (p)-[:GOAL_OF]->(a)`, params)
	kith := func(args ...string) *rig.Process { return w.Start(append(args, "-c", "found.yaml")...).Exits(0) }
	kith("init", "--uri", w.Neo4j.URI, "--brokers", w.Kafka.Address).Prints("dates: date", "amounts: amount")
	kith("check")
	shown := audiencesOf(w, kith("sync", "--json"))

	start, lapse := trialsAt(cut, rows, goal)
	for name, trial := range map[string]trial{"start": start, "lapse": lapse} {
		members := w.Agree(name+"§", w.Expand("Community_"+name+"§"))
		candidates := trial.byRule()
		w.Same(name+": members who are candidates", rig.Without(members, rig.Without(members, candidates)), members)
		lift, rule, claimed := trial.lift(members), trial.lift(candidates[:len(members)]), shown[name].Lift.Value
		t.Logf("%s: %d of %d candidates reached a lift of %.2f; the rule reached %.2f, and kith showed %.2f", name, len(members), len(candidates), lift, rule, claimed)
		if len(members) != int(math.Round(0.1*float64(len(candidates)))) || lift < 0.95*rule || math.Abs(lift-claimed) > claimed/3 {
			t.Errorf("%s: want a tenth of the candidates, 95%% of the rule's lift, and a lift within a third of the one shown", name)
		}
	}
}

// trial has, for each candidate, the plain rule's score and whether they then did it.
type trial struct {
	score map[string]float64
	did   map[string]bool
}

// trialsAt goes by the rule of recency and frequency: a day with a purchase counts half after two horizons.
func trialsAt(cut time.Time, rows []purchases.Row, goal map[string]bool) (start, lapse trial) {
	often, had, recent := map[string]float64{}, map[string]bool{}, map[string]bool{}
	visited, started, returned := map[purchases.Row]bool{}, map[string]bool{}, map[string]bool{}
	for _, r := range rows {
		age := cut.Sub(r.Day).Hours() / 24
		if age <= 0 {
			returned[r.Person], started[r.Person] = true, started[r.Person] || goal[r.Item]
			continue
		}
		had[r.Person], recent[r.Person] = had[r.Person] || goal[r.Item], recent[r.Person] || age <= leftOut
		if visit := (purchases.Row{Person: r.Person, Day: r.Day}); !visited[visit] {
			visited[visit] = true
			often[r.Person] += math.Exp2(-age / (2 * leftOut))
		}
	}
	start, lapse = trial{map[string]float64{}, started}, trial{map[string]float64{}, map[string]bool{}}
	for person, score := range often {
		if !had[person] {
			start.score[person] = score
		}
		if recent[person] {
			lapse.score[person], lapse.did[person] = -score, !returned[person]
		}
	}
	return start, lapse
}

func (t trial) byRule() []string {
	return slices.SortedFunc(maps.Keys(t.score), func(a, b string) int { return cmp.Or(cmp.Compare(t.score[b], t.score[a]), cmp.Compare(a, b)) })
}

func (t trial) lift(people []string) float64 { return t.rate(people) / t.rate(t.byRule()) }

func (t trial) rate(people []string) (share float64) {
	for _, person := range people {
		if t.did[person] {
			share += 1 / float64(len(people))
		}
	}
	return share
}

func grocersSales(t *testing.T) (rows []purchases.Row) {
	t.Helper()
	packed := servertest.Must(os.Open(filepath.Join(servertest.Data(t, grocer), "events.csv.gz")))(t)
	defer packed.Close()
	for _, cells := range servertest.Must(csv.NewReader(servertest.Must(gzip.NewReader(packed))(t)).ReadAll())(t)[1:] {
		day, amount := servertest.Must(time.Parse(time.DateOnly, cells[2]))(t), servertest.Must(strconv.ParseFloat(cells[3], 64))(t)
		rows = append(rows, purchases.Row{Person: cells[0], Item: cells[1], Day: day, Amount: amount})
	}
	return rows
}

// mostWidelyBoughtGroup returns the products of the group that has the most buyers.
func mostWidelyBoughtGroup(t *testing.T, rows []purchases.Row) map[string]bool {
	t.Helper()
	groupOf, buyers, bought := map[string]string{}, map[string]int{}, map[[2]string]bool{}
	for _, pair := range rig.Table(t, grocer, "groups.csv.gz") {
		groupOf[pair[0]] = pair[1]
	}
	for _, r := range rows {
		if pair := [2]string{r.Person, groupOf[r.Item]}; !bought[pair] {
			bought[pair] = true
			buyers[pair[1]]++
		}
	}
	widest := slices.MaxFunc(slices.Sorted(maps.Keys(buyers)), func(a, b string) int { return cmp.Compare(buyers[a], buyers[b]) })
	products := map[string]bool{}
	for product, group := range groupOf {
		if group == widest {
			products[product] = true
		}
	}
	return products
}

// importOrders returns the arguments for Neo4j's importer, with an order for each customer and day.
func importOrders(t *testing.T, rows []purchases.Row) []string {
	t.Helper()
	var customers, products, orders, placed, lines []string
	for _, r := range rows {
		day := r.Day.Format(time.DateOnly)
		order := r.Person + "/" + day
		customers, products, orders = append(customers, r.Person), append(products, r.Item), append(orders, order+","+day)
		placed, lines = append(placed, r.Person+","+order), append(lines, fmt.Sprintf("%s,%s,%v", order, r.Item, r.Amount))
	}
	distinct := func(lines []string) []string { return slices.Compact(slices.Sorted(slices.Values(lines))) }
	write := func(header string, lines []string) string {
		path := filepath.Join(t.TempDir(), "import.csv")
		if err := os.WriteFile(path, []byte(header+"\n"+strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	return []string{
		"--nodes=Customer=" + write("userId:ID(Customer)", distinct(customers)),
		"--nodes=Product=" + write("sku:ID(Product)", distinct(products)),
		"--nodes=Order=" + write("orderId:ID(Order),date:date", distinct(orders)),
		"--relationships=PLACED=" + write(":START_ID(Customer),:END_ID(Order)", distinct(placed)),
		"--relationships=CONTAINS=" + write(":START_ID(Order),:END_ID(Product),amount:double", lines),
	}
}
