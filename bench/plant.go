//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
)

const (
	seedsPerCommunity = 10
	mostActivity      = 200
)

// generator draws a model's edges. Nodes get them in proportion to a heavy-tailed activity.
type generator struct {
	random    *rand.Rand
	layers    []layer
	audiences []community
	name      []int     // of the node at each position
	activity  []float64 // summed over the positions before
}

// folderOf returns the folder that holds a model's graph, which it generates unless it is there.
func (b *bench) folderOf(m model) (string, error) {
	dir := filepath.Join(b.graphs, m.name)
	if _, err := os.Stat(filepath.Join(dir, "seeds.csv")); err == nil {
		return dir, nil
	}
	log.Printf("generating %d nodes and %d edges in %s", m.nodes, m.edges, dir)
	g := &generator{random: rand.New(rand.NewPCG(1, 1)), activity: make([]float64, m.nodes+1)}
	g.name = g.random.Perm(m.nodes)
	g.layers, g.audiences = m.arrange(g.random, m.nodes)
	for i := range m.nodes {
		g.activity[i+1] = g.activity[i] + min(pareto(g.random, 2), mostActivity)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	if err := writeFile(filepath.Join(dir, "edges.csv"), "source,target", func(w io.Writer) { g.writeEdges(w, m.edges) }); err != nil {
		return "", err
	}
	if err := writeFile(filepath.Join(dir, "truth.csv"), "node,community", func(w io.Writer) { g.writeMembers(w, m.nodes) }); err != nil {
		return "", err
	}
	return dir, writeFile(filepath.Join(dir, "seeds.csv"), "node,audience", func(w io.Writer) { g.writeMembers(w, seedsPerCommunity) })
}

// draw picks a position in a range by activity.
func (g *generator) draw(from, to int) int {
	at, _ := slices.BinarySearch(g.activity[from+1:to], g.activity[from]+g.random.Float64()*(g.activity[to]-g.activity[from]))
	return from + at
}

// reach draws the layer that an edge stays within.
func (g *generator) reach() (starts []int) {
	chance := g.random.Float64()
	for _, l := range g.layers {
		starts, chance = l.starts, chance-l.share
		if chance < 0 {
			break
		}
	}
	return starts
}

func (g *generator) writeEdges(w io.Writer, edges int) {
	for range edges {
		source, starts := g.draw(0, len(g.name)), g.reach()
		next, _ := slices.BinarySearch(starts, source+1)
		if other := g.draw(starts[next-1], starts[next]); other != source {
			_, _ = fmt.Fprintf(w, "u%d,u%d\n", g.name[source], g.name[other])
		}
	}
}

// writeMembers takes a random sample of each audience.
func (g *generator) writeMembers(w io.Writer, most int) {
	for _, a := range g.audiences {
		for _, i := range g.random.Perm(a.to - a.from)[:min(most, a.to-a.from)] {
			_, _ = fmt.Fprintf(w, "u%d,%s\n", g.name[a.from+i], a.name)
		}
	}
}

// writeFile reports any failure of fill's writes at the end.
func writeFile(path, header string, fill func(io.Writer)) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(file, 1<<20)
	_, _ = fmt.Fprintln(w, header)
	fill(w)
	return errors.Join(w.Flush(), file.Close())
}
