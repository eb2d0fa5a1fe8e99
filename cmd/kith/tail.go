package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
)

func init() { commands = append(commands, newTailCommand) }

func newTailCommand(g *globals) *cobra.Command {
	var options connector.TailOptions
	var last, limit uint
	var noFollow bool
	cmd := &cobra.Command{
		Use:   "tail [AUDIENCE...]",
		Short: "Show the latest entries and exits, and follow new ones",
		Long: `Show the latest entries and exits, and follow new ones.

With no AUDIENCE it shows those of the config and, if discover is on, those made
in Cypher, which it finds by the names of their topics. It needs only Kafka.`,
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			options.Audiences, options.Last, options.Limit, options.Follow = append(options.Audiences, args...), int(last), int(limit), !noFollow
			return connector.Tail(ctx, c, options, g.printEvent)
		}),
	}
	audienceFlag(cmd, &options.Audiences)
	cmd.Flags().BoolVar(&options.FromBeginning, "from-beginning", false, "start with every event that the topic holds")
	cmd.Flags().UintVar(&last, "last", 10, "start with the last `N` events")
	cmd.Flags().UintVar(&limit, "limit", 0, "stop after `N` events")
	cmd.Flags().BoolVar(&noFollow, "no-follow", false, "stop at the end of the topic")
	return cmd
}

func (g *globals) printEvent(e connector.Event) error {
	if g.json {
		return printJSON(e.Value)
	}
	_, err := fmt.Printf("%s  %-7s  %s  %s  %.2f\n", clock(e.Time), shown(e.Type), e.Audience, shown(e.Member), e.Score)
	return err
}
