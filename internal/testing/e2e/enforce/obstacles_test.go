package enforce_test

import (
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

func TestAnAnonymisedMemberLosesTagAndScore(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.OnUsers("SET u:Out§ REMOVE u.userId", members[50])
	w.OnUsers("SET u:Out§, u.userId = 'erased'", members[51])
	w.Start("enforce").Exits(0)
	w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(members, members[50:52]))
	w.Same("scored", w.Keys("MATCH (u:Out§) WHERE u.kith_fans§ IS NOT NULL RETURN id(u)"), nil)
}

func TestEnforceFailsUnderAMistypedDeployment(t *testing.T) {
	t.Parallel()
	w, _ := synced(t)
	w.Config.Deployment = "x§"
	w.Start("enforce").Exits(2, `belongs to the deployment "§"`)
	w.Start("enforce", "--dry-run").Exits(2, `belongs to the deployment "§"`)
}

func TestALockedOptOutKeepsNoOtherIn(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.Config.Top += "\nlease: {duration: 5s}"
	w.OnUsers("SET u:Out§", members[50:53]...)
	rollBack := w.Lock("MATCH (u:User§ {userId: '" + members[50] + "'}) SET u.seen = true")
	p := w.Start("enforce")
	p.Code()
	rollBack()
	w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(members, members[51:53]))
	p.Exits(1, "an open transaction", members[50])
	w.Start("enforce").Exits(0)
	w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(members, members[50:53]))
}

func TestLeaversAreFoundThroughAnIndexOrInSpiteOfIt(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.Cypher("CREATE CONSTRAINT FOR (u:User§) REQUIRE u.userId IS UNIQUE")
	for i, change := range []string{"SET u:Out§", "REMOVE u:User§", "SET u.userId = 'erased'"} {
		w.OnUsers(change, members[50+i])
		w.Start("enforce").Exits(0)
		w.Same(change, w.Agree("fans§", "Fan§"), rig.Without(members, members[50:51+i]))
		w.Same("scored", w.Keys("MATCH (u) WHERE u.kith_fans§ IS NOT NULL RETURN u.userId"), w.Tagged("Fan§"))
	}
}
