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

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers"
)

const (
	strainedAudiences = 200 // which have the same 300 members
	strainedTopic     = "strained"
)

// strainBench times opt-outs while something is wrong, on servers that it may stop.
type strainBench struct {
	*bench
	*database
	cluster *broker.Cluster
	service *exec.Cmd
}

func (b *bench) strain(ctx context.Context) (err error) {
	s := &strainBench{bench: b, database: &database{}}
	options := servers.Options{FullSpeed: true}
	s.Pair, err = servers.StartPair(ctx, filepath.Join(b.scratch, "strained"), servers.Neo4jOptions{Options: options}, servers.KafkaOptions{Options: options})
	if err != nil {
		return err
	}
	defer s.Kill()
	s.db, err = neo.Open(ctx, config.Neo4j{URI: s.Neo4j.URI, Password: config.Secret(s.Neo4j.Password), Timeout: 10 * time.Minute})
	if err != nil {
		return err
	}
	defer s.db.Close()
	s.cluster, err = broker.Open(ctx, config.Kafka{Brokers: []string{s.Kafka.Address}, Timeout: time.Minute})
	if err != nil {
		return err
	}
	defer s.cluster.Close()
	if err := s.timeFaults(ctx); err != nil {
		return err
	}
	return s.timeLateEntries(ctx)
}

// plantRings adds groups in which each user follows eight others, and makes seeds of ten in the first.
func (s *strainBench) plantRings(ctx context.Context, label string, groups, size int) error {
	_, err := s.database.run(ctx, nil, "CREATE CONSTRAINT FOR (u:"+label+") REQUIRE u.userId IS UNIQUE")
	for group := 0; group < groups && err == nil; group++ {
		_, err = s.database.run(ctx, neo.Params{"first": group * size, "size": size},
			"UNWIND range($first, $first + $size - 1) AS i CREATE (u:"+label+" {userId: i}) WITH u WHERE u.userId < 10 SET u:Seed",
			"UNWIND range(0, $size - 1) AS i UNWIND range(1, 8) AS k MATCH (a:"+label+" {userId: $first + i}), (b:"+label+" {userId: $first + (i + k * k * k) % $size}) CREATE (a)-[:FOLLOWS]->(b)")
	}
	return err
}

func (s *strainBench) configure(topic, rest string) (path string, err error) {
	path = filepath.Join(s.scratch, "strained.yaml")
	text := fmt.Sprintf("neo4j: {uri: %q, password: %q}\nkafka: {brokers: [%q], topic: %s, partitions: 1}\n%s", s.Neo4j.URI, s.Neo4j.Password, s.Kafka.Address, topic, rest)
	return path, os.WriteFile(path, []byte(text), 0o600)
}

func (s *strainBench) timeFaults(ctx context.Context) error {
	log.Printf("syncing %d audiences", strainedAudiences)
	var audiences strings.Builder
	for i := range strainedAudiences {
		fmt.Fprintf(&audiences, "  - {name: a%d, seeds: {label: Seed}, size: 300}\n", i)
	}
	path, err := s.configure(strainedTopic, "graph: {label: User, key: userId, relationships: [FOLLOWS]}\nexclude: {label: OptedOut}\naudiences:\n"+audiences.String())
	if err := errors.Join(err, s.plantRings(ctx, "User", 4, 300)); err != nil {
		return err
	}
	if _, _, err := timed(ctx, s.kith, "sync", "-c", path); err != nil {
		return err
	}
	if err := s.startService(ctx, path); err != nil {
		return err
	}
	defer s.stopService()
	for _, fault := range s.faults(path) {
		for range s.repeats {
			if err := s.awaitQuiet(ctx); err != nil {
				return err
			}
			time.Sleep(rand.N(time.Duration(config.DefaultEnforceEvery)))
			took, err := fault.time(ctx)
			if err != nil {
				return fmt.Errorf("%s: %w", fault.name, err)
			}
			s.table.note(fmt.Sprintf("%d audiences: %s, in seconds", strainedAudiences, fault.name), took.Seconds())
		}
	}
	return nil
}

func (s *strainBench) startService(ctx context.Context, path string) error {
	s.service = exec.CommandContext(ctx, s.kith, "serve", "-c", path)
	return s.service.Start()
}

func (s *strainBench) stopService() {
	_ = s.service.Process.Signal(syscall.SIGTERM) // it may have ended with ctx
	_ = s.service.Wait()
}

func (s *strainBench) awaitQuiet(ctx context.Context) error {
	_, err := s.untilNone(ctx, "MATCH (s:KithState) WHERE s.waiting > 0 OR s.expires > timestamp()")
	return err
}

// untilNone returns how long a MATCH clause goes on finding something.
func (s *strainBench) untilNone(ctx context.Context, match string) (time.Duration, error) {
	return until(func() (bool, error) {
		found, err := s.db.Exists(ctx, match)
		return !found, err
	})
}

func until(holds func() (bool, error)) (time.Duration, error) {
	for began := time.Now(); time.Since(began) < 5*time.Minute; time.Sleep(100 * time.Millisecond) {
		if done, err := holds(); done || err != nil {
			return time.Since(began), err
		}
	}
	return 0, errors.New("it did not happen in five minutes")
}
