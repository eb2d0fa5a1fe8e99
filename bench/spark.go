//go:build unix

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"

	"github.com/kith/kith/internal/testing/servers"
)

// These two differ tenfold in size, and have the same audience.
var (
	smallEven = model{"even-small", nodes / 10, edges / 10, "c0", evenCommunities}
	largeEven = model{"even", nodes, edges, "c0", evenCommunities}
)

func evenCommunities(_ *rand.Rand, nodes int) ([]layer, []community) {
	const size = 5000
	return []layer{{runs(nodes, func() int { return size }), 1 - mixingShare}, {[]int{0, nodes}, mixingShare}}, []community{{"c0", 0, size}}
}

func (b *bench) startSpark(ctx context.Context) (*servers.Spark, error) {
	return servers.StartSpark(ctx, servers.SparkOptions{Options: servers.Options{Dir: filepath.Join(b.scratch, "spark"), FullSpeed: true}})
}

// spark searches from a list on a cluster of two workers, beside kith by itself. It takes long, so it has one round.
func (b *bench) spark(ctx context.Context) error {
	cluster, err := b.startSpark(ctx)
	if err != nil {
		return err
	}
	defer cluster.Kill()
	for round, m := range []model{smallEven, smallEven, largeEven} {
		dir, err := b.folderOf(m)
		if err != nil {
			return err
		}
		truth, err := membersIn(filepath.Join(dir, "truth.csv"), m.target)
		seeds := filepath.Join(b.scratch, "list.csv")
		err = errors.Join(err, writeFile(seeds, "node,audience", func(w io.Writer) {
			_, _ = fmt.Fprintln(w, strings.Join(truth[:500], ",c0\n")+",c0")
		}))
		if err != nil {
			return err
		}
		if err := b.sparkRound(ctx, cluster, m, []string{"search", "--json", "--seeds", seeds, filepath.Join(dir, "edges.csv")}, truth, round == 0); err != nil {
			return err
		}
	}
	b.table.compare(largeEven.name+": kith search --spark", smallEven.name+": kith search --spark")
	return nil
}

func (b *bench) sparkRound(ctx context.Context, cluster *servers.Spark, m model, search, truth []string, warmingUp bool) error {
	onSpark, alone := m.name+": kith search --spark", m.name+": kith search"
	before := cpuSeconds(cluster)
	s, seconds, err := b.searchJSON(ctx, append(search, "--spark", cluster.URL, "--work-dir", filepath.Join(b.scratch, "work")), truth)
	if err != nil || warmingUp {
		return err
	}
	// The cluster keeps every core busy, so a phase's share of the time is its share of the work.
	cpu := cpuSeconds(cluster) - before
	searching := cpu * seconds["search"] / seconds["total"]
	b.table.add(onSpark, s)
	b.table.note(m.name+": the cluster's CPU seconds", cpu)
	b.table.note(m.name+": its microseconds an edge, to load", (cpu-searching)/float64(m.edges)*1e6)
	b.table.note(m.name+": its microseconds an edge, to search", searching/float64(m.edges)*1e6)
	s, _, err = b.searchJSON(ctx, search, truth)
	if err == nil {
		b.table.add(alone, s)
		b.table.compare(onSpark, alone)
	}
	return err
}

func (b *bench) searchJSON(ctx context.Context, args, truth []string) (s sample, seconds map[string]float64, err error) {
	s, out, err := timed(ctx, b.kith, args...)
	if err != nil {
		return s, nil, err
	}
	var result struct {
		Seconds   map[string]float64
		Audiences []struct{ Members []struct{ Node string } }
	}
	if err := json.Unmarshal(out, &result); err != nil {
		return s, nil, err
	}
	var found []string
	for _, member := range result.Audiences[0].Members {
		found = append(found, member.Node)
	}
	s.f1 = f1(found, truth)
	return s, result.Seconds, nil
}

const sparkSyncConfig = `
spark: {url: %q, workDir: %q}
graph: {label: User, key: userId, relationships: [FOLLOWS]}
audiences: [{name: fans, tag: Fan, seeds: {label: Seed}}]
`

// sparkSync streams each graph from Neo4j to the cluster, and syncs an audience of ten seeds. Its log has the time of reading.
func (b *bench) sparkSync(ctx context.Context) error {
	cluster, err := b.startSpark(ctx)
	if err != nil {
		return err
	}
	defer cluster.Kill()
	const run = ": first kith sync on Spark"
	for _, m := range []model{smallEven, largeEven} {
		s, err := b.startSocialBench(ctx, m)
		if err != nil {
			return err
		}
		s.mapping = fmt.Sprintf(sparkSyncConfig, cluster.URL, filepath.Join(b.scratch, "work"))
		var measured sample
		err = s.startAfresh(ctx)
		if err == nil {
			measured, err = s.syncOne(ctx, "fans", "Fan", s.truth)
		}
		s.close()
		if err != nil {
			return err
		}
		b.table.add(m.name+run, measured)
	}
	b.table.compare(largeEven.name+run, smallEven.name+run)
	return nil
}

// cpuSeconds adds up the time of the cluster's processes and their executors. It is 0 without Linux's /proc.
func cpuSeconds(cluster *servers.Spark) (seconds float64) {
	const ticksPerSecond, group, user, system = 100, 2, 11, 12 // the fields after the program's name
	groups := map[string]bool{}
	for _, p := range append([]*servers.Process{cluster.Master, cluster.Connect}, cluster.Workers...) {
		groups[fmt.Sprint(p.PID())] = true
	}
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		stat, _ := os.ReadFile(path)
		if fields := strings.Fields(string(stat[strings.LastIndex(string(stat), ")")+1:])); len(fields) > system && groups[fields[group]] {
			var inUser, inSystem float64
			_, _ = fmt.Sscan(fields[user]+" "+fields[system], &inUser, &inSystem)
			seconds += (inUser + inSystem) / ticksPerSecond
		}
	}
	return seconds
}
