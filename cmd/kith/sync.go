package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/writeback"
)

func init() {
	commands = append(commands, newSyncCommand, newEnforceCommand, newResyncCommand, newDropCommand)
}

func newSyncCommand(g *globals) *cobra.Command {
	var options connector.SyncOptions
	cmd := &cobra.Command{
		Use:   "sync",
		Short: "Search the graph in Neo4j, tag the members, and publish who entered and left",
		Args:  cobra.NoArgs,
	}
	page := reportFlags(cmd)
	cmd.RunE = g.configured(func(ctx context.Context, c *config.Config, _ []string) error {
		options.Power = *page != reportPaths{}
		report, err := connector.Sync(ctx, c, options)
		if report == nil {
			return err
		}
		return errors.Join(err, page.write(report), g.printReport(report))
	})
	audienceFlag(cmd, &options.Audiences)
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "show what would change, and write nothing")
	cmd.Flags().BoolVar(&options.Force, "force", false, "go ahead in spite of the guards, make a fresh cut, and after a search take over a tag that nodes already carry")
	return cmd
}

func newEnforceCommand(g *globals) *cobra.Command {
	var options connector.EnforceOptions
	cmd := &cobra.Command{
		Use:   "enforce [AUDIENCE...]",
		Short: "Take out those who have opted out or been deleted, without a search",
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			options.Audiences = append(options.Audiences, args...)
			report, err := connector.Enforce(ctx, c, options)
			return errors.Join(err, g.printEnforced(report))
		}),
	}
	audienceFlag(cmd, &options.Audiences)
	cmd.Flags().BoolVar(&options.DryRun, "dry-run", false, "show how many would leave, and write nothing")
	return cmd
}

func (g *globals) printEnforced(report *connector.Report) error {
	if report == nil || g.json || len(report.Audiences) == 0 {
		return g.printReport(report)
	}
	report.LogWarnings(slog.Default())
	rows := []string{"AUDIENCE\tSTATUS\tSIZE\tEXITED\tWAITING"}
	for _, a := range report.Audiences {
		status := string(a.Status)
		if a.Status == writeback.Synced {
			status = "enforced"
		}
		rows = append(rows, fmt.Sprintf("%s\t%s\t%d\t%d\t%d", shown(a.Name), status, a.Size, a.Exited, a.Waiting))
	}
	if report.DryRun {
		rows = append(rows, dryRunNote)
	}
	return printTable(rows)
}

const dryRunNote = "This was a dry run: nothing was written."

func newResyncCommand(g *globals) *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Use:   "resync [AUDIENCE...]",
		Short: "Publish every member again, to repair a topic or refresh a consumer",
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			report, err := connector.Resync(ctx, c, append(names, args...))
			return errors.Join(err, g.printReport(report))
		}),
	}
	audienceFlag(cmd, &names)
	return cmd
}

func newDropCommand(g *globals) *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Use:   "drop AUDIENCE...",
		Short: "Retire an audience: exits for all, and nothing of it left in Neo4j",
		Args: func(_ *cobra.Command, args []string) error {
			if len(names)+len(args) == 0 {
				return errors.New("name the audience to drop")
			}
			return nil
		},
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			report, err := connector.Drop(ctx, c, append(names, args...))
			return errors.Join(err, g.printReport(report))
		}),
	}
	audienceFlag(cmd, &names)
	return cmd
}

func (g *globals) printReport(report *connector.Report) error {
	if report == nil {
		return nil
	}
	report.LogWarnings(slog.Default())
	if g.json {
		return printJSON(report)
	}
	if len(report.Audiences) == 0 {
		_, err := fmt.Println("There are no audiences; add one under `audiences` in the config or, with `discover: true`, create a KithAudience node.")
		return err
	}
	if !slices.ContainsFunc(report.Audiences, func(a connector.AudienceReport) bool { return a.Message == "" || a.Size+a.Exited > 0 }) {
		return nil // the error says it all
	}
	rows := []string{"AUDIENCE\tSTATUS\tSIZE\tENTERED\tEXITED\tRESENT\tHOLDOUT\tTAG\tTOPIC\tLIFT"}
	for _, a := range report.Audiences {
		rows = append(rows, fmt.Sprintf("%s\t%s\t%d\t%d\t%d\t%d\t%d\t%s\t%s\t%s", shown(a.Name), a.Status, a.Size, a.Entered, a.Exited, a.Resent, a.Holdout, a.Tag, a.Topic, liftCell(a)))
	}
	for _, a := range report.Audiences {
		rows = slices.Concat(rows, backtestRows(a, false), profileRows(a))
	}
	if report.DryRun {
		rows = append(rows, dryRunNote)
	}
	return printTable(rows)
}
