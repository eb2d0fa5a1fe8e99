package neo

import (
	"context"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// prefix pins the language, since newer servers default to Cypher 25.
const prefix = "CYPHER 5 "

// Params are a query's parameters.
type Params = map[string]any

// Tx is one attempt at a transaction. Return its errors as they are: the driver
// does not retry a wrapped one.
type Tx struct {
	ctx context.Context
	tx  neo4j.ManagedTransaction
}

// Run returns all the rows of a query.
func (t Tx) Run(query string, params Params) ([]*neo4j.Record, error) {
	result, err := t.tx.Run(t.ctx, prefix+query, params)
	if err != nil {
		return nil, err
	}
	return result.Collect(t.ctx)
}

// Each hands the rows of a query to visit as they arrive.
func (t Tx) Each(query string, params Params, visit func(*neo4j.Record) error) error {
	result, err := t.tx.Run(t.ctx, prefix+query, params)
	if err != nil {
		return err
	}
	for result.Next(t.ctx) {
		if err := visit(result.Record()); err != nil {
			return err
		}
	}
	return result.Err()
}

// Explain plans a query without running it.
func (t Tx) Explain(query string, params Params) (columns []string, readOnly bool, err error) {
	result, err := t.tx.Run(t.ctx, prefix+"EXPLAIN "+query, params)
	if err != nil {
		return nil, false, err
	}
	if columns, err = result.Keys(); err != nil {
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

// Query returns the rows of one read.
func (db *DB) Query(ctx context.Context, query string, params Params) (rows []*neo4j.Record, err error) {
	err = db.Read(ctx, func(tx Tx) error {
		rows, err = tx.Run(query, params)
		return err
	})
	return rows, err
}

func (db *DB) transact(ctx context.Context, mode neo4j.AccessMode, work func(Tx) error) error {
	// The server's timeout comes first and keeps the connection; this one is for a server that has gone silent.
	limited, cancel := context.WithTimeout(ctx, db.timeout+min(db.timeout, maxRetryTime))
	defer cancel()
	session := db.session(limited, mode)
	defer closeWithin(limited, session.Close)
	execute := session.ExecuteRead
	if mode == neo4j.AccessModeWrite {
		execute = session.ExecuteWrite
	}
	_, err := execute(limited, func(tx neo4j.ManagedTransaction) (any, error) {
		err := work(Tx{limited, tx})
		if OutOfMemory(err) {
			return nil, memoryError{err.Error()}
		}
		return nil, err
	}, neo4j.WithTxTimeout(db.timeout))
	return db.explain(ctx, limited, err)
}
