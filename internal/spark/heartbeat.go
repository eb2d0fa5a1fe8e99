package spark

import (
	"strconv"
	"time"

	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/schedule"
)

// A run keeps the time in a setting of its session, which takes no core of a busy cluster.
// Other runs can thus see that it is alive, and it notices when the server is not.
const (
	heartbeatKey   = "kith.alive"
	heartbeatEvery = 2 * time.Second
)

func (j *Job) beat() (answer, error) {
	a, err := j.session.set(j.ctx, map[string]string{heartbeatKey: strconv.FormatInt(j.serverTime().UnixMilli(), 10)})
	return a, j.session.server.explain(err)
}

func (j *Job) startHeartbeat() error {
	first, err := j.beat()
	if Refusal(err) != nil {
		return refusedSetting(heartbeatKey, err)
	} else if err != nil {
		return err
	}
	go func() {
		for failures := 0; schedule.Sleep(j.ctx, heartbeatEvery); {
			switch a, err := j.beat(); {
			case err == nil && a.ServerSideSessionID != first.ServerSideSessionID:
				j.Fail(problem.Unreachable.Errorf("Spark at %s has been restarted, and has lost the session; run again", j.session.server.HostPort))
			case err == nil:
				failures = 0
			case failures > 0: // one may be a long pause of the server's collector
				j.Fail(err)
			default:
				failures++
			}
		}
	}()
	return nil
}
