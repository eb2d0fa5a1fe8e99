//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/neo"
)

const (
	optOuts           = 80_000
	enforcedAudiences = 5
	enforcedTopic     = "round1.fans"
)

// enforceBench watches a running `kith serve` from outside.
type enforceBench struct {
	*syncBench
	cluster *broker.Cluster
}

func (b *bench) enforce(ctx context.Context) error {
	if err := b.enforceInPeace(ctx); err != nil {
		return err
	}
	return b.strain(ctx)
}

func (b *bench) enforceInPeace(ctx context.Context) error {
	s, err := b.startSocialBench(ctx, planted)
	if err != nil {
		return err
	}
	defer s.close()
	e := &enforceBench{syncBench: s}
	e.cluster, err = broker.Open(ctx, config.Kafka{Brokers: []string{s.Kafka.Address}, Timeout: time.Minute})
	if err != nil {
		return err
	}
	defer e.cluster.Close()
	if err := e.prepare(ctx); err != nil {
		return err
	}
	if err := e.idleShare(ctx, "Neo4j without kith"); err != nil {
		return err
	}
	serve := exec.CommandContext(ctx, e.kith, "serve", "-c", e.configPath())
	serve.Stderr = os.Stderr
	if err := serve.Start(); err != nil {
		return err
	}
	return errors.Join(e.measure(ctx), serve.Process.Signal(syscall.SIGTERM), serve.Wait())
}

func (e *enforceBench) prepare(ctx context.Context) error {
	e.mapping = "\ngraph: {label: User, key: userId, relationships: [FOLLOWS]}\nexclude: {label: OptedOut}\naudiences:\n  - {name: fans, tag: Fan, seeds: {label: Seed}}\n"
	for i := range enforcedAudiences - 1 {
		seeds, err := membersIn(filepath.Join(e.graphs, planted.name, "seeds.csv"), fmt.Sprint("c", i))
		if err != nil {
			return err
		}
		e.mapping += fmt.Sprintf("  - {name: c%d, seeds: {keys: [%s]}}\n", i, strings.Join(seeds, ", "))
	}
	if _, err := e.database.run(ctx, neo.Params{"count": optOuts}, "MATCH (u:User) WITH u ORDER BY rand() LIMIT $count SET u:OptedOut"); err != nil {
		return err
	}
	if err := e.startAfresh(ctx); err != nil {
		return err
	}
	_, _, err := timed(ctx, e.kith, "sync", "-c", e.configPath())
	return err
}

func (e *enforceBench) measure(ctx context.Context) error {
	const optOut, leastTrials = "SET u:OptedOut", 3
	for _, c := range []struct {
		name, change string
		syncing      bool
	}{
		{"an opt-out's exit", optOut, false},
		{"an opt-out's exit, during a sync", optOut, true},
		{"a deleted member's exit", "DETACH DELETE u", false},
		{"the exit of a member that lost the graph's label", "REMOVE u:User", false},
	} {
		for range max(leastTrials, e.repeats) {
			seconds, err := e.timeExit(ctx, c.change, c.syncing)
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			e.table.note(c.name+", in seconds", seconds)
		}
	}
	return e.idleShare(ctx, "Neo4j under an idle kith serve")
}

// timeExit changes one member at a random moment between two ticks, and waits until its exit is in Kafka.
func (e *enforceBench) timeExit(ctx context.Context, change string, syncing bool) (float64, error) {
	time.Sleep(rand.N(time.Duration(config.DefaultEnforceEvery)))
	if syncing {
		request := kafka.Message{Key: []byte("fans"), Partition: broker.Placer(24)([]byte("fans"))}
		if err := e.cluster.Publish(ctx, "kith.requests", []kafka.Message{request}); err != nil {
			return 0, err
		}
	}
	if err := e.awaitLease(ctx, syncing); err != nil {
		return 0, err
	}
	if syncing {
		time.Sleep(2 * time.Second) // until it has enforced for itself, and is reading the graph
	}
	unread, err := e.cluster.SpanOf(ctx, enforcedTopic, 0)
	if err != nil {
		return 0, err
	}
	key, err := e.database.run(ctx, nil, "MATCH (u:Fan:User) WHERE NOT u:Seed WITH u, u.userId AS key LIMIT 1 "+change+" RETURN key")
	began, exited := time.Now(), false
	for err == nil && !exited {
		time.Sleep(50 * time.Millisecond)
		if time.Since(began) > 5*time.Minute {
			return 0, errors.New("no exit came")
		}
		from := unread.End
		unread, err = e.cluster.SpanOf(ctx, enforcedTopic, 0)
		if err == nil {
			err = e.cluster.Read(ctx, enforcedTopic, 0, broker.Span{Start: from, End: unread.End}, func(m kafka.Message) error {
				exited = exited || string(m.Key) == fmt.Sprint("fans/", key) && m.Value == nil
				return nil
			})
		}
	}
	seconds := time.Since(began).Seconds()
	return seconds, errors.Join(err, e.awaitLease(ctx, false))
}

func (e *enforceBench) awaitLease(ctx context.Context, held bool) error {
	for ; ; time.Sleep(100 * time.Millisecond) {
		if found, err := e.db.Exists(ctx, "MATCH (s:KithState {name: 'fans'}) WHERE s.holder IS NOT NULL"); err != nil || found == held {
			return err
		}
	}
}

// idleShare notes the share of one core that the whole server uses in a minute, once the JVM has finished compiling.
func (e *enforceBench) idleShare(ctx context.Context, name string) error {
	log.Printf("%s: measuring for a minute and a half", name)
	var nanoseconds [2]int64
	for i, wait := range []time.Duration{30 * time.Second, time.Minute} {
		time.Sleep(wait)
		used, err := e.database.run(ctx, nil, "CALL dbms.queryJmx('java.lang:type=OperatingSystem') YIELD attributes RETURN attributes.ProcessCpuTime.value")
		if err != nil {
			return err
		}
		nanoseconds[i], _ = used.(int64)
	}
	e.table.note(name+", in % of one core", 100*float64(nanoseconds[1]-nanoseconds[0])/float64(time.Minute))
	return nil
}
