package writeback_test

import (
	"errors"
	"math"
	"strconv"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers/servertest"
	"github.com/kith/kith/writeback"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// enter has the test work in a World's folder, as a program of a user's would.
func enter(t *testing.T) *rig.World {
	t.Helper()
	w := rig.New(t)
	w.Cypher("UNWIND ['c0001', 'c0002', 'c0003', 'twin', 'twin'] AS key CREATE (:User§ {userId: key})")
	w.WriteConfig()
	t.Chdir(w.Dir)
	t.Setenv("NEO4J_PASSWORD", w.Neo4j.Password)
	return w
}

func open(w *rig.World) *writeback.Sink {
	w.Helper()
	c, err := config.Load("kith.yaml")
	w.Must(err)
	sink, err := writeback.Open(w.Context(), c)
	w.Must(err)
	w.Cleanup(sink.Close)
	return sink
}

func claimFans(w *rig.World, sink *writeback.Sink) *writeback.Claim {
	w.Helper()
	claim, err := sink.Claim(w.Context(), writeback.Target{Name: w.Expand("fans§"), Tag: w.Expand("Fan§")})
	w.Must(err)
	return claim
}

// deliver makes one whole run.
func deliver(w *rig.World, sink *writeback.Sink, plan writeback.Plan, outcome writeback.Outcome) *writeback.Claim {
	w.Helper()
	claim := claimFans(w, sink)
	w.Must(claim.Apply(w.Context(), plan))
	_, err := claim.Close(w.Context(), outcome)
	w.Must(err)
	return claim
}

var (
	synced  = writeback.Outcome{Status: writeback.Synced}
	twoFans = writeback.Plan{Members: []writeback.Member{{Key: "c0001"}, {Key: "c0002"}}}
)

func TestTheExampleTagsAllButTheExcludedAndCountsAsASuccess(t *testing.T) {
	w := enter(t)
	sink := open(w)
	defer func() {
		_, err := sink.Drop(t.Context(), "winners")
		w.Must(err)
	}()
	for range 2 {
		Example()
		w.Same("the members", w.Agree("winners", "Winner"), []string{"c0001", "c0002"})
	}
	histories, err := sink.Histories(t.Context())
	w.Must(err)
	if h := histories[0]; h.LastSuccess.IsZero() || h.Runs[1].Entered+h.Runs[1].Exited > 0 {
		t.Errorf("got %+v", h)
	}
}

func TestAPlanWithAMemberThatNoSingleNodeIsChangesNothing(t *testing.T) {
	w := enter(t)
	claim := claimFans(w, open(w))
	w.Must(claim.Apply(t.Context(), writeback.Plan{Members: []writeback.Member{{Key: "c0001"}}}))
	for _, key := range []string{"nobody", "twin"} {
		if err := claim.Apply(t.Context(), writeback.Plan{Members: []writeback.Member{{Key: "c0002"}, {Key: key}}}); !errors.Is(err, connector.ErrBadInput) {
			t.Errorf("%s: got %v", key, err)
		}
	}
	_, err := claim.Close(t.Context(), writeback.Outcome{Status: writeback.Held})
	w.Must(err)
	w.Same("the members", w.Agree("fans§", "Fan§"), []string{"c0001"})
	if !claim.History().LastSuccess.IsZero() {
		t.Error("a run that was held counts as a success")
	}
}

func TestAMemberThatWasDeletedBeforeTheCallerReadTheIDsLeaves(t *testing.T) {
	w := enter(t)
	sink := open(w)
	deliver(w, sink, twoFans, synced)
	w.Cypher("MATCH (u:User§ {userId: 'c0002'}) DELETE u")
	id, _ := w.Cypher("MATCH (u:User§ {userId: 'c0001'}) RETURN id(u)")[0][0].(int64)
	deliver(w, sink, writeback.Plan{Members: twoFans.Members, Nodes: map[string]int64{"c0001": id}}, synced)
	w.Same("the members", w.Agree("fans§", "Fan§"), []string{"c0001"})
}

func TestARunWithoutABasisKeepsTheStoredOne(t *testing.T) {
	w := enter(t)
	sink, basis := open(w), writeback.Basis{Recipe: "settings", Seeds: "seeds", Choice: "choice"}
	deliver(w, sink, twoFans, writeback.Outcome{Status: writeback.Synced, Basis: basis})
	if got := deliver(w, sink, writeback.Plan{Members: twoFans.Members, Resend: true}, synced).Past().Basis; got != basis {
		t.Errorf("got %+v", got)
	}
}

func TestAMemberWhoseEventCannotBeEncodedBlocksNoExit(t *testing.T) {
	w := enter(t)
	sink := open(w)
	deliver(w, sink, twoFans, synced)
	claim := claimFans(w, sink)
	for _, m := range []writeback.Member{{Key: "c0003", Identifiers: "someone@example.com"}, {Key: "c0003", Score: math.NaN()}, {Key: "c0003", Score: math.Inf(1)}} {
		if err := claim.Apply(t.Context(), writeback.Plan{Members: []writeback.Member{m}}); !errors.Is(err, connector.ErrBadInput) {
			t.Errorf("%+v: got %v", m, err)
		}
	}
	w.Must(claim.Withdraw(t.Context(), []string{"c0002"}, nil))
	_, err := claim.Close(t.Context(), synced)
	w.Must(err)
	w.Same("the members", w.Agree("fans§", "Fan§"), []string{"c0001"})
}

// runStatuses returns those of the audience's records in the topic of runs.
func runStatuses(w *rig.World) (statuses []string) {
	w.Helper()
	for _, run := range w.Runs("fans§") {
		statuses = append(statuses, run.Status)
	}
	return statuses
}

func TestASecondClosePublishesNothing(t *testing.T) {
	w := enter(t)
	_, err := deliver(w, open(w), twoFans, synced).Close(t.Context(), writeback.Outcome{Status: writeback.Failed})
	w.Must(err)
	w.Same("the published runs", runStatuses(w), []string{"synced"})
}

func TestAnEmptyOutcomeGetsItsStatusFromTheCalls(t *testing.T) {
	w := enter(t)
	sink := open(w)
	if deliver(w, sink, twoFans, writeback.Outcome{}).History().LastSuccess.IsZero() {
		t.Error("no success was recorded")
	}
	w.Same("the published runs", runStatuses(w), []string{"synced"})
	claim := claimFans(w, sink)
	refusal := claim.Apply(t.Context(), writeback.Plan{Members: []writeback.Member{{Key: "nobody"}}})
	_, err := claim.Close(t.Context(), writeback.Outcome{})
	w.Must(err)
	if run := claim.History().Runs[1]; run.Status != writeback.Failed || run.Message != refusal.Error() {
		t.Errorf("got %+v", run)
	}
}

func TestATargetNeedsATagOfItsOwn(t *testing.T) {
	w := enter(t)
	sink := open(w)
	for i, tag := range []string{"", w.Expand("User§")} {
		target := writeback.Target{Name: w.Expand("fans§") + strconv.Itoa(i), Tag: tag, Force: true}
		if _, err := sink.Claim(t.Context(), target); !errors.Is(err, connector.ErrBadInput) {
			t.Errorf("the tag %q: got %v", tag, err)
		}
	}
}

func TestAnExitDoesNotHideThatNeo4jIsBehindKafka(t *testing.T) {
	w := enter(t)
	sink := open(w)
	outdated := func() []string {
		losses, err := sink.Losses(t.Context())
		w.Must(err)
		return losses.Outdated
	}
	deliver(w, sink, twoFans, synced)
	older := w.Cypher("MATCH (s:KithState {name: 'fans§'}) RETURN s.notes")[0][0]
	deliver(w, sink, writeback.Plan{Members: twoFans.Members, Resend: true}, synced)
	w.Same("outdated before the restore", outdated(), nil)
	w.Cypher("MATCH (s:KithState {name: 'fans§'}) SET s.notes = $older", map[string]any{"older": older})
	claim := claimFans(w, sink)
	w.Must(claim.Withdraw(t.Context(), []string{"c0002"}, nil))
	_, err := claim.Close(t.Context(), writeback.Outcome{Status: writeback.Skipped})
	w.Must(err)
	w.Same("outdated after an exit", outdated(), []string{w.Expand("fans§")})
	deliver(w, sink, twoFans, synced)
	w.Same("outdated after a sync", outdated(), nil)
}
