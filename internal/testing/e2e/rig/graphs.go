package rig

import (
	"compress/gzip"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// User is a node to load.
type User struct{ Key, Group string }

// Key returns the key of the i-th planted user, who is in group i modulo the number of groups.
func Key(i int) string { return fmt.Sprintf("u%06d", i) }

// Plant loads users in clear-cut groups named "0", "1" and so on, and makes seeds of ten in group "0".
func (w *World) Plant(users, groups, links int) {
	w.Helper()
	random := rand.New(rand.NewPCG(1, 2))
	var nodes []User
	var edges [][2]string
	for i := range users {
		nodes = append(nodes, User{Key(i), fmt.Sprint(i % groups)})
		for link := range links {
			other := random.IntN(users/groups)*groups + i%groups
			if link == 0 && random.IntN(2) == 0 {
				other = random.IntN(users)
			}
			edges = append(edges, [2]string{Key(i), Key(other)})
		}
	}
	w.Load(nodes, edges)
	w.Seed("0")
}

// Small plants four groups of a hundred.
func (w *World) Small() *World {
	w.Helper()
	w.Plant(400, 4, 8)
	return w
}

// Seed makes the first ten users of a group the only seeds.
func (w *World) Seed(group string) {
	w.Helper()
	w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§")
	w.OnUsers("SET u:Seed§", w.Group(group)[:10]...)
}

// Group returns the keys of a group's users.
func (w *World) Group(group string) []string {
	w.Helper()
	return w.Keys("MATCH (u:User§ {group: $group}) RETURN u.userId", neo.Params{"group": group})
}

// Move takes users out of their group, and links them to twelve of another.
func (w *World) Move(group string, keys ...string) {
	w.Helper()
	w.OnUsers("MATCH (u)-[r:FOLLOWS§]-() DELETE r", keys...)
	w.OnUsers("CALL (u) { MATCH (v:User§ {group: '"+group+"'}) WITH v ORDER BY v.userId SKIP 20 LIMIT 12 CREATE (u)-[:FOLLOWS§]->(v) }", keys...)
	w.OnUsers("SET u.group = '"+group+"'", keys...)
}

// Load creates the users, with a Post§ after every fifth so that their ids have others in between.
func (w *World) Load(users []User, edges [][2]string) {
	w.Helper()
	const batch = 2000
	ids := make(map[string]any, len(users))
	for chunk := range slices.Chunk(users, batch) {
		rows := make([][]string, len(chunk))
		for i, user := range chunk {
			rows[i] = []string{user.Key, user.Group}
		}
		for _, row := range w.Cypher(`UNWIND range(0, size($rows) - 1) AS i
			CREATE (u:User§ {userId: $rows[i][0], group: $rows[i][1]})
			FOREACH (_ IN CASE WHEN i % 5 = 0 THEN [1] ELSE [] END | CREATE (:Post§ {userId: u.userId})<-[:FOLLOWS§]-(u))
			RETURN u.userId, id(u)`, neo.Params{"rows": rows}) {
			ids[fmt.Sprint(row[0])] = row[1]
		}
	}
	for chunk := range slices.Chunk(edges, batch) {
		pairs := make([][]any, len(chunk))
		for i, edge := range chunk {
			pairs[i] = []any{ids[edge[0]], ids[edge[1]]}
		}
		w.Cypher("UNWIND $pairs AS p MATCH (a) WHERE id(a) = p[0] MATCH (b) WHERE id(b) = p[1] CREATE (a)-[:FOLLOWS§]->(b)", neo.Params{"pairs": pairs})
	}
}

// LoadData loads a public data set, or skips the test.
func (w *World) LoadData(name string) {
	w.Helper()
	var users []User
	for _, row := range Table(w.T, name, "truth.csv.gz") {
		users = append(users, User{row[0], row[1]})
	}
	w.Load(users, Table(w.T, name, "edges.csv.gz"))
}

// Table returns the first two columns of a public data set's file, or skips the test.
func Table(t *testing.T, name, file string) (pairs [][2]string) {
	t.Helper()
	w := &World{T: t}
	packed, err := os.Open(filepath.Join(servertest.Data(t, name), file))
	w.Must(err)
	defer packed.Close()
	text, err := gzip.NewReader(packed)
	w.Must(err)
	rows, err := csv.NewReader(text).ReadAll()
	w.Must(err)
	for _, row := range rows[1:] {
		pairs = append(pairs, [2]string{row[0], row[1]})
	}
	return pairs
}
