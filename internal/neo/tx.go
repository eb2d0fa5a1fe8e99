package neo

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"regexp"
	"sync/atomic"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/internal/schedule"
)

// prefix pins the language, since newer servers default to Cypher 25.
const prefix = "CYPHER 5 "

// Params are a query's parameters.
type Params = map[string]any

// Tx is one attempt at a transaction. Return its errors as they are: a wrapped
// one is not retried.
type Tx struct {
	ctx context.Context
	tx  neo4j.ExplicitTransaction
	db  *DB
}

var beforeDynamicNames = regexp.MustCompile(`^Neo4j/5\.2[0-5]\b`)

// TakesNamesAsParameters reports whether the server understands n:$($label) and n[$property] in a write.
func (t Tx) TakesNamesAsParameters() bool { return !beforeDynamicNames.MatchString(t.db.agent) }

// Run returns all the rows of a query.
func (t Tx) Run(query string, params Params) ([]*neo4j.Record, error) {
	result, err := t.tx.Run(t.ctx, prefix+query, params)
	if err != nil {
		return nil, withoutData(err)
	}
	rows, err := result.Collect(t.ctx)
	return rows, withoutData(err)
}

// Each hands the rows of a query to visit as they arrive.
func (t Tx) Each(query string, params Params, visit func(*neo4j.Record) error) error {
	result, err := t.tx.Run(t.ctx, prefix+query, params)
	if err != nil {
		return withoutData(err)
	}
	for result.Next(t.ctx) {
		if err := visit(result.Record()); err != nil {
			return err
		}
	}
	return withoutData(result.Err())
}

// Explain plans a query without running it.
func (t Tx) Explain(query string, params Params) (columns []string, readOnly bool, err error) {
	result, err := t.tx.Run(t.ctx, prefix+"EXPLAIN "+query, params)
	if err != nil {
		return nil, false, err
	}
	columns, err = result.Keys()
	if err != nil {
		return nil, false, err
	}
	summary, err := result.Consume(t.ctx)
	if err != nil {
		return nil, false, err
	}
	return columns, summary.StatementType() == neo4j.StatementTypeReadOnly, nil
}

// Read runs work in a transaction that cannot write. After a passing fault work
// runs again from the start, so it must build its state inside.
func (db *DB) Read(ctx context.Context, work func(Tx) error) error {
	return db.transact(ctx, neo4j.AccessModeRead, work)
}

// Write is Read for a transaction that may write. If the connection is lost during the commit, work runs again
// although the commit may have happened. So it must be safe to repeat, and a failure does not show that nothing was written.
func (db *DB) Write(ctx context.Context, work func(Tx) error) error {
	return db.transact(ctx, neo4j.AccessModeWrite, work)
}

var errRolledBack = errors.New("the transaction is rolled back")

// rehearse runs a statement that writes, and rolls it back.
func (db *DB) rehearse(ctx context.Context, statement string, params Params) error {
	err := db.Write(ctx, func(tx Tx) error {
		_, err := tx.Run(statement, params)
		return cmp.Or(err, errRolledBack)
	})
	if errors.Is(err, errRolledBack) {
		return nil
	}
	return err
}

// TryWriting fails unless the server takes this user's writes, and leaves nothing behind. A follower accepts a write transaction that only reads.
func (db *DB) TryWriting(ctx context.Context) error {
	const longerThanAnElection = 10 * time.Second
	return db.Limited(min(db.timeout, longerThanAnElection), db.setting).rehearse(ctx, "CREATE ()", nil)
}

// Query returns the rows of one read.
func (db *DB) Query(ctx context.Context, query string, params Params) (rows []*neo4j.Record, err error) {
	err = db.Read(ctx, func(tx Tx) error {
		rows, err = tx.Run(query, params)
		return err
	})
	return rows, err
}

func (db *DB) transact(ctx context.Context, mode neo4j.AccessMode, work func(Tx) error) error {
	return db.retry(ctx, func(ctx context.Context) error {
		if db.trust.doubted.Load() {
			if err := db.replaceBookmarks(ctx); err != nil {
				return err
			}
		}
		return db.attempt(ctx, mode, work)
	})
}

// retry stands in for the driver's retries, which would repeat a commit that is too
// large for the server's memory until their time ran out.
func (db *DB) retry(ctx context.Context, attempt func(context.Context) error) error {
	// The server's timeout comes first and keeps the connection; this one is for a server that has gone silent.
	retryTime := min(db.timeout, maxRetryTime)
	limited, cancel := context.WithTimeout(ctx, db.timeout+retryTime)
	defer cancel()
	began := time.Now()
	var err error
	for range schedule.Attempts(limited, 20*time.Millisecond, 2*time.Second) {
		err = attempt(limited)
		db.trust.note(err)
		if !neo4j.IsRetryable(err) || OutOfMemory(err) || time.Since(began) > retryTime {
			return db.explain(ctx, limited, err)
		}
	}
	return cmp.Or(context.Cause(ctx), db.explain(ctx, limited, err))
}

func (db *DB) attempt(ctx context.Context, mode neo4j.AccessMode, work func(Tx) error) error {
	session := db.session(ctx, mode, db.bookmarks)
	defer closeWithin(ctx, session.Close) // which rolls back what is not committed
	var metadata Params
	var yielded atomic.Bool
	if db.yields && mode == neo4j.AccessModeWrite {
		mark := rand.Text()
		metadata = Params{markKey: mark}
		watching, stop := context.WithCancel(ctx)
		defer stop()
		go db.endIfBlocked(watching, mark, &yielded)
	}
	tx, err := session.BeginTransaction(ctx, neo4j.WithTxTimeout(db.timeout), neo4j.WithTxMetadata(metadata))
	if err == nil {
		err = work(Tx{ctx, tx, db})
	}
	if err == nil {
		err = withoutData(tx.Commit(ctx))
	}
	if yielded.Load() && Code(err) != "" {
		return ErrBlocked
	}
	return err
}
