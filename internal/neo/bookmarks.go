package neo

import (
	"context"
	"strings"
	"sync/atomic"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// trust says whether the bookmarks can still be reached. A server that was away may have come back with an older copy.
type trust struct {
	hasLeader atomic.Bool // CatchUp has been called, which a dry run does not do, since it must work without one
	doubted   atomic.Bool
}

func (t *trust) note(err error) {
	wasAway := neo4j.IsConnectivityError(err) || strings.HasSuffix(Code(err), "DatabaseUnavailable")
	if wasAway && t.hasLeader.Load() || strings.HasSuffix(Code(err), "BookmarkTimeout") {
		t.doubted.Store(true)
	}
}

// CatchUp makes later reads see all that anybody has committed by now. On a cluster a read may go to
// a server that lags, so an empty transaction on the leader fetches a bookmark for it to wait for.
func (db *DB) CatchUp(ctx context.Context) error {
	db.trust.hasLeader.Store(true)
	return db.retry(ctx, db.replaceBookmarks)
}

// replaceBookmarks does not send the old ones, which a database that was restored from an older copy would never reach.
func (db *DB) replaceBookmarks(ctx context.Context) error {
	old, _ := db.bookmarks.GetBookmarks(ctx) // which fails only with a supplier
	session := db.session(ctx, neo4j.AccessModeWrite, nil)
	defer closeWithin(ctx, session.Close)
	tx, err := session.BeginTransaction(ctx, neo4j.WithTxTimeout(db.timeout))
	if err != nil {
		return err
	}
	if _, err := (Tx{ctx, tx, db}).Run("RETURN 1", nil); err != nil {
		return err
	}
	if err := tx.Commit(ctx); err != nil {
		return err
	}
	defer db.trust.doubted.Store(false)
	return db.bookmarks.UpdateBookmarks(ctx, old, session.LastBookmarks())
}
