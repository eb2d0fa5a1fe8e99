package service

import (
	"context"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

// Opener connects a Syncer for one version of the config.
type Opener func(context.Context, *config.Config) (Syncer, error)

// Syncer makes the runs that the service schedules. Status, Watch and Enforced may be called during any other call.
type Syncer interface {
	// Histories returns what is stored of each audience.
	Histories(ctx context.Context) ([]writeback.History, error)
	// Status also has an empty history for each audience of the config that has never run.
	Status(ctx context.Context) ([]writeback.History, error)
	// Audiences lists those of the config, those made in Cypher, and stored ones that have left either.
	Audiences(ctx context.Context, stored []writeback.History) ([]Audience, error)
	// Sync runs each audience unless it has been read since the given time. It fails only if no audience got an outcome.
	Sync(ctx context.Context, due map[string]time.Time) (outcomes []Outcome, secondsByPhase map[string]float64, err error)
	// Losses says what one server has lost of what the other knows.
	Losses(ctx context.Context) (writeback.Losses, error)
	// Refill publishes the members that their topics lack, without a search.
	Refill(ctx context.Context, names []string) error
	// Prune gives exits to those whom the topic holds and Neo4j does not.
	Prune(ctx context.Context, name string) error
	// Watch takes out those who must leave, until ctx is done. It counts the exits that no run does.
	Watch(ctx context.Context, countExits func(audience string, exits int))
	// Enforced returns the moment up to which an audience's opt-outs have been taken out, or the zero time.
	Enforced(name string) time.Time
	Close()
}

// Audience is what the scheduler knows of one audience.
type Audience struct {
	Name, Group, Schedule string

	Discovered bool // it was made in Cypher
	AsksForRun bool // an analyst has made it, changed it, or set runNow on it
	Undefined  bool // it cannot be searched: its definition is wrong or gone
	Stored     bool // it is undefined, and has a ledger all the same
}

// Outcome is how one audience's run ended.
type Outcome struct {
	Name, Message         string
	Status                writeback.Status
	Size, Entered, Exited int

	Interrupted   bool
	UncheckedName bool // the name is an analyst's free text, and unfit for a metric's label
}
