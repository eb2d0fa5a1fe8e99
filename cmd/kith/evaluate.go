package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
)

func init() { commands = append(commands, newEvaluateCommand, newExplainCommand) }

func newEvaluateCommand(g *globals) *cobra.Command {
	var options connector.EvaluateOptions
	cmd := &cobra.Command{
		Use:   "evaluate [AUDIENCE...]",
		Short: "Hide some seeds, and show how many come back at each size",
	}
	page := reportFlag(cmd)
	cmd.RunE = g.configured(func(ctx context.Context, c *config.Config, args []string) error {
		options.Audiences = append(options.Audiences, args...)
		report, err := connector.Evaluate(ctx, c, options)
		if report == nil {
			return err
		}
		return errors.Join(err, page.write(report.WriteHTML), g.printEvaluations(report))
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
		e := a.Evaluation
		if e == nil || e.Hidden+e.Known == 0 {
			continue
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
		rows = append(rows, a.Name, columns("  SIZE", "\tHIDDEN SEEDS FOUND\tLIFT", "\tPRECISION\tRECALL"))
		for _, s := range e.Sizes {
			size := fmt.Sprintf("  %d", s.Size)
			if s.Chosen {
				size += " (the audience)"
			}
			rows = append(rows, columns(size, fmt.Sprintf("\t%d of %d\t%.1fx", s.Recovered, e.Hidden, s.Lift), fmt.Sprintf("\t%.2f\t%.2f", s.Precision, s.Recall)))
		}
	}
	return printTable(rows)
}

func newExplainCommand(g *globals) *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Use:   "explain KEY",
		Short: "Say why a node is in or out of each audience",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("give the key of one node")
			}
			return nil
		},
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			explanations, err := connector.Explain(ctx, c, args[0], names)
			if explanations == nil {
				return err
			}
			if g.json {
				return errors.Join(err, printJSON(audiencesJSON[connector.Explanation]{explanations}))
			}
			var rows []string
			for _, e := range explanations {
				rows = append(rows, e.Summary)
				for _, reason := range e.Reasons {
					rows = append(rows, "  "+reason)
				}
			}
			return errors.Join(err, printTable(rows))
		}),
	}
	audienceFlag(cmd, &names)
	return cmd
}
