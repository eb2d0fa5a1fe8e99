package main

import (
	"context"
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

func init() { commands = append(commands, newSearchCommand) }

type searchFlags struct {
	connector.FileSearch
}

func newSearchCommand(g *globals) *cobra.Command {
	var s searchFlags
	cmd := &cobra.Command{
		Use:   "search EDGES",
		Short: "Search a graph in files, with no server",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			s.Files.Edges = args[0]
			return s.run(cmd.Context(), g)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&s.Files.Seeds, "seeds", "", "`FILE` of known members: node[,audience]")
	flags.StringVar(&s.Files.NotSeeds, "not-seeds", "", "`FILE` of known non-members: node[,audience]")
	flags.StringVar(&s.Files.Weights, "weights", "", "`FILE` of a signal that is higher among members: node,weight[,audience]")
	flags.StringVar((*string)(&s.Options.Method), "method", string(compute.Auto), "`METHOD` of the search: auto or paper")
	flags.IntVar(&s.Options.Communities, "communities", 0, "assume that the graph has `K` communities")
	flags.IntVar(&s.Options.Radius, "radius", 0, "with --method paper, weigh nodes by the seeds `R` steps away")
	flags.IntVar(&s.Size, "size", 0, "return the `N` best nodes of each audience")
	flags.BoolVar(&s.Options.Exclusive, "exclusive", false, "give each node to exactly one audience")
	return cmd
}

func (s *searchFlags) run(ctx context.Context, g *globals) error {
	times := &progress.Times{}
	found, err := s.Run(progress.Watch(ctx, times))
	if err != nil {
		return err
	}
	var held []string
	for i := range found.Results {
		result := &found.Results[i]
		warnOfSeeds("seeds are not in the graph", result.Name, result.UnknownSeeds)
		warnOfSeeds("seeds have no edge", result.Name, result.IsolatedSeeds)
		warnOfSeeds("seeds look wrong", result.Name, result.SuspectSeeds)
		if result.Held != "" {
			held = append(held, "audience "+result.Name+" is held back: "+result.Held)
		}
	}
	if g.json {
		err = writeFindingsJSON(os.Stdout, found, times.Seconds())
	} else {
		err = writeFindingsCSV(os.Stdout, found)
	}
	if err == nil && len(held) > 0 {
		return problem.Held.Errorf("%s", strings.Join(held, "\n"))
	}
	return err
}

func warnOfSeeds(message, audience string, seeds []string) {
	if len(seeds) > 0 {
		slog.Warn(message, "audience", audience, "seeds", seeds)
	}
}
