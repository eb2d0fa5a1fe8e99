package ledger

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/schedule"
)

// ErrLeaseLost means that another job has taken the audience over.
var ErrLeaseLost = errors.New("another job took over the lease while this one was stalled; the next `kith sync` corrects anything that this one sent late")

// ErrBusy means that the lease was still another job's at the deadline.
var ErrBusy = errors.New("another job still holds the lease; let it finish and run again, or raise lease.wait")

var errLeaseHeld = errors.New("the lease is held")

const (
	// shortestTransaction keeps a very short lease from failing every batch.
	shortestTransaction = 5 * time.Second
	releaseTimeout      = 3 * time.Second
	pollInterval        = 200 * time.Millisecond
)

// Terms say who asks for a lease, for how long, and until when they will wait.
type Terms struct {
	Name       string
	Deployment string
	Duration   time.Duration
	Deadline   time.Time
}

// Lease is the right to write one audience. It renews itself until it is released.
type Lease struct {
	State
	db            *neo.DB
	duration      time.Duration
	holder        string
	step          int64        // counts the holder's transactions, so that one is never applied twice
	inDoubt       error        // set once a commit's outcome is unknown, after which the step cannot be trusted
	renewed       atomic.Int64 // when the last renewal that succeeded began, in Unix milliseconds
	stopHeartbeat func()
	lost          chan struct{}
}

// Setting a property takes the node's lock, which a WHERE alone would not.
const acquireQuery = `
	MERGE (s:KithState {name: $name})
	ON CREATE SET s.deployment = $deployment, s.format = $format, s.epoch = 0, s.version = 0, s.members = 0, s.waiting = 0, s.notes = '{}'
	SET s.lock = true REMOVE s.lock
	WITH s, datetime.realtime().epochMillis AS now
	WITH s, now, s.deployment = $deployment AND s.format <= $newestFormat AND (s.holder IS NULL OR s.holder = $holder OR s.expires <= now) AS free
	FOREACH (_ IN CASE WHEN free THEN [1] ELSE [] END |
		SET s.holder = $holder, s.epoch = s.epoch + 1, s.expires = now + $duration, s.step = 0)
	RETURN free, now, ` + stateColumns

// Acquire takes an audience's lease, waiting for its holder until the deadline.
func Acquire(ctx context.Context, db *neo.DB, terms Terms) (*Lease, error) {
	l := &Lease{
		// A stalled holder's open transaction holds locks, so it must lapse when the lease does.
		db:       db.Limited(max(terms.Duration, shortestTransaction), "lease.duration"),
		duration: terms.Duration,
		holder:   rand.Text(),
		lost:     make(chan struct{}),
	}
	for attempt := range schedule.Attempts(ctx, pollInterval, pollInterval) {
		err := l.take(ctx, terms)
		switch {
		case err == nil:
			l.startHeartbeat(ctx)
			return l, nil
		case !errors.Is(err, errLeaseHeld) && !neo.TimedOut(err):
			return nil, err
		case time.Now().After(terms.Deadline):
			return nil, ErrBusy
		case attempt == 0:
			slog.InfoContext(ctx, "waiting for another job's lease", "audience", terms.Name)
		}
	}
	return nil, context.Cause(ctx)
}

func (l *Lease) take(ctx context.Context, terms Terms) error {
	var row []any
	began := time.Now()
	err := l.db.Write(ctx, func(tx neo.Tx) error {
		rows, err := tx.Run(acquireQuery, neo.Params{
			"name": terms.Name, "deployment": terms.Deployment, "format": firstFormat, "newestFormat": armsFormat, "holder": l.holder, "duration": l.duration.Milliseconds(),
		})
		if err == nil {
			row = rows[0].Values
		}
		return err
	})
	if neo.Vanished(err) || err == nil && row[2] == nil {
		return errLeaseHeld // dropped while we waited for its lock
	} else if err != nil {
		return err
	}
	l.State, err = decodeState(row[2:])
	if err != nil {
		return err
	}
	if err := l.OwnedBy(terms.Deployment); err != nil {
		return err
	}
	if !as[bool](row[0]) {
		return errLeaseHeld
	}
	l.renewed.Store(began.UnixMilli())
	// Versions start from the clock in microseconds, so they rise even if the state and the topic are both lost.
	l.Version = max(l.Version, l.Checked.Version, as[int64](row[1])*1000)
	return nil
}

// fence renews the lease and locks it until tx ends, and returns the last step committed.
func (l *Lease) fence(tx neo.Tx) (step int64, err error) {
	rows, err := tx.Run(`
		MATCH (s:KithState {name: $name})
		SET s.lock = true REMOVE s.lock
		WITH s WHERE s.holder = $holder AND s.epoch = $epoch
		SET s.expires = datetime.realtime().epochMillis + $duration
		RETURN s.step`,
		neo.Params{"name": l.Name, "holder": l.holder, "epoch": l.Epoch, "duration": l.duration.Milliseconds()})
	if err != nil {
		return 0, err
	}
	if len(rows) == 0 {
		return 0, ErrLeaseLost
	}
	return as[int64](rows[0].Values[0]), nil
}

// renew returns the last step committed.
func (l *Lease) renew(ctx context.Context) (step int64, err error) {
	began := time.Now()
	err = l.db.Write(ctx, func(tx neo.Tx) (err error) {
		step, err = l.fence(tx)
		return err
	})
	if err == nil {
		l.renewed.Store(began.UnixMilli())
	}
	return step, err
}

// Lost is closed once a renewal finds that another job has the lease.
func (l *Lease) Lost() <-chan struct{} { return l.lost }

func (l *Lease) startHeartbeat(ctx context.Context) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stopped := make(chan struct{})
	l.stopHeartbeat = func() { cancel(); <-stopped }
	go func() {
		defer close(stopped)
		for schedule.Sleep(ctx, l.duration/4) {
			if _, err := l.renew(ctx); errors.Is(err, ErrLeaseLost) {
				close(l.lost)
				return
			}
		}
	}()
}

// Confirm fails if the lease has gone to another job. It asks Neo4j only if the lease may have lapsed.
func (l *Lease) Confirm(ctx context.Context) error {
	if time.Since(time.UnixMilli(l.renewed.Load())) < l.duration/2 {
		return nil
	}
	_, err := l.renew(ctx)
	return err
}

// write runs work exactly once under the lease, or fails and has written nothing. If it cannot find out which, every later write fails too.
func (l *Lease) write(ctx context.Context, db *neo.DB, work func(neo.Tx) error) error {
	if l.inDoubt != nil {
		return l.inDoubt
	}
	reachedCommit := false
	err := db.Write(ctx, func(tx neo.Tx) error {
		// A later step shows that the attempt before went through, and only its answer was lost.
		if step, err := l.fence(tx); err != nil || step > l.step {
			return err
		}
		if err := work(tx); err != nil {
			return err
		}
		_, err := tx.Run("MATCH (s:KithState {name: $name}) SET s.step = $step", neo.Params{"name": l.Name, "step": l.step + 1})
		reachedCommit = reachedCommit || err == nil
		return err
	})
	if err != nil && reachedCommit {
		step, unknown := l.renew(ctx)
		switch {
		case errors.Is(unknown, ErrLeaseLost):
			return unknown
		case unknown != nil:
			// The cause is not wrapped, since no caller may take it for one that a smaller batch gets past.
			l.inDoubt = problem.Unreachable.Errorf("cannot find out whether a commit went through, which the next run will: %s", unknown.Error())
			return l.inDoubt
		case step > l.step:
			err = nil
		}
	}
	if err == nil {
		l.step++
	}
	return err
}

// Save stores the notes.
func (l *Lease) Save(ctx context.Context) error {
	err := l.write(ctx, l.db, func(tx neo.Tx) error { return l.storeNotes(tx, "") })
	if strings.HasSuffix(neo.Code(err), "ConstraintValidationFailed") {
		return problem.BadInput.Errorf("the tag %s belongs to another audience; choose another tag", l.Tag)
	}
	return err
}

func (l *Lease) storeNotes(tx neo.Tx, also string) error {
	notes, err := json.Marshal(l.Notes)
	if err != nil {
		return err
	}
	_, err = tx.Run("MATCH (s:KithState {name: $name}) SET s.notes = $notes, s.tag = nullIf($tag, '') "+also,
		neo.Params{"name": l.Name, "notes": string(notes), "tag": l.Tag})
	return err
}

// Release stores the notes and gives the lease up, even if ctx is done.
// If that fails, the lease lapses by itself.
func (l *Lease) Release(ctx context.Context) error {
	return l.end(ctx, func(tx neo.Tx) error { return l.storeNotes(tx, "REMOVE s.holder, s.expires, s.step") })
}

// Erase deletes the audience's state, and the lease with it. Its ledger and outbox must be empty.
func (l *Lease) Erase(ctx context.Context) error {
	return l.end(ctx, func(tx neo.Tx) error {
		_, err := tx.Run("MATCH (s:KithState {name: $name}) DETACH DELETE s", neo.Params{"name": l.Name})
		return err
	})
}

func (l *Lease) end(ctx context.Context, work func(neo.Tx) error) error {
	l.stopHeartbeat()
	reachedCommit := false
	try := func() error {
		return l.db.Limited(releaseTimeout, "lease.duration").Write(context.WithoutCancel(ctx), func(tx neo.Tx) error {
			_, err := l.fence(tx)
			if err == nil {
				err = work(tx)
			}
			reachedCommit = reachedCommit || err == nil
			return err
		})
	}
	err := try()
	if reachedCommit && problem.KindOf(err) == problem.Unreachable {
		err = try()
	}
	// After a commit whose answer was lost, a lease that is gone shows that the commit went through.
	if reachedCommit && errors.Is(err, ErrLeaseLost) {
		return nil
	}
	return err
}
