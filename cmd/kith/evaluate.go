package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
)

func init() { commands = append(commands, newEvaluateCommand, newExplainCommand) }

func newEvaluateCommand(g *globals) *cobra.Command {
	var options connector.EvaluateOptions
	cmd := &cobra.Command{
		Use:   "evaluate [AUDIENCE...]",
		Short: "Show how good an audience is at each size, on hidden seeds or in its backtest",
	}
	page := reportFlags(cmd)
	cmd.RunE = g.configured(func(ctx context.Context, c *config.Config, args []string) error {
		options.Audiences = append(options.Audiences, args...)
		report, err := connector.Evaluate(ctx, c, options)
		if report == nil {
			return err
		}
		return errors.Join(err, page.write(report), g.printEvaluations(report))
	})
	audienceFlag(cmd, &options.Audiences)
	cmd.Flags().StringVar(&options.Truth.Label, "truth", "", "the `LABEL` that all true members carry, for precision and recall")
	cmd.Flags().StringVar(&options.Truth.Cypher, "truth-cypher", "", "a `QUERY` that returns all true members")
	return cmd
}

func (g *globals) printEvaluations(report *connector.Report) error {
	report.LogWarnings(slog.Default())
	if g.json {
		return printJSON(report)
	}
	var rows []string
	for _, a := range report.Audiences {
		if a.Evaluation == nil && a.Backtest == nil {
			continue
		}
		if len(rows) > 0 {
			rows = append(rows, "")
		}
		rows = append(rows, a.Name)
		if a.Unproven {
			rows[len(rows)-1] += fmt.Sprintf(" is unproven: a lift that can be trusted takes %d seeds or more, and the whole graph", compute.SeedsForLift)
		}
		rows = slices.Concat(rows, backtestRows(a, true), evaluationRows(a.Evaluation), powerRows(a.Power), distinctionRows(a.Distinctions), profileRows(a))
	}
	return printTable(rows)
}

func evaluationRows(e *connector.Evaluation) []string {
	if e == nil || e.Hidden+e.Known == 0 {
		return nil
	}
	columns := func(size, recovered, known string) string {
		if e.Hidden > 0 {
			size += recovered
		}
		if e.Known > 0 {
			size += known
		}
		return size
	}
	rows := []string{columns("  SIZE", "\tHIDDEN SEEDS FOUND\tLIFT", "\tPRECISION\tRECALL")}
	for _, s := range e.Sizes {
		size, lift := fmt.Sprintf("  %d", s.Size), fmt.Sprintf("%.1fx", s.Lift)
		if s.Chosen {
			size += " (the audience)"
		}
		if s.LiftHigh > 0 {
			lift = liftText(compute.Lift{Value: s.Lift, Low: s.LiftLow, High: s.LiftHigh}) + ", rule " + timesText(s.RuleLift)
		}
		rows = append(rows, columns(size, fmt.Sprintf("\t%d of %d\t%s", s.Recovered, e.Hidden, lift), fmt.Sprintf("\t%.2f\t%.2f", s.Precision, s.Recall)))
	}
	return rows
}
