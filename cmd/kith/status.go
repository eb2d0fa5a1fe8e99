package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/writeback"
)

func init() { commands = append(commands, newStatusCommand, newVerifyCommand) }

type audiencesJSON[T any] struct {
	Audiences []T `json:"audiences"`
}

func newStatusCommand(g *globals) *cobra.Command {
	var names []string
	var runs uint
	cmd := &cobra.Command{
		Use:   "status [AUDIENCE...]",
		Short: "Show each audience's recent runs, last success and waiting events",
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			histories, err := connector.Status(ctx, c, append(names, args...))
			if err != nil {
				return err
			}
			if g.json {
				return printJSON(audiencesJSON[writeback.History]{histories})
			}
			return printHistories(histories, int(runs))
		}),
	}
	audienceFlag(cmd, &names)
	cmd.Flags().UintVar(&runs, "runs", 5, "list the last `N` runs; --json has all that are kept")
	return cmd
}

func printHistories(histories []writeback.History, runs int) error {
	if len(histories) == 0 {
		return printTable([]string{"There are no audiences."})
	}
	var rows []string
	for _, h := range histories {
		rows = append(rows, historySummary(h))
		if n := h.Headcount; n != nil {
			rows = append(rows, fmt.Sprintf("  %d announced, %d held out, %d unreachable; %d exits since the last run", n.Announced, n.Holdout, n.Unreachable, h.ExitedSince))
		}
		recent := h.Runs[max(0, len(h.Runs)-runs):]
		if len(recent) > 0 {
			rows = append(rows, "  TIME\tSTATUS\tSIZE\tENTERED\tEXITED\tEXITS BEFORE\tSECONDS")
		}
		for _, run := range recent {
			row := fmt.Sprintf("  %s\t%s\t%d\t%d\t%d\t%d\t%.1f", clock(run.Time), run.Status, run.Size, run.Entered, run.Exited, run.ExitedBefore, run.Seconds)
			if run.Message != "" {
				row += "\t" + shown(strings.Join(strings.Fields(run.Message), " "))
			}
			rows = append(rows, row)
		}
	}
	return printTable(rows)
}

func historySummary(h writeback.History) string {
	summary := fmt.Sprintf("%s: %d members, last success %s, %d events waiting", h.Audience, h.Size, clock(h.LastSuccess), h.Waiting)
	if h.Lift != nil {
		summary += ", lift " + liftText(compute.Lift(*h.Lift))
	}
	if h.Backtest != nil {
		summary += fmt.Sprintf(" in the backtest to %s, rule %s", h.Backtest.To, timesText(h.Backtest.RuleLift))
	} else if h.Lift != nil && h.RuleLift > 0 {
		summary += ", rule " + timesText(h.RuleLift)
	}
	if h.Running {
		summary += ", running now"
	}
	return summary
}

func clock(t time.Time) string {
	if t.IsZero() {
		return "never"
	}
	return t.UTC().Format(time.RFC3339)
}

func newVerifyCommand(g *globals) *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Use:   "verify [AUDIENCE...]",
		Short: "Compare tags, ledger and topic, and name what differs",
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			verdicts, err := connector.Verify(ctx, c, append(names, args...))
			if verdicts == nil {
				return err
			}
			if g.json {
				return errors.Join(err, printJSON(audiencesJSON[writeback.Verdict]{verdicts}))
			}
			return errors.Join(err, printVerdicts(verdicts))
		}),
	}
	audienceFlag(cmd, &names)
	return cmd
}

func printVerdicts(verdicts []writeback.Verdict) error {
	const listed = 20
	var rows []string
	for _, v := range verdicts {
		if v.Agree {
			rows = append(rows, fmt.Sprintf("%s: tags, ledger and %s agree on %d members", v.Audience, v.Topic, v.Members))
			continue
		}
		rows = append(rows, fmt.Sprintf("%s: %d differences among %d members, and %d events waiting", v.Audience, len(v.Differences), v.Members, v.Waiting))
		for _, d := range v.Differences[:min(listed, len(v.Differences))] {
			rows = append(rows, "  "+d.Kind+"\t"+shown(d.Member))
		}
		if more := len(v.Differences) - listed; more > 0 {
			rows = append(rows, fmt.Sprintf("  and %d more, which --json lists", more))
		}
	}
	return printTable(rows)
}
