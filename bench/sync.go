//go:build unix

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/kith/kith/internal/neo"
)

const configText = `
neo4j: {uri: %q, password: %q}
kafka: {brokers: [%q], topic: "round%d.{audience}"}
graph: {label: User, key: userId, relationships: [FOLLOWS]}
audiences:
  - {name: fans, tag: Fan, seeds: {label: Seed}}
  - {name: club, tag: Club, seeds: {keys: [%s]}, scope: neighbourhood}
`

type syncBench struct {
	*bench
	*database
	truth, club []string
	round       int
}

func (b *bench) sync(ctx context.Context) error {
	const gds, first, again, club = "GDS: project, Leiden, label", "first kith sync", "kith sync, nothing changed", "first kith sync, neighbourhood"
	d, err := b.startDatabase(ctx)
	if err != nil {
		return err
	}
	defer d.close()
	s := &syncBench{bench: b, database: d}
	if err := s.prepare(ctx); err != nil {
		return err
	}
	b.table.compare(gds, first)
	b.table.compare(gds, again)
	b.table.compare(again, club)
	return b.rounds(ctx, []contender{
		{gds, s.gds},
		{first, func(ctx context.Context) (sample, error) {
			if err := s.startAfresh(ctx); err != nil {
				return sample{}, err
			}
			return s.syncOne(ctx, "fans", "Fan", s.truth)
		}},
		{again, func(ctx context.Context) (sample, error) { return s.syncOne(ctx, "fans", "Fan", s.truth) }},
		{club, func(ctx context.Context) (sample, error) { return s.syncOne(ctx, "club", "Club", s.club) }},
	})
}

func (s *syncBench) prepare(ctx context.Context) error {
	seeds, err := membersIn(filepath.Join(s.data, "seeds.csv"))
	if err != nil {
		return err
	}
	if s.truth, err = membersIn(filepath.Join(s.data, "truth.csv")); err != nil {
		return err
	}
	_, err = s.database.run(ctx, neo.Params{"seeds": seeds},
		"CREATE CONSTRAINT FOR (u:User) REQUIRE u.userId IS UNIQUE", "MATCH (u:User) WHERE u.userId IN $seeds SET u:Seed")
	if err != nil {
		return err
	}
	s.club, err = s.addClub(ctx)
	return err
}

func (s *syncBench) configPath() string { return filepath.Join(s.scratch, "kith.yaml") }

// startAfresh drops the last round's audiences, and moves to topics that do not exist yet.
func (s *syncBench) startAfresh(ctx context.Context) error {
	if s.round++; s.round > 1 {
		if _, _, err := timed(ctx, s.kith, "drop", "fans", "club", "-c", s.configPath()); err != nil {
			return err
		}
	}
	text := fmt.Sprintf(configText, s.Neo4j.URI, s.Neo4j.Password, s.Kafka.Address, s.round, strings.Join(s.club[:seedsPerCommunity], ", "))
	return os.WriteFile(s.configPath(), []byte(text), 0o600)
}

func (s *syncBench) syncOne(ctx context.Context, audience, tag string, truth []string) (sample, error) {
	measured, out, err := timed(ctx, s.kith, "sync", "--json", "--audience", audience, "-c", s.configPath())
	if err != nil {
		return measured, err
	}
	var report struct{ Seconds json.RawMessage }
	if err := json.Unmarshal(out, &report); err != nil {
		return measured, err
	}
	log.Printf("phases: %s", report.Seconds)
	measured.f1, err = s.f1(ctx, tag, truth)
	return measured, err
}

// gds runs inside the server, so its memory is its own lowest estimate for the graph and Leiden.
func (s *syncBench) gds(ctx context.Context) (sample, error) {
	const projection = "{FOLLOWS: {orientation: 'UNDIRECTED'}}"
	estimate, err := s.database.run(ctx, nil, "MATCH (u:GdsFan) REMOVE u:GdsFan",
		"CALL gds.leiden.mutate.estimate({nodeProjection: 'User', relationshipProjection: "+projection+"}, {mutateProperty: 'cluster'}) YIELD bytesMin RETURN bytesMin")
	if err != nil {
		return sample{}, err
	}
	began := time.Now()
	_, err = s.database.run(ctx, nil,
		"CALL gds.graph.project('bench', 'User', "+projection+") YIELD nodeCount RETURN nodeCount",
		"CALL gds.leiden.mutate('bench', {mutateProperty: 'cluster'}) YIELD communityCount RETURN communityCount",
		`MATCH (seed:Seed) WITH gds.util.nodeProperty('bench', seed, 'cluster') AS cluster, count(*) AS votes ORDER BY votes DESC LIMIT 1
		CALL gds.graph.nodeProperty.stream('bench', 'cluster') YIELD nodeId, propertyValue WHERE propertyValue = cluster
		MATCH (u) WHERE id(u) = nodeId SET u:GdsFan`)
	if err != nil {
		return sample{}, err
	}
	bytes, _ := estimate.(int64)
	measured := sample{seconds: time.Since(began).Seconds(), megabytes: float64(bytes) / 1e6}
	if _, err := s.database.run(ctx, nil, "CALL gds.graph.drop('bench') YIELD graphName RETURN graphName"); err != nil {
		return measured, err
	}
	measured.f1, err = s.f1(ctx, "GdsFan", s.truth)
	return measured, err
}
