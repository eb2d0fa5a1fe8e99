package spark

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

const hostile = `it's a "dir" [1] {a,b} *? ${env:HOME} %41 \u0027 -- é😀`

func start(ctx context.Context, t *testing.T, workDir string) *Job {
	t.Helper()
	j := servertest.Must(Start(ctx, config.Spark{URL: servertest.Spark(t).URL, WorkDir: workDir}))(t)
	t.Cleanup(func() { _ = j.Close() })
	return j
}

func namesIn(t *testing.T, dir string) (names []string) {
	t.Helper()
	for _, entry := range servertest.Must(os.ReadDir(dir))(t) {
		names = append(names, entry.Name())
	}
	return names
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

func TestTextStaysTextAndTheFolderEndsWithTheJob(t *testing.T) {
	workDir := filepath.Join(t.TempDir(), strings.ReplaceAll(hostile, ":", ""))
	j := start(t.Context(), t, workDir)
	const rows = 120_000 // two batches
	upload := j.NewUpload("id BIGINT, key STRING, w DOUBLE")
	for i := range int64(rows) {
		upload.Int(i).Text(hostile).Float(0.5).End()
	}
	copied := servertest.Must(j.Save("id BIGINT, key STRING, w DOUBLE", "SELECT * FROM "+servertest.Must(upload.Finish())(t)))(t)
	got := servertest.Must(j.Query("SELECT count(DISTINCT id), min(key), sum(w) FROM " + copied + " WHERE key = " + Quote(hostile)))(t)
	if got.Ints[0][0] != rows || got.Texts[1][0] != hostile || got.Floats[2][0] != rows/2 || upload.batches < 2 {
		t.Errorf("got %+v from %d batches", got, upload.batches)
	}
	if names := namesIn(t, workDir); len(names) != 1 {
		t.Errorf("the work folder holds %q", names)
	}
	if err := j.Close(); err != nil || len(namesIn(t, workDir)) > 0 {
		t.Errorf("Close gave %v, and left %q", err, namesIn(t, workDir))
	}
}

func TestEndingTheContextStopsAStatementThatWouldNeverEnd(t *testing.T) {
	cluster, workDir := servertest.Spark(t), t.TempDir()
	ctx, cancel := context.WithCancel(t.Context())
	j, ended := start(ctx, t, workDir), make(chan error)
	go func() {
		_, err := j.Save("id BIGINT", "SELECT id FROM range(0, 1000000000000000, 1, 2) WHERE id < 5 OR xxhash64(id) = 7")
		ended <- err
	}()
	eventually(t, "it writes", func() bool {
		return len(servertest.Must(filepath.Glob(workDir+"/*/kith_*/_temporary/*/_temporary"))(t)) > 0
	})
	eventually(t, "its tasks are listed", func() bool { return servertest.RunningTasks(t, cluster) > 0 })
	cancel()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	eventually(t, "its tasks have stopped", func() bool { return servertest.RunningTasks(t, cluster) == 0 })
	if err := j.Close(); err != nil || len(namesIn(t, workDir)) > 0 {
		t.Errorf("Close gave %v, and left %q", err, namesIn(t, workDir))
	}
}

func TestOnlyTheFoldersOfRunsThatAreOverAreRemoved(t *testing.T) {
	workDir := t.TempDir()
	alive, elsewhere := start(t.Context(), t, workDir), start(t.Context(), t, workDir)
	if err := os.Remove(lockFile(elsewhere.folder.run)); err != nil { // as if it ran on another machine
		t.Fatal(err)
	}
	stays := []string{folderPrefix + alive.folder.run, folderPrefix + elsewhere.folder.run}
	silent, own := servertest.Must(alive.session.server.connect(t.Context()))(t), alive.folder.owner
	servertest.Must(silent.set(t.Context(), map[string]string{heartbeatKey: fmt.Sprint(time.Now().Add(-2 * silenceLimit).UnixMilli())}))(t)
	for i, c := range []struct {
		owner
		folder string // if it is not the run's own
		over   bool
	}{
		{owner: owner{session: silent.name(), application: own.application, began: own.began}, over: true},
		{owner: owner{application: "replaced", endpoint: own.endpoint, began: own.began}, over: true},
		{owner: owner{application: "another", endpoint: "elsewhere", began: own.began.Add(-2 * longestRun)}, over: true},
		{owner: owner{application: "another", endpoint: "elsewhere", began: own.began.Add(-time.Hour)}},
		{owner: owner{application: "replaced", endpoint: own.endpoint, began: own.began}, folder: folderPrefix + "copy"},
	} {
		c.run = strings.Repeat(string(rune('a'+i)), 26)
		if c.folder == "" {
			c.folder = folderPrefix + c.run
		}
		if err := alive.writeOwner("../"+c.folder, c.owner); err != nil {
			t.Fatal(err)
		}
		if !c.over {
			stays = append(stays, c.folder)
		}
	}
	for _, foreign := range []string{"notes", folderPrefix + strings.Repeat("z", 26)} {
		servertest.Must(0, os.MkdirAll(filepath.Join(workDir, foreign, "owner"), 0o750))(t)
		servertest.Must(0, os.WriteFile(filepath.Join(workDir, foreign, "owner", "data.txt"), []byte("not kith's"), 0o600))(t)
		stays = append(stays, foreign)
	}
	servertest.Must(0, start(t.Context(), t, workDir).Close())(t)
	slices.Sort(stays)
	if !slices.Equal(namesIn(t, workDir), stays) {
		t.Errorf("the work folder holds %q, want %q", namesIn(t, workDir), stays)
	}
	if err := silent.exec(t.Context(), "SELECT 1"); !isClosedSession(err) {
		t.Errorf("the silent run could go on: %v", err)
	}
	servertest.Must(elsewhere.Query("SELECT 1"))(t)
}

func TestAWorkFolderThatCannotBeWrittenIsBadInput(t *testing.T) {
	file := filepath.Join(t.TempDir(), "file")
	servertest.Must(0, os.WriteFile(file, []byte("kept"), 0o600))(t)
	_, err := Start(t.Context(), config.Spark{URL: servertest.Spark(t).URL, WorkDir: file})
	if problem.KindOf(err) != problem.BadInput || !strings.Contains(err.Error(), "work folder") || string(servertest.Must(os.ReadFile(file))(t)) != "kept" {
		t.Errorf("got %v", err)
	}
}
