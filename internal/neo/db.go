// Package neo is kith's connection to Neo4j: transactions in which every wait has
// a limit, errors that say what to do, and names that cannot alter a query.
package neo

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	driverconfig "github.com/neo4j/neo4j-go-driver/v5/neo4j/config"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/notifications"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
)

const (
	defaultTimeout = 2 * time.Minute
	loginTimeout   = 15 * time.Second
	closeTimeout   = 5 * time.Second
	maxRetryTime   = 30 * time.Second
)

// DB is a pool of connections to one database, safe for concurrent use. Each
// transaction sees what the earlier ones committed, also on a cluster.
type DB struct {
	driver    neo4j.DriverWithContext
	bookmarks neo4j.BookmarkManager
	trust     *trust
	address   string
	agent     string // the server's name and release
	database  string
	timeout   time.Duration
	setting   string // the config key behind timeout
	loginHint string
	yields    bool
	blocked   *blockedList
}

// Open connects, and verifies the login and the database's name.
func Open(ctx context.Context, c config.Neo4j) (*DB, error) {
	uri, err := url.Parse(c.URI)
	if err != nil || uri.Host == "" || uri.User != nil {
		// The URI is not shown, since it may hold a password.
		return nil, problem.BadInput.Errorf("neo4j.uri is not a plain address; write it like neo4j://localhost:7687, with the login in neo4j.username and neo4j.password")
	}
	tlsConfig, err := privateCA(c.CAFile, uri.Scheme)
	if err != nil {
		return nil, err
	}
	db := &DB{
		bookmarks: neo4j.NewBookmarkManager(neo4j.BookmarkManagerConfig{}),
		trust:     &trust{},
		blocked:   &blockedList{},
		address:   uri.Host,
		database:  c.Database,
		timeout:   cmp.Or(c.Timeout, defaultTimeout),
		setting:   "neo4j.timeout",
		loginHint: problem.SpaceHintInName("neo4j.username", c.Username) +
			problem.SpaceHint("neo4j.password", string(c.Password)) + problem.SpaceHint("neo4j.bearerToken", string(c.BearerToken)),
	}
	db.driver, err = neo4j.NewDriverWithContext(c.URI, newLogin(c), func(d *driverconfig.Config) {
		d.TlsConfig = tlsConfig
		d.UserAgent = "kith"
		d.TelemetryDisabled = true
		d.NotificationsMinSeverity = notifications.DisabledLevel
		d.FetchSize = neo4j.FetchAll
		d.ReadBufferSize = 256 << 10
	})
	if err != nil {
		return nil, problem.BadInput.Errorf("neo4j.uri: %w; write it like neo4j://localhost:7687, or neo4j+s:// for TLS", err)
	}
	if err := db.verify(ctx); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

// privateCA returns nil, which stands for the system's authorities, if there is no file.
func privateCA(file, scheme string) (*tls.Config, error) {
	if file == "" {
		return nil, nil
	}
	if !strings.HasSuffix(scheme, "+s") {
		return nil, problem.BadInput.Errorf("neo4j.caFile is set, but %s:// checks no certificate; start neo4j.uri with neo4j+s:// or bolt+s://", scheme)
	}
	pem, err := os.ReadFile(file)
	if err != nil {
		return nil, problem.BadInput.Errorf("neo4j.caFile: %w; give the path of the authority's certificate", err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(pem) {
		return nil, problem.BadInput.Errorf("neo4j.caFile: %s holds no certificate; give the authority's certificate in PEM form", file)
	}
	return &tls.Config{RootCAs: roots, MinVersion: tls.VersionTLS12}, nil
}

// verify runs one query without retries, so that a wrong address fails at once.
func (db *DB) verify(ctx context.Context) error {
	limited, cancel := context.WithTimeout(ctx, min(2*db.timeout, loginTimeout))
	defer cancel()
	session := db.session(limited, neo4j.AccessModeRead, db.bookmarks)
	defer closeWithin(limited, session.Close)
	result, err := session.Run(limited, prefix+"RETURN 1", nil)
	var summary neo4j.ResultSummary
	if err == nil {
		summary, err = result.Consume(limited)
	}
	if err == nil {
		db.agent = summary.Server().Agent()
	}
	return db.explain(ctx, limited, err)
}

func (db *DB) session(ctx context.Context, mode neo4j.AccessMode, bookmarks neo4j.BookmarkManager) neo4j.SessionWithContext {
	return db.driver.NewSession(ctx, neo4j.SessionConfig{AccessMode: mode, DatabaseName: db.database, BookmarkManager: bookmarks})
}

// Limited returns a view of db whose transactions have another timeout, which
// comes from the named config key. The two share their connections.
func (db *DB) Limited(timeout time.Duration, setting string) *DB {
	view := *db
	view.timeout, view.setting = cmp.Or(timeout, db.timeout), setting
	return &view
}

// Close closes every connection.
func (db *DB) Close() { closeWithin(context.Background(), db.driver.Close) }

func closeWithin(ctx context.Context, closer func(context.Context) error) {
	ctx, cancel := context.WithTimeout(ctx, closeTimeout)
	defer cancel()
	_ = closer(ctx) // the outcome of the work is known by now
}
