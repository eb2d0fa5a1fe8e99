package main

import (
	"cmp"
	"context"
	"encoding/json"
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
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
	return withCompletion(withVersion(root, g), g)
}

func execute(ctx context.Context, args []string) error {
	g, parsed := &globals{}, false
	root := newRoot(g)
	root.SetArgs(args)
	root.PersistentPreRun = func(cmd *cobra.Command, _ []string) {
		parsed = true
		display := g.watchStderr()
		cmd.SetContext(progress.Watch(cmd.Context(), display))
		cobra.OnFinalize(display.Close)
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !parsed {
		return problem.BadInput.Errorf("%s; see `%s --help`", strings.Join(strings.Fields(err.Error()), " "), cmd.CommandPath())
	}
	return err
}

// watchStderr sends the log to standard error, through the display that shares it.
func (g *globals) watchStderr() *progress.Display {
	stderr := int(os.Stderr.Fd())
	var columns func() int
	if term.IsTerminal(stderr) && !g.json && os.Getenv("TERM") != "dumb" {
		columns = func() int {
			width, _, _ := term.GetSize(stderr)
			return cmp.Or(max(width, 0), 80)
		}
	}
	display := progress.NewDisplay(os.Stderr, columns)
	handler := progress.NewLogHandler(display, columns == nil)
	if g.json {
		handler = slog.NewJSONHandler(display, nil)
	}
	slog.SetDefault(slog.New(handler))
	return display
}

// printJSON writes one value on one line of standard output.
func printJSON[T any](value T) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
