package items_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// Ta-Feng is four months of a grocer's purchases. Half the buyers of one product are the
// list, and the others, whose purchases of it are left out, are to be found.
func TestAListOfBuyersFindsTheOtherBuyers(t *testing.T) {
	servertest.Slow(t, "imports a large graph into a server of its own")
	t.Parallel()
	buyers := map[string][]string{}
	for _, purchase := range rig.Table(t, "lists/ta-feng", "items.csv.gz") {
		buyers[purchase[1]] = append(buyers[purchase[1]], purchase[0])
	}
	product := mostBoughtUpTo(buyers, 1000)
	var seeds, hidden []string
	for i, buyer := range slices.Sorted(slices.Values(buyers[product])) {
		if i%2 == 0 {
			seeds = append(seeds, buyer)
		} else {
			hidden = append(hidden, buyer)
		}
	}
	buyers[product] = seeds
	w := rig.On(t, servertest.PrivateNeo4j(t, servers.Neo4jOptions{Import: importFiles(t, buyers)}), servertest.Kafka(t))
	w.Cypher("CREATE CONSTRAINT FOR (c:Customer) REQUIRE c.userId IS UNIQUE")
	w.Cypher(`CREATE (a:KithAudience {name: '§', size: 0.05, excludeSeeds: true})
		WITH a MATCH (c:Customer) WHERE c.userId IN $seeds CREATE (c)-[:SEED_OF]->(a)`, neo.Params{"seeds": seeds})

	initialised(w)("sync")

	customers, members := len(w.Tagged("Customer")), w.Agree("§", "Community_§")
	found := len(members) - len(rig.Without(members, hidden))
	lift := float64(found) / float64(len(members)) / (float64(len(hidden)) / float64(customers-len(seeds)))
	t.Logf("%d of the %d hidden buyers of product %s are among %d of %d customers: a lift of %.1f", found, len(hidden), product, len(members), customers, lift)
	if share := float64(len(members)) / float64(customers); lift < 3 || share < 0.045 || share > 0.055 {
		t.Error("want a lift of 3 or more among the best 5%")
	}
}

func mostBoughtUpTo(buyers map[string][]string, limit int) (best string) {
	for _, product := range slices.Sorted(maps.Keys(buyers)) {
		if count := len(buyers[product]); count <= limit && count > len(buyers[best]) {
			best = product
		}
	}
	return best
}

// importFiles returns the arguments for Neo4j's importer, which is many times as fast as Cypher.
func importFiles(t *testing.T, buyers map[string][]string) []string {
	t.Helper()
	customers, purchases := map[string]bool{}, []string{}
	for _, product := range slices.Sorted(maps.Keys(buyers)) {
		for _, buyer := range buyers[product] {
			customers[buyer], purchases = true, append(purchases, buyer+","+product)
		}
	}
	write := func(header string, lines []string) string {
		path := filepath.Join(t.TempDir(), "import.csv")
		if err := os.WriteFile(path, []byte(header+"\n"+strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	return []string{
		"--nodes=Customer=" + write("userId:ID(Customer)", slices.Sorted(maps.Keys(customers))),
		"--nodes=Product=" + write("sku:ID(Product)", slices.Sorted(maps.Keys(buyers))),
		"--relationships=BOUGHT=" + write(":START_ID(Customer),:END_ID(Product)", purchases),
	}
}
