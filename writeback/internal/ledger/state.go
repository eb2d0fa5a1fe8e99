// Package ledger keeps kith's state in Neo4j: for each audience a lease, the ledger of
// its members, and the outbox of events that Kafka has not yet acknowledged.
package ledger

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// The versions of the layout of kith's nodes. An audience gets the second with its first KithArm node,
// so that a release that would not keep its arms refuses it, and can still sync the others.
const (
	firstFormat = 1
	armsFormat  = 2
)

// maxRuns bounds an audience's history.
const maxRuns = 100

// State is an audience's KithState node.
type State struct {
	Name       string
	Deployment string
	Format     int64
	Epoch      int64 // rises with each lease
	Leased     bool
	Version    int64 // of the latest event
	Members    int   // holdouts included
	Waiting    int   // events in the outbox
	Exits      int64 // that Kafka has ever acknowledged
	Notes
}

// Notes are the parts of the state that only the lease's holder needs. They are stored as JSON.
type Notes struct {
	Tag        string   `json:"tag,omitempty"`
	OldTags    []string `json:"oldTags,omitempty"` // still to be taken off the nodes
	Label      string   `json:"label,omitempty"`
	Key        string   `json:"key,omitempty"`
	Topic      string   `json:"topic,omitempty"`
	Discovered bool     `json:"discovered,omitempty"` // made in Cypher

	Checked Check `json:"checked,omitzero"`

	Recipe   string    `json:"recipe,omitempty"`  // digest of the settings behind the members
	Choice   string    `json:"choice,omitempty"`  // digest of them and the scores behind them
	Seeds    string    `json:"seeds,omitempty"`   // digest of the seeds behind them
	ResentAt time.Time `json:"resentAt,omitzero"` // when every member was last published
	ReadAt   time.Time `json:"readAt,omitzero"`   // when the last run that did not fail began

	Deleted int `json:"deleted,omitempty"` // members who have left as deleted since the last run
	Bought  int `json:"bought,omitempty"`  // and as buyers
	Exited  int `json:"exited,omitempty"`  // exits since the last run, for any reason

	Headcount json.RawMessage `json:"headcount,omitempty"` // a writeback.Headcount, as of the last lease's end

	Lift        json.RawMessage   `json:"lift,omitempty"`     // a writeback.Lift: that of the members, when they were chosen
	RuleLift    json.RawMessage   `json:"ruleLift,omitempty"` // a number, beside Lift
	Backtest    json.RawMessage   `json:"backtest,omitempty"` // a writeback.Backtest, if they were chosen by a forecast
	LastSuccess time.Time         `json:"lastSuccess,omitzero"`
	Runs        []json.RawMessage `json:"runs,omitempty"` // each a writeback.Run, oldest first
}

// Check says how far the topic has been compared with the ledger.
type Check struct {
	Time       time.Time    `json:"time"`
	Version    int64        `json:"version"`          // every event up to this one had been published
	Exits      int64        `json:"exits,omitempty"`  // State.Exits at that time
	WholeAt    time.Time    `json:"wholeAt,omitzero"` // when the topic was last read from its start
	Partitions []Checkpoint `json:"partitions"`
}

// Checkpoint is a Check's place in one partition.
type Checkpoint struct {
	Start   int64 `json:"start"`
	End     int64 `json:"end"`
	Reached int64 `json:"reached"` // the end after that run had published
	// The audience's last record there. If it is gone, the topic was replaced or truncated.
	WitnessOffset  int64 `json:"witnessOffset"`
	WitnessVersion int64 `json:"witnessVersion"` // 0 if there was none
}

// Record adds a run to the history.
func (n *Notes) Record(run json.RawMessage) {
	n.Runs = append(n.Runs[max(0, len(n.Runs)+1-maxRuns):], run)
}

const stateColumns = `s.name, s.deployment, s.format, s.epoch, coalesce(s.expires > datetime.realtime().epochMillis, false),
	s.version, s.members, s.waiting, s.notes, s.exits`

// States returns a deployment's states, by name. If some cannot be read, the others come with the error.
func States(ctx context.Context, db *neo.DB, deployment string) ([]State, error) {
	return queryStates(ctx, db, "{deployment: $value}", deployment)
}

// StateOf returns an audience's state, whose Deployment is empty if it has none.
func StateOf(ctx context.Context, db *neo.DB, name string) (State, error) {
	states, err := queryStates(ctx, db, "{name: $value}", name)
	if err != nil || len(states) == 0 {
		return State{Name: name}, err
	}
	return states[0], nil
}

func queryStates(ctx context.Context, db *neo.DB, pattern, value string) ([]State, error) {
	rows, err := db.Query(ctx, "MATCH (s:KithState "+pattern+") RETURN "+stateColumns+" ORDER BY s.name", neo.Params{"value": value})
	if err != nil {
		return nil, err
	}
	states := make([]State, 0, len(rows))
	for _, row := range rows {
		if state, fault := decodeState(row.Values); fault == nil {
			states = append(states, state)
		} else {
			err = cmp.Or(err, fault)
		}
	}
	return states, err
}

func decodeState(row []any) (State, error) {
	s := State{
		Name: as[string](row[0]), Deployment: as[string](row[1]), Epoch: as[int64](row[3]), Leased: as[bool](row[4]),
		Version: as[int64](row[5]), Members: int(as[int64](row[6])), Waiting: int(as[int64](row[7])), Exits: as[int64](row[9]),
	}
	if s.Format = as[int64](row[2]); s.Format < firstFormat || s.Format > armsFormat {
		return s, problem.BadInput.Errorf("the state of %s has format %d, and this kith reads up to format %d; upgrade kith", s.Name, s.Format, armsFormat)
	}
	if err := json.Unmarshal([]byte(as[string](row[8])), &s.Notes); err != nil {
		return s, damaged(s.Name, err)
	}
	return s, nil
}

// HasArms reports whether the audience has ever had a KithArm node.
func (s State) HasArms() bool { return s.Format >= armsFormat }

// OwnedBy refuses the state of another deployment.
func (s State) OwnedBy(deployment string) error {
	if s.Deployment == "" || s.Deployment == deployment {
		return nil
	}
	return problem.BadInput.Errorf("the name %s belongs to the deployment %q; correct the setting deployment, choose another name, or run `kith drop %s` with that deployment's config", s.Name, s.Deployment, s.Name)
}

func damaged(name string, cause error) error {
	return fmt.Errorf("kith's own nodes for %s were changed by hand: %w; delete its KithState, KithLedger and KithOutbox nodes and run `kith sync --force`, which rebuilds them and repairs the topic", name, cause)
}

// as returns a value from a query, or the zero value for null.
func as[T any](value any) T {
	typed, _ := value.(T)
	return typed
}
