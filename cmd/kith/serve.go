package main

import (
	"context"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
)

func init() { commands = append(commands, newServeCommand) }

func newServeCommand(g *globals) *cobra.Command {
	var options connector.ServeOptions
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Sync on a schedule and on request; SIGHUP reloads the config",
		Args:  cobra.NoArgs,
		RunE: g.configured(func(ctx context.Context, c *config.Config, _ []string) error {
			options.Reload = reloadOnHangup(ctx, g.configPath)
			return connector.Serve(ctx, c, options)
		}),
	}
	cmd.Flags().StringVar(&options.Listen, "listen", "", "serve the status page and metrics on `ADDR`; a port alone means loopback")
	return cmd
}

func reloadOnHangup(ctx context.Context, path string) <-chan *config.Config {
	hangups, configs := make(chan os.Signal, 1), make(chan *config.Config)
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		for range hangups {
			if c, err := config.Load(path); err != nil {
				slog.ErrorContext(ctx, "the new config was refused, and the old one stays", "error", err)
			} else {
				configs <- c
			}
		}
	}()
	return configs
}
