//go:build unix

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/neo"
)

const serversConfig = `
neo4j: {uri: %q, password: %q}
kafka: {brokers: [%q], topic: "round%d.{audience}"}`

const socialConfig = `
graph: {label: User, key: userId, relationships: [FOLLOWS]}
audiences:
  - {name: fans, tag: Fan, seeds: {label: Seed}}
  - {name: club, tag: Club, seeds: {keys: [%s]}, scope: neighbourhood}
`

type syncBench struct {
	*bench
	*database
	mapping string   // the config without its servers
	synced  []string // the audiences since the last fresh start
	truth   []string // of the audience fans
	round   int
}

func (b *bench) sync(ctx context.Context, m model) error {
	gds, first, again := m.name+": GDS projects, runs Leiden and labels", m.name+": first kith sync", m.name+": kith sync, nothing changed"
	local, byNode, scan := first+", neighbourhood", first+", read node by node", m.name+": Neo4j scans the keys and the edges, and sends nothing"
	s, err := b.startSocialBench(ctx, m)
	if err != nil {
		return err
	}
	defer s.close()
	club, err := s.addClub(ctx)
	if err != nil {
		return err
	}
	s.mapping = fmt.Sprintf(socialConfig, strings.Join(club[:seedsPerCommunity], ", "))
	b.table.compare(gds, first)
	b.table.compare(gds, byNode)
	b.table.compare(gds, again)
	b.table.compare(again, local)
	b.table.compare(first, scan)
	return b.rounds(ctx, []contender{
		{gds, s.leiden},
		{scan, s.bareScan},
		{byNode, s.firstSyncByNode},
		{first, s.firstSync},
		{again, func(ctx context.Context) (sample, error) { return s.syncOne(ctx, "fans", "Fan", s.truth) }},
		{local, func(ctx context.Context) (sample, error) { return s.syncOne(ctx, "club", "Club", club) }},
	})
}

func (b *bench) startSocialBench(ctx context.Context, m model) (*syncBench, error) {
	dir, err := b.folderOf(m)
	if err != nil {
		return nil, err
	}
	users := filepath.Join(b.scratch, "everybody.csv")
	err = writeFile(users, "node", func(w io.Writer) {
		for i := range m.nodes {
			_, _ = fmt.Fprintf(w, "u%d\n", i)
		}
	})
	if err != nil {
		return nil, err
	}
	return b.startSyncBench(ctx, dir, m.target, []imported{
		{"--nodes=User", users, "userId:ID"},
		{"--relationships=FOLLOWS", filepath.Join(dir, "edges.csv"), ":START_ID,:END_ID"},
	})
}

// startSyncBench imports the files, and labels the seeds of one of the communities in dir.
func (b *bench) startSyncBench(ctx context.Context, dir, community string, files []imported) (*syncBench, error) {
	seeds, err := membersIn(filepath.Join(dir, "seeds.csv"), community)
	if err != nil {
		return nil, err
	}
	s := &syncBench{bench: b}
	s.truth, err = membersIn(filepath.Join(dir, "truth.csv"), community)
	if err != nil {
		return nil, err
	}
	s.database, err = b.startDatabase(ctx, files)
	if err != nil {
		return nil, err
	}
	_, err = s.database.run(ctx, neo.Params{"seeds": seeds},
		"CREATE CONSTRAINT FOR (u:User) REQUIRE u.userId IS UNIQUE", "MATCH (u:User) WHERE u.userId IN $seeds SET u:Seed")
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *syncBench) firstSyncOf(mapping string) func(context.Context) (sample, error) {
	return func(ctx context.Context) (sample, error) {
		s.mapping = mapping
		return s.firstSync(ctx)
	}
}

func (s *syncBench) firstSync(ctx context.Context) (sample, error) {
	if err := s.startAfresh(ctx); err != nil {
		return sample{}, err
	}
	measured, err := s.syncOne(ctx, "fans", "Fan", s.truth)
	if err == nil {
		measured.estimate, err = s.estimate(ctx)
	}
	return measured, err
}

// estimate is the memory estimate for a sync of one audience, in megabytes.
func (s *syncBench) estimate(ctx context.Context) (float64, error) {
	c, err := config.Load(s.configPath())
	if err != nil {
		return 0, err
	}
	source, err := extract.Open(ctx, c)
	if err != nil {
		return 0, err
	}
	defer source.Close()
	if c.Audiences[0].Predict != "" {
		source = source.Dated()
	}
	bytes, err := source.EstimateMemory(ctx, 1)
	return float64(bytes) / 1e6, err
}

// firstSyncByNode reads as kith does from Neo4j Enterprise's block format.
func (s *syncBench) firstSyncByNode(ctx context.Context) (sample, error) {
	const variable = "KITH_READ_BY_NODE"
	if err := os.Setenv(variable, "1"); err != nil {
		return sample{}, err
	}
	measured, err := s.firstSync(ctx)
	return measured, errors.Join(err, os.Unsetenv(variable))
}

func (s *syncBench) configPath() string { return filepath.Join(s.scratch, "kith.yaml") }

// startAfresh drops the last round's audiences, and moves to topics that do not exist yet.
func (s *syncBench) startAfresh(ctx context.Context) error {
	s.round++
	if len(s.synced) > 0 {
		if _, _, err := timed(ctx, s.kith, append([]string{"drop", "-c", s.configPath()}, s.synced...)...); err != nil {
			return err
		}
		s.synced = nil
	}
	text := fmt.Sprintf(serversConfig, s.Neo4j.URI, s.Neo4j.Password, s.Kafka.Address, s.round) + s.mapping
	return os.WriteFile(s.configPath(), []byte(text), 0o600)
}

func (s *syncBench) syncOne(ctx context.Context, audience, tag string, truth []string) (sample, error) {
	measured, out, err := timed(ctx, s.kith, "sync", "--json", "--audience", audience, "-c", s.configPath())
	if err != nil {
		return measured, err
	}
	if !slices.Contains(s.synced, audience) {
		s.synced = append(s.synced, audience)
	}
	var report struct{ Seconds json.RawMessage }
	if err := json.Unmarshal(out, &report); err != nil {
		return measured, err
	}
	log.Printf("phases: %s", report.Seconds)
	measured.f1, err = s.f1(ctx, tag, truth)
	return measured, err
}

// bareScan is the least that any reader through Cypher must wait for, on one of the server's threads.
func (s *syncBench) bareScan(ctx context.Context) (sample, error) {
	began := time.Now()
	_, err := s.database.run(ctx, nil, "MATCH (u:User) RETURN count(u.userId)", "MATCH (a)-[:FOLLOWS]->(b) RETURN sum(id(a) + id(b))")
	return sample{seconds: time.Since(began).Seconds()}, err
}

func (s *syncBench) leiden(ctx context.Context) (sample, error) {
	const projection = "{FOLLOWS: {orientation: 'UNDIRECTED'}}"
	return s.timeGDS(ctx, nil,
		"CALL gds.leiden.mutate.estimate({nodeProjection: 'User', relationshipProjection: "+projection+"}, {mutateProperty: 'cluster'}) YIELD bytesMin RETURN bytesMin",
		"CALL gds.graph.project('bench', 'User', "+projection+") YIELD nodeCount RETURN nodeCount",
		"CALL gds.leiden.mutate('bench', {mutateProperty: 'cluster'}) YIELD communityCount RETURN communityCount",
		`MATCH (seed:Seed) WITH gds.util.nodeProperty('bench', seed, 'cluster') AS cluster, count(*) AS votes ORDER BY votes DESC LIMIT 1
		CALL gds.graph.nodeProperty.stream('bench', 'cluster') YIELD nodeId, propertyValue WHERE propertyValue = cluster
		MATCH (u) WHERE id(u) = nodeId SET u:GdsFan`)
}

// timeGDS times statements that project the graph 'bench' and label nodes GdsFan. They
// run inside the server, so their memory is GDS's own lowest estimate.
func (s *syncBench) timeGDS(ctx context.Context, params neo.Params, estimating string, statements ...string) (sample, error) {
	estimate, err := s.database.run(ctx, nil, "MATCH (u:GdsFan) REMOVE u:GdsFan", estimating)
	if err != nil {
		return sample{}, err
	}
	began := time.Now()
	if _, err := s.database.run(ctx, params, statements...); err != nil {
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
