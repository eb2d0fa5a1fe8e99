//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/neo"
)

type timedFault struct {
	name string
	time func(context.Context) (time.Duration, error)
}

func (s *strainBench) faults(configPath string) []timedFault {
	return []timedFault{
		{"an opt-out's last exit", s.timeExits},
		{"the same while six other opt-outs are locked", s.pastLockedLeavers},
		{"the same while a sync waits for a locked entrant", s.pastALockedEntrant},
		{"the last exit of a member whose key went to an opt-out", s.keyGivenAway},
		{"an opt-out's last tag off while Kafka is stopped", func(ctx context.Context) (time.Duration, error) {
			return s.withoutKafka(ctx, func() error { return nil })
		}},
		{"the same from the start of kith serve", func(ctx context.Context) (time.Duration, error) {
			s.stopService()
			return s.withoutKafka(ctx, func() error { return s.startService(ctx, configPath) })
		}},
		{"an opt-out's last exit just after a restore of Neo4j", s.afterARestore},
		{"a deleted topic is full again", s.refill},
	}
}

// someMembers asks for a second tag, since the faults make the first audience take in people whom no other has.
const someMembers = "MATCH (u:Community_a0:Community_a1) WHERE NOT u:Seed AND NOT u:OptedOut WITH u LIMIT "

func (s *strainBench) optOut(ctx context.Context) (tagged string, err error) {
	key, err := s.database.run(ctx, nil, someMembers+"1 SET u:OptedOut RETURN u.userId")
	return fmt.Sprintf("MATCH (u:User {userId: %v}) WHERE any(label IN labels(u) WHERE label STARTS WITH 'Community_')", key), err
}

// timeExits waits until the tags are off and Kafka has acknowledged every event.
func (s *strainBench) timeExits(ctx context.Context) (time.Duration, error) {
	tagged, err := s.optOut(ctx)
	if err != nil {
		return 0, err
	}
	return s.untilNone(ctx, "WITH 1 AS one WHERE EXISTS { "+tagged+" } OR EXISTS { (:KithOutbox) }")
}

// whileLocked does some work while a transaction holds the nodes u of a MATCH clause.
func (s *strainBench) whileLocked(ctx context.Context, match string, work func() (time.Duration, error)) (took time.Duration, err error) {
	err = s.db.Write(ctx, func(tx neo.Tx) error {
		if _, err := tx.Run(match+" SET u.seen = true", nil); err != nil {
			return err
		}
		took, err = work()
		return err
	})
	return took, err
}

func (s *strainBench) pastLockedLeavers(ctx context.Context) (time.Duration, error) {
	// The service would otherwise have the tags off before the locks are taken.
	if err := s.service.Process.Signal(syscall.SIGSTOP); err != nil {
		return 0, err
	}
	if _, err := s.database.run(ctx, nil, someMembers+"6 SET u:OptedOut"); err != nil {
		return 0, err
	}
	const leavers = "MATCH (u:OptedOut) WHERE any(label IN labels(u) WHERE label STARTS WITH 'Community_')"
	took, err := s.whileLocked(ctx, leavers, func() (time.Duration, error) {
		if err := s.service.Process.Signal(syscall.SIGCONT); err != nil {
			return 0, err
		}
		time.Sleep(time.Second)
		return s.timeExits(ctx)
	})
	if err == nil {
		_, err = s.untilNone(ctx, leavers)
	}
	return took, err
}

func (s *strainBench) pastALockedEntrant(ctx context.Context) (time.Duration, error) {
	key, err := s.database.run(ctx, nil, "MATCH (u:OptedOut)--() WITH u LIMIT 1 REMOVE u:OptedOut RETURN u.userId")
	if err != nil {
		return 0, err
	}
	return s.whileLocked(ctx, fmt.Sprintf("MATCH (u:User {userId: %v})", key), func() (time.Duration, error) {
		request := kafka.Message{Key: []byte("a0"), Partition: broker.Placer(24)([]byte("a0"))}
		if err := s.cluster.Publish(ctx, "kith.requests", []kafka.Message{request}); err != nil {
			return 0, err
		}
		_, err := until(func() (bool, error) {
			blocked, err := s.db.Query(ctx, "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN status", nil)
			return len(blocked) > 0, err
		})
		if err != nil {
			return 0, err
		}
		return s.timeExits(ctx)
	})
}

func (s *strainBench) keyGivenAway(ctx context.Context) (time.Duration, error) {
	if _, err := s.database.run(ctx, nil, "CREATE (:User:OptedOut {userId: -1})"); err != nil {
		return 0, err
	}
	if _, err := s.timeExits(ctx); err != nil { // after which the service has read the duplicate's old key
		return 0, err
	}
	key, err := s.database.run(ctx, nil, someMembers+"1 WITH u, u.userId AS key DETACH DELETE u WITH key MATCH (twin:User {userId: -1}) SET twin.userId = key RETURN key")
	if err != nil {
		return 0, err
	}
	return s.untilNone(ctx, fmt.Sprintf("WITH 1 AS one WHERE EXISTS { (p:KithLedger) WHERE '%v' IN p.keys } OR EXISTS { (:KithOutbox) }", key))
}

func (s *strainBench) withoutKafka(ctx context.Context, start func() error) (took time.Duration, err error) {
	s.Kafka.Kill()
	tagged, err := s.optOut(ctx)
	if err == nil {
		err = start()
	}
	if err == nil {
		took, err = s.untilNone(ctx, tagged)
	}
	return took, errors.Join(err, s.Kafka.Start(ctx))
}

func (s *strainBench) afterARestore(ctx context.Context) (time.Duration, error) {
	data, backup := filepath.Join(s.Neo4j.Dir, "data"), filepath.Join(s.scratch, "backup")
	s.Neo4j.Stop()
	if err := errors.Join(os.CopyFS(backup, os.DirFS(data)), s.Neo4j.Start(ctx)); err != nil {
		return 0, err
	}
	for range 500 {
		if _, err := s.database.run(ctx, nil, "CREATE (:Lost)"); err != nil {
			return 0, err
		}
	}
	time.Sleep(10 * time.Second) // in which the service gets a bookmark that the copy lacks
	s.Neo4j.Stop()
	if err := errors.Join(os.RemoveAll(data), os.Rename(backup, data), s.Neo4j.Start(ctx), s.db.CatchUp(ctx)); err != nil {
		return 0, err
	}
	return s.timeExits(ctx)
}

func (s *strainBench) refill(ctx context.Context) (time.Duration, error) {
	members, err := s.database.run(ctx, nil, "MATCH (s:KithState) RETURN sum(s.members)")
	if err != nil {
		return 0, err
	}
	admin := &kafka.Client{Addr: kafka.TCP(s.Kafka.Address), Timeout: time.Minute}
	if _, err := admin.DeleteTopics(ctx, &kafka.DeleteTopicsRequest{Topics: []string{strainedTopic}}); err != nil {
		return 0, err
	}
	gone := false
	return until(func() (bool, error) {
		spans, err := s.cluster.AllSpans(ctx, strainedTopic)
		count, _ := members.(int64)
		gone = gone || len(spans) == 0 || spans[0].End < count
		return gone && len(spans) > 0 && spans[0].End >= count, err
	})
}
