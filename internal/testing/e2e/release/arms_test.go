//go:build unix

package release_test

import (
	"syscall"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
)

func TestMembersAtTheUpgradeAreMarkedThoughTheRunIsKilled(t *testing.T) {
	t.Parallel()
	fromEachRelease(t, migrateToArms)
}

func migrateToArms(w *rig.World, commit string) {
	w.Small()
	const plain = "name: plain§, tag: Plain§, seeds: {label: Seed§}"
	w.Config.Top, w.Config.Audiences = "lease: {duration: 2s, wait: 1m}", []string{rig.Fans + ", holdout: 30%", plain}
	syncWithRelease(w, commit)
	members, heldOut, entrants := w.Tagged("Fan§"), w.Tagged("Fan§_Holdout"), w.Group("1")[50:60]
	w.Move("0", entrants...)

	// Each step of the migration waits for the state's lock, so it stands still while it is looked at.
	w.Config.Neo4j = "batchSize: 1"
	migrating, marked := w.Start("sync"), 0
	for marked == 0 && !migrating.Ended() {
		unlock := w.Lock("MATCH (s:KithState {name: 'fans§'}) SET s.seen = true")
		if marked = len(w.Arms("fans§", "true")); marked > 0 {
			migrating.Signal(syscall.SIGKILL)
			migrating.Exits(-1)
		}
		unlock()
	}
	if marked == 0 || marked >= len(members) {
		w.Fatalf("the kill came when %d of %d members were marked", marked, len(members))
	}
	w.Config.Neo4j = ""
	w.Start("sync").Exits(0)
	w.Start("verify").Exits(0)
	w.Same("the exposed", w.Arms("fans§", "c.exposed"), members)
	w.Same("those of them who are held out", w.Arms("fans§", "c.exposed AND c.heldOut"), heldOut)
	w.Same("the others", w.Arms("fans§", "NOT c.exposed"), entrants)
	w.Same("formats", w.Keys("MATCH (s:KithState {deployment: '§'}) RETURN s.name + ' ' + s.format"), []string{w.Expand("fans§ 2"), w.Expand("plain§ 1")})
	w.WriteConfig()
	w.StartProgram(released(w, commit), "sync").Exits(2, "format 2", "upgrade kith")

	w.Config.Audiences[0] += `, outcome: {cypher: "MATCH (u:User§) RETURN u AS node, date() + duration('P1D') AS time"}`
	m := rig.JSON[connector.Measurement](w.Start("measure", "--json").Exits(0)).Audiences[0]
	if m.Exposed != len(members) || m.Effect.Announced.Converted+m.Effect.Holdout.Converted != len(entrants) {
		w.Errorf("got %+v", m)
	}

	// The way back.
	w.Start("drop", "fans§").Exits(0)
	w.Config.Audiences = []string{plain}
	syncWithRelease(w, commit)
}
