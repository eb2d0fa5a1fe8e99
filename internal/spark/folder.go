package spark

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/spark/address"
)

// A run's folder is workDir/kith-run-ID. Its first content, in owner/, says whose it is.
const (
	folderPrefix = "kith-run-"
	ownerFormat  = 1
	ownerSchema  = "format INT, run STRING, session STRING, user_id STRING, application STRING, endpoint STRING, began BIGINT"
)

var runID = regexp.MustCompile(`^[a-z2-7]{26}$`)

// owner is what a folder says of the run that made it.
type owner struct {
	run         string
	session     sessionName
	application string    // Spark's id of the Connect server, which changes when that restarts
	endpoint    string    // where the server listens, as kith and as Spark see it
	began       time.Time // by the server's clock
}

// folder is this run's.
type folder struct {
	owner
	workDir string
	lock    *flock.Flock
	others  []owner // of the folders beside it that have not been removed
}

func newFolder(workDir string, o owner) *folder {
	o.run = strings.ToLower(rand.Text())
	f := &folder{owner: o, workDir: workDir, lock: flock.New(lockFile(o.run))}
	_, _ = f.lock.TryLock() // without it, a crash only takes longer to be noticed
	return f
}

// lockFile is locked for as long as the run's process lives, which other runs on this machine can test.
func lockFile(run string) string { return filepath.Join(os.TempDir(), folderPrefix+run+".lock") }

func (f *folder) path() string { return f.pathOf(f.run) }

func (f *folder) pathOf(run string) string { return f.workDir + "/" + folderPrefix + run }

// makeFolder also finds out, before any personal data is written, whether it can be removed again.
func (j *Job) makeFolder() error {
	f := j.folder
	err := j.writeOwner(".", f.owner)
	if err == nil {
		err = j.qualifyWorkDir()
	}
	if err == nil {
		err = j.write("trial", "id INT", "SELECT 1")
	}
	if err != nil {
		return j.blame(err, "cannot write and read the work folder "+f.workDir, "name a folder that the server and all workers share")
	}
	if err := j.explain(j.session.remove(j.ctx, f.run, f.path()+"/trial")); err != nil {
		return j.blame(err, "cannot remove a folder under "+f.workDir, "let Spark's user delete files there, and create and drop a database, which is how SQL removes a folder")
	}
	owners, err := j.owners()
	if err != nil && j.Err() == nil {
		slog.WarnContext(j.ctx, "cannot look for the work folders of earlier runs", "folder", f.workDir, "error", err)
	}
	j.sweep(owners)
	return j.Err()
}

func (j *Job) writeOwner(dir string, o owner) error {
	return j.write(dir+"/owner", ownerSchema, fmt.Sprintf("SELECT %d, %s, %s, %s, %s, %s, %dL",
		ownerFormat, Quote(o.run), Quote(o.session.id), Quote(o.session.user), Quote(o.application), Quote(o.endpoint), o.began.UnixMilli()))
}

func (j *Job) blame(err error, fault, remedy string) error {
	if refusal := Refusal(err); refusal != nil {
		return problem.BadInput.Errorf("Spark %s: %w; %s", fault, refusal, remedy)
	}
	return err
}

// qualifyWorkDir reads the owner back, and gives a bare path its file system. A database would look for it on that of the warehouse.
func (j *Job) qualifyWorkDir() error {
	f := j.folder
	rows, err := j.readOwners(Verbatim(f.path()))
	if err != nil {
		return err
	}
	if rows.Len != 1 {
		return &StatementError{Message: "what a worker wrote there cannot be found"}
	}
	if !address.HasScheme(f.workDir) {
		f.workDir = address.FileSystem(rows.Texts[7][0]) + f.workDir
	}
	return nil
}

func (j *Job) readOwners(pattern string) (*Rows, error) {
	view := j.NewName()
	err := j.Exec(fmt.Sprintf("CREATE TEMPORARY VIEW %s (%s) USING parquet OPTIONS (path %s, ignoreMissingFiles 'true', ignoreCorruptFiles 'true')",
		view, ownerSchema, Quote(pattern+"/owner")))
	if err != nil {
		return nil, err
	}
	return j.Query("SELECT *, input_file_name() FROM " + view)
}

// owners lists the other folders that kith made under workDir: those whose name is that of the run which they say they belong to.
func (j *Job) owners() (owners []owner, err error) {
	rows, err := j.readOwners(Verbatim(j.folder.pathOf("")) + "*")
	if Refusal(err) != nil { // a run may just have removed its own
		rows, err = j.readOwners(Verbatim(j.folder.pathOf("")) + "*")
	}
	if err != nil {
		return nil, err
	}
	for i := range rows.Len {
		text := func(column int) string { return rows.Texts[column][i] }
		o := owner{text(1), sessionName{text(2), text(3)}, text(4), text(5), time.UnixMilli(rows.Ints[6][i])}
		steps := strings.Split(text(7), "/")
		if rows.Ints[0][i] == ownerFormat && runID.MatchString(o.run) && steps[len(steps)-3] == folderPrefix+o.run && o.run != j.folder.run {
			owners = append(owners, o)
		}
	}
	return owners, nil
}

// remove deletes a folder in the only way that SQL has: as the location of a database that is dropped.
// The database is named after the run, so one that a crash has left is dropped with that run's folder.
func (s *session) remove(ctx context.Context, run, path string) error {
	database := "spark_catalog.kith_run_" + run
	for _, statement := range []string{
		"DROP DATABASE IF EXISTS " + database + " CASCADE",
		"CREATE DATABASE IF NOT EXISTS " + database + " LOCATION " + Quote(path),
		"DROP DATABASE IF EXISTS " + database + " CASCADE",
	} {
		if err := s.exec(ctx, statement); err != nil {
			return err
		}
	}
	return s.requireGone(ctx, path)
}

// requireGone is needed since a catalog may drop a database and keep its files, or fail to delete them in silence.
func (s *session) requireGone(ctx context.Context, path string) error {
	left, err := s.exists(ctx, Verbatim(path))
	if left {
		return errors.New("the folder is still there after its database was dropped")
	}
	return err
}

const (
	removalLimit = 10 * time.Minute // an object store deletes file by file
	taskLinger   = 2 * time.Second  // how long a task may go on after its statement was stopped
)

// removeFolder takes a new session, since the job's own has been released.
func (j *Job) removeFolder() error {
	f := j.folder
	defer f.lock.Close()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(j.ctx), removalLimit)
	defer cancel()
	connecting, cancel := context.WithTimeout(ctx, releaseLimit)
	defer cancel()
	tidier, err := j.session.server.connect(connecting)
	if err == nil {
		err = tidier.release(ctx, f.session)
		if err == nil && j.cutShort.Load() {
			time.Sleep(taskLinger)
		}
		err = cmp.Or(err, tidier.remove(ctx, f.run, f.path()))
		_ = tidier.close(ctx) // the server ends an idle session by itself
	}
	if err != nil {
		return fmt.Errorf("the work folder %s holds personal data, and is left for the next run to remove: %w", f.path(), j.session.server.explain(err))
	}
	_ = f.lock.Close()
	_ = os.Remove(lockFile(f.run)) // it may never have been made
	return nil
}
