package main

import (
	"context"
	"encoding/json"
	"log/slog"
	"os"

	"github.com/spf13/cobra"

	"github.com/kith/kith/internal/problem"
)

// globals are the flags that every command takes.
type globals struct {
	configPath string
	json       bool
}

// commands lists the constructors of the subcommands. Each command's file adds its own.
var commands []func(*globals) *cobra.Command

func newRoot(g *globals) *cobra.Command {
	root := &cobra.Command{
		Use:           "kith",
		Short:         "Find the people who belong with the ones you already know",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.PersistentFlags().StringVarP(&g.configPath, "config", "c", "kith.yaml", "the config `FILE`")
	root.PersistentFlags().BoolVar(&g.json, "json", false, "print results and logs as JSON")
	for _, command := range commands {
		root.AddCommand(command(g))
	}
	return root
}

func execute(ctx context.Context, args []string) error {
	g, parsed := &globals{}, false
	root := newRoot(g)
	root.SetArgs(args)
	root.PersistentPreRun = func(*cobra.Command, []string) {
		parsed = true
		slog.SetDefault(g.logger())
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !parsed {
		return problem.BadInput.Errorf("%w; see `%s --help`", err, cmd.CommandPath())
	}
	return err
}

func (g *globals) logger() *slog.Logger {
	if g.json {
		return slog.New(slog.NewJSONHandler(os.Stderr, nil))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, nil))
}

// printJSON writes one value on one line of standard output.
func printJSON[T any](value T) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
