package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/writeback"
)

type explainJSON struct {
	Audiences []connector.Explanation `json:"audiences"`
	Stored    []writeback.Standing    `json:"stored"`
}

func newExplainCommand(g *globals) *cobra.Command {
	var names []string
	cmd := &cobra.Command{
		Use:   "explain KEY",
		Short: "Say why a node is in or out of each audience",
		Long:  "Say at once what is stored of a node: its audiences, scores and arms. Then search today's graph for the reasons why it is in or out of each audience.",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("give the key of one node")
			}
			return nil
		},
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			stored, unread := connector.Standings(ctx, c, args[0], names)
			if stored == nil {
				return unread
			}
			rows := standingRows(args[0], stored, len(names) > 0 || unread != nil)
			if g.json {
				fmt.Fprintln(os.Stderr, inert(strings.Join(rows, "\n")))
			} else if err := printTable(append(rows, "")); err != nil {
				return err
			}
			explanations, err := connector.Explain(ctx, c, args[0], names)
			if err = cmp.Or(err, unread); explanations == nil {
				return err
			}
			if g.json {
				return errors.Join(err, printJSON(explainJSON{explanations, stored}))
			}
			rows = nil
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

func standingRows(key string, standings []writeback.Standing, partial bool) []string {
	switch {
	case len(standings) == 0 && partial:
		return []string{fmt.Sprintf("Nothing is stored of %q in the audiences that were read.", key)}
	case len(standings) == 0:
		return []string{fmt.Sprintf("Nothing is stored of %q.", key)}
	}
	rows := []string{fmt.Sprintf("Stored of %q:", key)}
	for _, s := range standings {
		row := "a former member"
		if s.Member {
			row = fmt.Sprintf("a member with a score of %.2f, %s", s.Score, armName(s.Holdout))
		}
		for _, arm := range s.Arms {
			verb := "entered"
			if arm.Exposed {
				verb = "was already a member, and was noted in"
			}
			row += fmt.Sprintf("; %s the arm of the %s on %s", verb, armName(arm.HeldOut), arm.Entered.Format(time.DateOnly))
		}
		rows = append(rows, "  "+s.Audience+": "+row)
	}
	return rows
}

func armName(heldOut bool) string {
	if heldOut {
		return "held out"
	}
	return "announced"
}
