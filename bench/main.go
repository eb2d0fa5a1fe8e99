//go:build unix

// Command bench times kith beside Neo4j GDS, NetworKit and scikit-learn on generated graphs. `make bench` runs it.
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
	data, shop   string // the folders of the social graph, and of the purchases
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
	flag.StringVar(&b.python, "python", "python3", "a Python that has the packages of requirements.txt")
	flag.StringVar(&b.data, "data", "", "a folder for the graph, which is generated unless it is there")
	flag.StringVar(&b.shop, "shop", "", "a folder for the purchases, which are generated unless they are there")
	flag.IntVar(&b.repeats, "repeats", 3, "rounds, each of which runs every contender once")
	parts := flag.String("parts", "lookalike,lookalike-sync,search,sync,enforce", "any of lookalike, lookalike-sync, search, sync, enforce and large, which searches a graph ten times the size")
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
	if b.shop == "" {
		b.shop = filepath.Join(b.scratch, "shop")
	}
	known := map[string]func(context.Context) error{
		"lookalike": b.lookalike, "lookalike-sync": b.lookalikeSync, "search": b.search, "sync": b.sync, "enforce": b.enforce, "large": b.large,
	}
	for _, part := range parts {
		if known[part] == nil {
			return fmt.Errorf("there is no part %q; choose from lookalike, lookalike-sync, search, sync, enforce and large", part)
		}
		if err := known[part](ctx); err != nil {
			return err
		}
	}
	return b.table.print(os.Stdout)
}
