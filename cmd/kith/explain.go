package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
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
			if g.json {
				for _, s := range stored {
					slog.InfoContext(ctx, "stored", "standing", s)
				}
			} else if err := printTable(standingRows(args[0], stored, len(names) == 0 && unread == nil)); err != nil {
				return err
			}
			explanations, err := connector.Explain(ctx, c, args[0], names)
			if err = cmp.Or(err, unread); explanations == nil && len(stored) == 0 {
				return err
			}
			if g.json {
				return errors.Join(err, printJSON(explainJSON{append([]connector.Explanation{}, explanations...), stored}))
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

// standingRows says that nothing is stored only if every audience was read.
func standingRows(key string, standings []writeback.Standing, complete bool) []string {
	if len(standings) == 0 {
		if !complete {
			return nil
		}
		return []string{fmt.Sprintf("Nothing is stored of %q.", key), ""}
	}
	rows := []string{fmt.Sprintf("Stored of %q:", key)}
	for _, s := range standings {
		state := "a former member"
		if s.Member {
			state = fmt.Sprintf("a member with a score of %.2f, %s", s.Score, armName(s.Holdout))
		}
		rows = append(rows, "  "+s.Audience+": "+state)
		for _, arm := range s.Arms {
			since := "from " + arm.Entered.Format(time.DateOnly)
			if arm.Exposed {
				since = "but a member before it began"
			}
			rows = append(rows, fmt.Sprintf("    in the experiment of %s: %s, %s", arm.Began.Format(time.DateOnly), armName(arm.HeldOut), since))
		}
	}
	return append(rows, "")
}

func armName(heldOut bool) string {
	if heldOut {
		return "held out"
	}
	return "announced"
}
