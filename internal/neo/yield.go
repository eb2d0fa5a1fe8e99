package neo

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/internal/schedule"
)

// Cypher cannot skip a locked node, and a timeout cannot tell a lock from a busy server.
// So a transaction that takes a while is looked up in SHOW TRANSACTIONS, and ended if it waits for a lock.

// ErrBlocked means that a transaction was rolled back, since it waited for another's lock.
var ErrBlocked = errors.New("an open transaction holds a lock that kith needs; commit that, or roll it back")

const (
	lockPatience = 100 * time.Millisecond
	// ownLockPatience is for a lock of another yielding transaction, which soon commits or yields.
	ownLockPatience = 3 * time.Second
	// markKey is the entry of a yielding transaction's metadata by which it is found.
	markKey = "kith"
)

// Yielding returns a view of db whose writes fail with ErrBlocked in place of waiting for a lock.
// Where the server does not list a user's own transactions, they wait until their timeout.
func (db *DB) Yielding() *DB {
	view := *db
	view.yields = true
	return &view
}

// endIfBlocked watches the transaction with a mark until ctx is done.
func (db *DB) endIfBlocked(ctx context.Context, mark string, ended *atomic.Bool) {
	for schedule.Sleep(ctx, lockPatience/2) {
		if id := db.blocked.idOf(ctx, db, mark); id != "" && ctx.Err() == nil {
			ended.Store(true)
			_, _ = db.administer(ctx, "TERMINATE TRANSACTIONS $id", Params{"id": id}) // the next round tries again
		}
	}
}

// blockedList is the yielding transactions that have waited long enough. One listing serves all that ask at about the same time.
type blockedList struct {
	mu     sync.Mutex
	byMark map[string]string
	readAt time.Time
}

var transactionID = regexp.MustCompile(`[\w.-]+-transaction-\d+`)

func (b *blockedList) idOf(ctx context.Context, db *DB, mark string) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	if time.Since(b.readAt) < lockPatience/2 || ctx.Err() != nil {
		return b.byMark[mark]
	}
	rows, _ := db.administer(ctx, "SHOW TRANSACTIONS YIELD transactionId, metaData, status, resourceInformation WHERE metaData."+markKey+" IS NOT NULL "+
		"RETURN transactionId, metaData."+markKey+", status, resourceInformation.waitTimeMillis", nil) // without a list, the timeout ends the wait
	b.byMark, b.readAt = map[string]string{}, time.Now()
	yielding := func(id string) bool {
		return slices.ContainsFunc(rows, func(row *neo4j.Record) bool { return row.Values[0] == id })
	}
	for _, row := range rows {
		texts, patience := List[string](row.Values), lockPatience
		id, mark, blockers := texts[0], texts[1], transactionID.FindAllString(texts[2], -1)
		if slices.ContainsFunc(blockers, yielding) {
			patience = ownLockPatience
		}
		if waited, _ := row.Values[3].(int64); waited >= patience.Milliseconds() {
			b.byMark[mark] = id
		}
	}
	return b.byMark[mark]
}

// administer runs a command on the server that takes the writes. It outlives ctx, whose end would close the connection.
func (db *DB) administer(ctx context.Context, command string, params Params) ([]*neo4j.Record, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), closeTimeout)
	defer cancel()
	session := db.session(ctx, neo4j.AccessModeWrite, nil)
	defer closeWithin(ctx, session.Close)
	result, err := session.Run(ctx, prefix+command, params)
	if err != nil {
		return nil, err
	}
	return result.Collect(ctx)
}
