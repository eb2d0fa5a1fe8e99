package neo

import (
	"cmp"
	"context"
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
}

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

// Write is Read for a transaction that may write. If the connection is lost
// during the commit, it fails although the commit may have happened.
func (db *DB) Write(ctx context.Context, work func(Tx) error) error {
	return db.transact(ctx, neo4j.AccessModeWrite, work)
}

// CatchUp makes later reads see all that anybody has committed by now. On a cluster a read may go to
// a server that lags, so an empty transaction on the leader fetches a bookmark for it to wait for.
func (db *DB) CatchUp(ctx context.Context) error {
	return db.Write(ctx, func(tx Tx) error {
		_, err := tx.Run("RETURN 1", nil)
		return err
	})
}

// Query returns the rows of one read.
func (db *DB) Query(ctx context.Context, query string, params Params) (rows []*neo4j.Record, err error) {
	err = db.Read(ctx, func(tx Tx) error {
		rows, err = tx.Run(query, params)
		return err
	})
	return rows, err
}

// transact has its own retries, since the driver's would repeat a commit that is too
// large for the server's memory until their time ran out.
func (db *DB) transact(ctx context.Context, mode neo4j.AccessMode, work func(Tx) error) error {
	// The server's timeout comes first and keeps the connection; this one is for a server that has gone silent.
	retryTime := min(db.timeout, maxRetryTime)
	limited, cancel := context.WithTimeout(ctx, db.timeout+retryTime)
	defer cancel()
	began := time.Now()
	var err error
	for range schedule.Attempts(limited, 20*time.Millisecond, 2*time.Second) {
		err = db.attempt(limited, mode, work)
		if !neo4j.IsRetryable(err) || OutOfMemory(err) || time.Since(began) > retryTime {
			return db.explain(ctx, limited, err)
		}
	}
	return cmp.Or(context.Cause(ctx), db.explain(ctx, limited, err))
}

func (db *DB) attempt(ctx context.Context, mode neo4j.AccessMode, work func(Tx) error) error {
	session := db.session(ctx, mode)
	defer closeWithin(ctx, session.Close) // which rolls back what is not committed
	tx, err := session.BeginTransaction(ctx, neo4j.WithTxTimeout(db.timeout))
	if err != nil {
		return err
	}
	if err := work(Tx{ctx, tx}); err != nil {
		return err
	}
	return withoutData(tx.Commit(ctx))
}
