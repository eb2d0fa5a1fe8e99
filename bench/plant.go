//go:build unix

package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
)

const (
	communities       = 20
	seedsPerCommunity = 10
	strayShare        = 0.3 // of the edges, which ignore the communities
	mostActivity      = 200
)

// planted is a graph whose communities differ up to threefold in size, and whose nodes
// get edges in proportion to a heavy-tailed activity. A community is a run of positions.
type planted struct {
	random   *rand.Rand
	name     []int     // of the node at each position
	starts   []int     // the first position of each community, and then the end
	activity []float64 // summed over the positions before
}

func plantUnlessThere(dir string, nodes, edges int) error {
	if _, err := os.Stat(filepath.Join(dir, "seeds.csv")); err == nil {
		return nil
	}
	log.Printf("planting %d nodes and %d edges in %s", nodes, edges, dir)
	p := &planted{random: rand.New(rand.NewPCG(1, 1)), starts: []int{0}, activity: make([]float64, nodes+1)}
	p.name = p.random.Perm(nodes)
	for c, share := 0, 0.0; c < communities; c++ {
		share += (1 + 2*float64(c)/(communities-1)) / (2 * communities)
		p.starts = append(p.starts, int(math.Round(share*float64(nodes))))
	}
	for i := range nodes {
		p.activity[i+1] = p.activity[i] + min(1/math.Sqrt(1-p.random.Float64()), mostActivity)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if err := writeFile(filepath.Join(dir, "edges.csv"), "source,target", func(w io.Writer) { p.writeEdges(w, edges) }); err != nil {
		return err
	}
	if err := writeFile(filepath.Join(dir, "truth.csv"), "node,community", func(w io.Writer) { p.writeMembers(w, nodes) }); err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, "seeds.csv"), "node,audience", func(w io.Writer) { p.writeMembers(w, seedsPerCommunity) })
}

// draw picks a position in a range by activity.
func (p *planted) draw(from, to int) int {
	at, _ := slices.BinarySearch(p.activity[from+1:to], p.activity[from]+p.random.Float64()*(p.activity[to]-p.activity[from]))
	return from + at
}

func (p *planted) writeEdges(w io.Writer, edges int) {
	for range edges {
		source, from, to := p.draw(0, len(p.name)), 0, len(p.name)
		if p.random.Float64() >= strayShare {
			next, _ := slices.BinarySearch(p.starts, source+1)
			from, to = p.starts[next-1], p.starts[next]
		}
		if other := p.draw(from, to); other != source {
			_, _ = fmt.Fprintf(w, "u%d,u%d\n", p.name[source], p.name[other])
		}
	}
}

func (p *planted) writeMembers(w io.Writer, most int) {
	for c := range communities {
		for _, name := range p.name[p.starts[c]:min(p.starts[c]+most, p.starts[c+1])] {
			_, _ = fmt.Fprintf(w, "u%d,c%d\n", name, c)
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
