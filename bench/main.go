//go:build unix

// Command bench times kith beside Neo4j GDS and NetworKit on one planted graph. `make bench` runs it.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
)

type bench struct {
	kith, python string
	data         string // holds the graph
	scratch      string
	repeats      int
	table        table
}

const (
	nodes, edges = 1_000_000, 10_000_000
	// target is the community of the median size.
	target = "c10"
)

func main() {
	b := &bench{}
	flag.StringVar(&b.kith, "kith", "./kith", "the binary to time")
	flag.StringVar(&b.python, "python", "python3", "a Python that has networkit")
	flag.StringVar(&b.data, "data", "", "a folder for the graph, which is generated unless it is there")
	flag.IntVar(&b.repeats, "repeats", 3, "rounds, each of which runs every contender once")
	parts := flag.String("parts", "search,sync", "any of search, sync and large, which searches a graph ten times the size")
	flag.Parse()
	log.SetFlags(log.Ltime)
	if err := b.run(strings.Split(*parts, ",")); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(parts []string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if b.kith, err = filepath.Abs(b.kith); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "kith-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	if b.data == "" {
		b.data = filepath.Join(b.scratch, "graph")
	}
	if err := plantUnlessThere(b.data, nodes, edges); err != nil {
		return err
	}
	known := map[string]func(context.Context) error{"search": b.search, "sync": b.sync, "large": b.large}
	for _, part := range parts {
		if known[part] == nil {
			return fmt.Errorf("there is no part %q; choose from search, sync and large", part)
		}
		if err := known[part](ctx); err != nil {
			return err
		}
	}
	return b.table.print(os.Stdout)
}
