// Command servers runs Neo4j, Kafka and Spark on loopback, for the demo, the tests and the benchmarks.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/kith/kith/internal/testing/servers"
)

const usage = `usage: servers COMMAND [FLAGS]

  up              start Neo4j and Kafka, leave them running, and print their environment
  down            stop what up started; the data stays
  with -- CMD...  run CMD with new servers in its environment, then remove them
  fetch           download what the tests need

`

type options struct {
	dir   string
	neo4j servers.Neo4jOptions
	kafka servers.KafkaOptions
	spark bool
	spare bool
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:])
	stop()
	if exit, ok := errors.AsType[exitError](err); ok {
		os.Exit(max(1, int(exit)))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "servers:", err)
		os.Exit(1)
	}
}

// exitError is the exit code of the command that `with` ran.
type exitError int

func (c exitError) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

func (o *options) flags() *flag.FlagSet {
	flags := flag.NewFlagSet("servers", flag.ExitOnError)
	flags.StringVar(&o.dir, "dir", ".local", "the `folder` of up and down")
	flags.StringVar((*string)(&o.neo4j.Release), "neo4j", string(servers.Neo4j5), "the `release`: 5.26, 2026 or gds")
	flags.StringVar(&o.neo4j.Heap, "heap", "1g", "Neo4j's heap")
	flags.IntVar(&o.neo4j.Port, "neo4j-port", 0, "Neo4j's port; by default a free one")
	flags.IntVar(&o.kafka.Port, "kafka-port", 0, "Kafka's port; by default a free one")
	flags.IntVar(&o.kafka.Brokers, "brokers", 1, "the number of Kafka's brokers")
	flags.BoolVar(&o.spark, "spark", false, "start a Spark cluster too")
	flags.BoolVar(&o.spare, "spare", false, "for with: start a second Neo4j, on which the tests that need an empty one take turns")
	flags.BoolVar(&o.neo4j.FullSpeed, "full-speed", false, "tune Java for long work and not for a quick start")
	flags.Usage = func() {
		fmt.Fprint(os.Stderr, usage)
		flags.PrintDefaults()
	}
	return flags
}

func run(ctx context.Context, args []string) error {
	var o options
	flags := o.flags()
	if len(args) == 0 {
		flags.Usage()
		return errors.New("name a command")
	}
	if err := flags.Parse(args[1:]); err != nil {
		return err
	}
	o.kafka.FullSpeed = o.neo4j.FullSpeed
	switch args[0] {
	case "up":
		exports, err := servers.Up(ctx, o.dir, o.neo4j, o.kafka)
		fmt.Print(exports)
		if err == nil && o.spark {
			exports, err = servers.UpSpark(ctx, o.dir, o.sparkOptions(""))
			fmt.Print(exports)
		}
		return err
	case "down":
		return servers.Down(ctx, o.dir)
	case "with":
		return o.with(ctx, flags.Args())
	case "fetch":
		return fetch(ctx)
	}
	flags.Usage()
	return fmt.Errorf("unknown command %q", args[0])
}

func (o *options) sparkOptions(dir string) servers.SparkOptions {
	return servers.SparkOptions{Options: servers.Options{Dir: dir, FullSpeed: o.neo4j.FullSpeed}}
}

func fetch(ctx context.Context) error {
	if err := servers.Fetch(ctx, servers.Neo4j5); err != nil || os.Getenv("KITH_SLOW") == "" {
		return err
	}
	// Without a Java for it, the tests on the newer release skip and say why.
	if err := servers.Fetch(ctx, servers.Neo4j2026); !errors.Is(err, servers.ErrMissingTool) {
		return err
	}
	return nil
}

func (o *options) with(ctx context.Context, line []string) error {
	if len(line) == 0 {
		return errors.New("name the command to run: servers with -- CMD")
	}
	dir, err := os.MkdirTemp("", "kith-servers-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	pair, err := servers.StartPair(ctx, dir, o.neo4j, o.kafka)
	if err != nil {
		return err
	}
	defer pair.Kill()
	cmd := exec.CommandContext(ctx, line[0], line[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Env = append(os.Environ(), pair.Environment()...)
	if o.spare {
		spare, err := servers.StartNeo4j(ctx, servers.Neo4jOptions{Options: servers.Options{Dir: filepath.Join(dir, "spare")}})
		if err != nil {
			return err
		}
		defer spare.Kill()
		cmd.Env = append(cmd.Env, spare.SpareEnvironment()...)
	}
	if o.spark {
		spark, err := servers.StartSpark(ctx, o.sparkOptions(filepath.Join(dir, "spark")))
		if err != nil {
			return err
		}
		defer spark.Kill()
		cmd.Env = append(cmd.Env, spark.Environment()...)
	}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	err = cmd.Run()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exitError(exit.ExitCode())
	}
	return err
}
