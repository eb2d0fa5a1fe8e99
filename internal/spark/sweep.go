package spark

import (
	"log/slog"
	"os"
	"strconv"
	"time"

	"github.com/gofrs/flock"

	"github.com/kith/kith/internal/schedule"
)

const (
	// silenceLimit is how long a run may miss its heartbeat before another ends its session.
	silenceLimit = time.Minute
	// longestRun ends every run, so that any older folder is known to be left over.
	longestRun = 7 * 24 * time.Hour
)

// sweep removes the folders of the runs that are over, and keeps the others in mind.
func (j *Job) sweep(owners []owner) {
	j.folder.others = nil
	for _, o := range owners {
		if !j.isOver(o) {
			j.folder.others = append(j.folder.others, o)
			continue
		}
		var err error
		if o.application == j.folder.application {
			// Its last statement may still run. A session that is released can never run another.
			err = j.session.release(j.ctx, o.session)
			schedule.Sleep(j.ctx, taskLinger)
		}
		if err == nil {
			err = j.session.remove(j.ctx, o.run, j.folder.pathOf(o.run))
		}
		if err != nil {
			slog.WarnContext(j.ctx, "cannot remove the work folder of an earlier run", "folder", j.folder.pathOf(o.run), "error", j.session.server.explain(err))
			continue
		}
		_ = os.Remove(lockFile(o.run)) // it may be on another machine
		slog.InfoContext(j.ctx, "removed the work folder of an earlier run", "folder", j.folder.pathOf(o.run))
	}
}

// isOver wants proof. In doubt a folder stays, for a later run to judge.
func (j *Job) isOver(o owner) bool {
	if _, err := os.Stat(lockFile(o.run)); err == nil {
		lock := flock.New(lockFile(o.run))
		defer lock.Close()
		if free, err := lock.TryLock(); err == nil {
			return free
		}
	}
	switch own := j.folder.owner; {
	case own.began.Sub(o.began) > longestRun+24*time.Hour: // a day is room for any two clocks
		return true
	case o.application == "" || own.application == "":
		return false
	case o.application != own.application:
		return o.endpoint == own.endpoint // its server has been replaced by this one, and the session went with it
	}
	settings, err := j.session.get(j.ctx, o.session, heartbeatKey)
	if err != nil {
		return isClosedSession(err)
	}
	last, _ := strconv.ParseInt(settings[heartbeatKey], 10, 64) // 0 if the server has forgotten the session
	return j.serverTime().Sub(time.UnixMilli(last)) > silenceLimit
}
