package enforce_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

// usersOwn returns the labels and properties of every node, without those that kith may write.
func usersOwn(w *rig.World) [][]any {
	return w.Cypher(`MATCH (n:User§|Post§) RETURN [l IN labels(n) WHERE NOT l STARTS WITH 'Fan' AND NOT l STARTS WITH 'Community_node'],
		[k IN keys(n) WHERE NOT k IN ['kith_fans§', 'kith_node§'] | [k, n[k]]] ORDER BY id(n)`)
}

// upsets go with the breakages. Each holds an audience back, or fails a step of the run.
var upsets = map[string]func(*rig.World){
	"other seeds":     func(w *rig.World) { w.Seed("1") },
	"no seeds":        func(w *rig.World) { w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§") },
	"a large minSize": func(w *rig.World) { w.Config.Audiences[0] += ", minSize: 300" },
	"a large holdout": func(w *rig.World) { w.Config.Audiences[0] += ", holdout: 90%" },
	"failing notSeeds": func(w *rig.World) {
		w.Config.Audiences[0] += `, notSeeds: {cypher: "UNWIND [0] AS n RETURN 1 / n"}`
	},
	"a bad node":     func(w *rig.World) { w.Cypher("MATCH (a:KithAudience:Mine§) SET a.size = 'large'") },
	"a renamed node": func(w *rig.World) { w.Cypher("MATCH (a:KithAudience:Mine§) SET a.name = 'nod§'") },
	"a node for the user's property": func(w *rig.World) {
		w.Cypher("CREATE (:KithAudience {deployment: '§', name: 'ref§'})")
	},
	"discover turned off": func(w *rig.World) { w.Config.Top = strings.Replace(w.Config.Top, "discover: true", "", 1) },
	"tags taken off":      func(w *rig.World) { w.Cypher("MATCH (u:Out§) REMOVE u:Fan§, u:Fan§_Holdout") },
}

func TestEveryOptOutLeavesAndNothingOfTheUsersChanges(t *testing.T) {
	t.Parallel()
	troubles := maps.Clone(breakages)
	maps.Copy(troubles, upsets)
	for seed := range uint64(rig.Scaled(2, 10)) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			w, random := discovering(t), rand.New(rand.NewPCG(seed, 13))
			w.Config.Audiences = []string{rig.Fans}
			w.OnUsers("SET u:Customer§, u.kith_ref§ = 'mine'", w.Group("2")...)
			create(w, "name: 'node§'")
			good := w.Config
			for range 8 {
				w.Config, w.Config.Audiences = good, slices.Clone(good.Audiences)
				w.Seed("0")
				w.Cypher("MATCH (a:KithAudience {name: 'ref§'}) DELETE a")
				w.Cypher("MATCH (a:KithAudience:Mine§) SET a.name = 'node§' REMOVE a.size")
				w.Sync("--force")
				throwTroubles(w, random, troubles)
			}
		})
	}
}

func throwTroubles(w *rig.World, random *rand.Rand, troubles map[string]func(*rig.World)) {
	w.Helper()
	members, names := w.Tagged("Fan§"), slices.Sorted(maps.Keys(troubles))
	for range 1 + random.IntN(3) {
		w.OnUsers("SET u:Out§", members[random.IntN(len(members))])
	}
	random.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	names = names[:1+random.IntN(4)]
	command := [][]string{{"sync"}, {"sync", "--force"}, {"sync", "--audience", "node§"}, {"enforce"}, {"resync"}}[random.IntN(5)]
	for _, name := range names {
		troubles[name](w)
	}
	// After a search that succeeds, --force is meant to take the user's label, so that search must fail.
	if slices.Contains(command, "--force") && slices.Contains(names, "a tag that is refused") && !slices.Contains(names, "too little memory") {
		troubles["too little memory"](w)
	}
	before := usersOwn(w)
	p := w.Start(command...)
	w.Logf("%q with %q ended with %d", command, names, p.Code())
	if !reflect.DeepEqual(before, usersOwn(w)) {
		w.Fatalf("a label or a property of the user's changed:\n%s", &p.Err)
	}
	w.Same("opt-outs with a tag or a score", w.Keys(`MATCH (u:Out§)
		WHERE u:Fan§ OR u:Community_node§ OR u.kith_fans§ IS NOT NULL OR u.kith_node§ IS NOT NULL RETURN u.userId`), nil)
	for _, audience := range []string{"fans§", "node§"} {
		byOffset, byVersion := rig.Replay(w.Records(audience))
		optedOut := w.Tagged("Out§")
		w.Same("opt-outs who are not announced in "+audience, rig.Without(optedOut, slices.Concat(byOffset, byVersion)), optedOut)
	}
}
