package spark

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark/address"
)

// Job is one run's session and work folder. It is safe for concurrent use, and must be closed.
type Job struct {
	ctx     context.Context
	stop    context.CancelCauseFunc
	session *session
	stopped chan struct{} // closed once the session has been released
	folder  *folder

	clockOffset time.Duration // the server's clock less this machine's
	partitions  int           // the cluster's own number for a shuffle
	tables      atomic.Int64
	cutShort    atomic.Bool // a statement did not finish, so its tasks may still be writing
	closing     sync.Once
}

var errClosed = errors.New("the job on Spark is over")

// Start opens a session, makes a folder under workDir, and removes those of runs that are over.
// When ctx ends, so does the statement that is running.
func Start(ctx context.Context, c config.Spark) (*Job, error) {
	defer progress.Begin(ctx, "connect to Spark", "", 0).End()
	server, err := newServer(c)
	if err != nil {
		return nil, err
	}
	if err := address.CheckWorkDir(c.WorkDir); err != nil {
		return nil, problem.BadInput.Errorf("Spark's work folder %w", err)
	}
	j := &Job{stopped: make(chan struct{})}
	j.session, err = server.connect(ctx)
	if err != nil {
		return nil, errors.Join(context.Cause(ctx), server.explain(err))
	}
	limited, cancel := context.WithTimeoutCause(ctx, longestRun, fmt.Errorf("the run on Spark has taken %v, which is the limit; give the cluster more cores", longestRun))
	j.ctx, j.stop = context.WithCancelCause(limited)
	context.AfterFunc(j.ctx, func() {
		defer close(j.stopped)
		defer cancel()
		quick, cancel := context.WithTimeout(context.WithoutCancel(ctx), releaseLimit)
		defer cancel()
		_ = j.session.close(quick) // removing the folder tries again, and reports it
	})
	if err := j.prepare(strings.TrimRight(c.WorkDir, "/")); err != nil {
		_ = j.Close() // the folder is empty at worst
		if j.folder != nil {
			_ = os.Remove(lockFile(j.folder.run)) // or a service would leave one at every try
		}
		return nil, err
	}
	return j, nil
}

// releaseLimit keeps a server that hangs from holding up a stop.
const releaseLimit = 5 * time.Second

func (j *Job) prepare(workDir string) error {
	facts, err := j.session.get(j.ctx, j.session.name(), "spark.app.id", "spark.driver.host", "spark.connect.grpc.binding.port", "spark.sql.shuffle.partitions")
	if err != nil {
		return j.explain(err)
	}
	j.partitions, _ = strconv.Atoi(facts["spark.sql.shuffle.partitions"]) // some clusters say "auto"
	clock, err := j.Query("SELECT unix_millis(current_timestamp()) FROM VALUES (1)")
	if err != nil {
		return err
	}
	j.clockOffset = time.Until(time.UnixMilli(clock.Ints[0][0]))
	if err := j.startHeartbeat(); err != nil {
		return err
	}
	j.folder = newFolder(workDir, owner{
		session: j.session.name(), application: facts["spark.app.id"], began: j.serverTime(),
		endpoint: strings.Join([]string{j.session.server.HostPort, facts["spark.driver.host"], facts["spark.connect.grpc.binding.port"]}, " "),
	})
	return j.makeFolder()
}

func (j *Job) serverTime() time.Time { return time.Now().Add(j.clockOffset) }

// Context ends when the job can run no more statements.
func (j *Job) Context() context.Context { return j.ctx }

// Err says why the job can run no more statements, or is nil.
func (j *Job) Err() error { return context.Cause(j.ctx) }

// Fail ends the job, and so stops what it has running.
func (j *Job) Fail(err error) {
	if err != nil {
		j.stop(err)
	}
}

// Close stops the job and removes its folder. An error means that the folder is left for a later run.
func (j *Job) Close() (err error) {
	j.closing.Do(func() {
		if j.folder != nil && j.Err() == nil {
			j.sweep(j.folder.others)
		}
		j.stop(errClosed)
		<-j.stopped
		if j.folder != nil {
			err = j.removeFolder()
		}
	})
	return err
}

func (j *Job) explain(err error) error {
	if err == nil {
		return nil
	}
	j.cutShort.Store(true)
	if j.Err() != nil {
		return j.Err()
	}
	err = j.session.server.explain(err)
	if problem.KindOf(err) == problem.Unreachable {
		j.Fail(err)
		return err
	}
	return fmt.Errorf("a statement failed on Spark: %w; the cluster's own log says more", err)
}

// Exec runs a statement that returns nothing.
func (j *Job) Exec(statement string) error {
	if err := j.Err(); err != nil {
		return err
	}
	return j.explain(j.session.exec(j.ctx, statement))
}

// Query returns a whole result, which must be small.
func (j *Job) Query(query string) (*Rows, error) {
	if err := j.Err(); err != nil {
		return nil, err
	}
	rows, err := j.session.query(j.ctx, query)
	return rows, j.explain(err)
}

// Exists reports whether a pattern matches any file or folder.
func (j *Job) Exists(pattern string) (bool, error) {
	found, err := j.session.exists(j.ctx, pattern)
	return found, j.explain(err)
}

// NewName returns a name that no view of the job has.
func (j *Job) NewName() string { return fmt.Sprint("kith_", j.tables.Add(1)) }

// Save writes a query's result to the work folder, and returns the name of a view on it. schema is
// like "id BIGINT, key STRING", and the query must give those types in that order.
func (j *Job) Save(schema, query string) (view string, err error) {
	view = j.NewName()
	if err := j.write(view, schema, query); err != nil {
		return "", err
	}
	return view, j.open(view, schema)
}

func (j *Job) write(path, schema, query string) error {
	var names []string
	for column := range strings.SplitSeq(schema, ", ") {
		name, _, _ := strings.Cut(column, " ")
		names = append(names, name)
	}
	return j.Exec(fmt.Sprintf("INSERT OVERWRITE DIRECTORY %s USING parquet SELECT * FROM (%s) AS saved(%s)", Quote(j.folder.path()+"/"+path), query, strings.Join(names, ", ")))
}

// open gives the schema, since reading it from the files would take a job of its own.
func (j *Job) open(view, schema string) error {
	return j.Exec(fmt.Sprintf("CREATE TEMPORARY VIEW %s (%s) USING parquet OPTIONS (path %s, recursiveFileLookup 'true')", view, schema, Quote(Verbatim(j.folder.path()+"/"+view))))
}

// Expect makes room for shuffles of this many rows, where the cluster's own setting has too few partitions.
func (j *Job) Expect(rows int64) error {
	const rowsPerPartition = 4_000_000
	if needed := int(rows / rowsPerPartition); j.partitions > 0 && needed > j.partitions {
		j.partitions = needed
		_, err := j.session.tune(j.ctx, map[string]string{"spark.sql.shuffle.partitions": strconv.Itoa(needed)})
		return j.explain(err)
	}
	return nil
}
