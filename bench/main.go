//go:build unix

// Command bench times kith beside Neo4j GDS, NetworKit, scikit-learn and LightGBM on generated graphs. `make bench` runs it.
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
	graphs, shop string // the folders of the social graphs, and of the purchases
	scratch      string
	repeats      int
	customers    int // of the dated shop
	table        table
}

const usualParts = "lookalike,sweep,lookalike-sync,forecast,forecast-sync,search,sync,dense,planted,planted-sync,enforce,arms,forward"

func main() {
	launchIfAsked()
	b := &bench{}
	flag.StringVar(&b.kith, "kith", "./kith", "the binary to time")
	flag.StringVar(&b.python, "python", "python3", "a Python that has the packages of requirements.txt")
	flag.StringVar(&b.graphs, "graphs", "", "a folder for the graphs, which are generated unless they are there")
	flag.StringVar(&b.shop, "shop", "", "a folder for the purchases, which are generated unless they are there")
	flag.IntVar(&b.repeats, "repeats", 3, "rounds, each of which runs every contender once")
	flag.IntVar(&b.customers, "customers", shoppers, "the people of the dated shop; fewer make a quick trial")
	parts := flag.String("parts", usualParts, "any of those; large, which searches a graph ten times the size; strain, the second half of enforce; spark; and spark-sync")
	flag.Parse()
	log.SetFlags(log.Ltime)
	if err := b.run(strings.Split(*parts, ",")); err != nil {
		log.Fatal(err)
	}
}

func (b *bench) run(parts []string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	b.kith, err = filepath.Abs(b.kith)
	if err != nil {
		return err
	}
	b.scratch, err = os.MkdirTemp("", "kith-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	if b.graphs == "" {
		b.graphs = filepath.Join(b.scratch, "graphs")
	}
	if b.shop == "" {
		b.shop = filepath.Join(b.scratch, "shop")
	}
	on := func(m model, part func(context.Context, model) error) func(context.Context) error {
		return func(ctx context.Context) error { return part(ctx, m) }
	}
	known := map[string]func(context.Context) error{
		"lookalike": b.lookalike, "sweep": b.sweep, "lookalike-sync": b.lookalikeSync, "enforce": b.enforce, "arms": b.arms, "forward": b.forward, "strain": b.strain, "large": b.large,
		"forecast": b.forecast, "forecast-sync": b.forecastSync, "spark": b.spark, "spark-sync": b.sparkSync,
		"search": on(nested, b.search), "sync": on(nested, b.sync), "dense": on(dense, b.search),
		"planted": on(planted, b.search), "planted-sync": on(planted, b.sync),
	}
	for _, part := range parts {
		if known[part] == nil {
			return fmt.Errorf("there is no part %q; choose from %s, large, strain, spark and spark-sync", part, usualParts)
		}
		if err := known[part](ctx); err != nil {
			return err
		}
	}
	return b.table.print(os.Stdout)
}
