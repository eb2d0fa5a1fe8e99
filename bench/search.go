//go:build unix

package main

import (
	"context"
	_ "embed"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/kith/kith/internal/memory"
)

//go:embed plm.py
var plmScript string

func (b *bench) search(ctx context.Context, m model) error {
	one, all, plm := m.name+": kith search", m.name+": kith search, every audience", m.name+": PLM, clustering only"
	dir, err := b.folderOf(m)
	if err != nil {
		return err
	}
	b.table.compare(plm, one)
	b.table.compare(plm, all)
	return b.rounds(ctx, []contender{
		{one, func(ctx context.Context) (sample, error) { return b.searchOne(ctx, dir, m) }},
		{plm, func(ctx context.Context) (sample, error) { return b.plm(ctx, dir, m.target) }},
		{all, func(ctx context.Context) (sample, error) { return b.searchAll(ctx, dir, m) }},
	})
}

func (b *bench) large(ctx context.Context) error {
	const usual, large = "kith search, 10M edges", "kith search, 100M edges"
	usualDir, err := b.folderOf(nested)
	if err != nil {
		return err
	}
	largeDir, err := b.folderOf(tenfold)
	if err != nil {
		return err
	}
	b.table.compare(large, usual)
	return b.rounds(ctx, []contender{
		{usual, func(ctx context.Context) (sample, error) { return b.searchAll(ctx, usualDir, nested) }},
		{large, func(ctx context.Context) (sample, error) { return b.searchAll(ctx, largeDir, tenfold) }},
	})
}

type contender struct {
	name string
	run  func(context.Context) (sample, error)
}

// rounds runs the contenders in turn, so that a drift in the machine's speed affects all alike. The first round only warms up.
func (b *bench) rounds(ctx context.Context, contenders []contender) error {
	for round := range b.repeats + 1 {
		for _, c := range contenders {
			s, err := c.run(ctx)
			if err != nil {
				return fmt.Errorf("%s: %w", c.name, err)
			}
			if round > 0 {
				b.table.add(c.name, s)
			}
		}
	}
	return nil
}

// seedsOf writes the seeds of one community to a file of their own.
func (b *bench) seedsOf(dir, community string) (path string, err error) {
	seeds, err := membersIn(filepath.Join(dir, "seeds.csv"), community)
	if err != nil {
		return "", err
	}
	path = filepath.Join(b.scratch, "seeds.csv")
	return path, writeFile(path, "node,audience", func(w io.Writer) { _, _ = fmt.Fprintln(w, strings.Join(seeds, ","+community+"\n")+","+community) })
}

func (b *bench) searchAll(ctx context.Context, dir string, m model) (sample, error) {
	return b.searchModel(ctx, dir, filepath.Join(dir, "seeds.csv"), m)
}

func (b *bench) searchOne(ctx context.Context, dir string, m model) (sample, error) {
	seeds, err := b.seedsOf(dir, m.target)
	if err != nil {
		return sample{}, err
	}
	return b.searchModel(ctx, dir, seeds, m)
}

func (b *bench) searchModel(ctx context.Context, dir, seeds string, m model) (sample, error) {
	audiences := map[string]bool{}
	if err := eachRow(seeds, func(_, audience string) { audiences[audience] = true }); err != nil {
		return sample{}, err
	}
	s, err := b.searchWith(ctx, dir, "--seeds", seeds, filepath.Join(dir, "edges.csv"))
	s.estimate = float64(memory.Estimate(int64(m.nodes), int64(m.edges), len(audiences))) / 1e6
	return s, err
}

// searchWith gives the mean F1 of the audiences.
func (b *bench) searchWith(ctx context.Context, dir string, arguments ...string) (sample, error) {
	s, out, err := timed(ctx, b.kith, append([]string{"search"}, arguments...)...)
	if err != nil {
		return s, err
	}
	found, truth := map[string][]string{}, map[string][]string{}
	for _, line := range strings.Fields(string(out))[1:] {
		cells := strings.Split(line, ",")
		found[cells[0]] = append(found[cells[0]], cells[1])
	}
	err = eachRow(filepath.Join(dir, "truth.csv"), func(node, community string) {
		if found[community] != nil {
			truth[community] = append(truth[community], node)
		}
	})
	for audience, nodes := range found {
		s.f1 += f1(nodes, truth[audience]) / float64(len(found))
	}
	return s, err
}

// plm counts the clustering's time alone, and the memory of the whole process.
func (b *bench) plm(ctx context.Context, dir, target string) (sample, error) {
	seeds, err := membersIn(filepath.Join(dir, "seeds.csv"), target)
	if err != nil {
		return sample{}, err
	}
	s, out, err := timed(ctx, b.python, append([]string{"-c", plmScript, filepath.Join(dir, "edges.csv")}, seeds...)...)
	if err != nil {
		return s, err
	}
	words := strings.Fields(string(out))
	s.seconds, err = strconv.ParseFloat(words[0], 64)
	if err != nil {
		return s, err
	}
	truth, err := membersIn(filepath.Join(dir, "truth.csv"), target)
	s.f1 = f1(words[1:], truth)
	return s, err
}
