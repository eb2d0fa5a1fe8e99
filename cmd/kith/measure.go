package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
)

func init() { commands = append(commands, newMeasureCommand) }

func newMeasureCommand(g *globals) *cobra.Command {
	var options connector.MeasureOptions
	var page reportPath
	cmd := &cobra.Command{
		Use:   "measure [AUDIENCE...]",
		Short: "Say what a campaign did, by comparing the announced with the held out",
		RunE: g.configured(func(ctx context.Context, c *config.Config, args []string) error {
			options.Audiences = append(options.Audiences, args...)
			m, err := connector.Measure(ctx, c, options)
			if m == nil || len(m.Audiences) == 0 {
				return err
			}
			return errors.Join(err, page.write(m.WriteHTML), g.printMeasurement(m))
		}),
	}
	audienceFlag(cmd, &options.Audiences)
	cmd.Flags().StringVar(&options.Since, "since", "", "count only those who first entered on this `DATE` or later, as in 2026-10-01")
	cmd.Flags().Func("within", "count each person for this `TIME` from their first entry; by default 30d", func(text string) (err error) {
		options.Within, err = parseWithin(text)
		return err
	})
	cmd.Flags().BoolVar(&options.WithExposed, "with-exposed", false, "also count those who were members before the experiment began")
	cmd.Flags().Var(&page, "report", "also write a self-contained page to `FILE.html`")
	return cmd
}

func (g *globals) printMeasurement(m *connector.Measurement) error {
	var rows []string
	add := func(title string, e connector.Experiment, notes []string) {
		rows = append(rows, "", fmt.Sprintf("%s, with %.4g%% held out from %s", title, 100*e.Share, e.Began.Format(time.DateOnly)))
		for _, sentence := range slices.Concat(e.Summary, notes) {
			rows = append(rows, "  "+sentence)
		}
	}
	for _, a := range m.Audiences {
		for _, warning := range a.Warnings {
			slog.Warn(warning, "audience", a.Name)
		}
		add(a.Name, a.Experiment, a.Notes)
		for _, e := range slices.Backward(a.Earlier) {
			add(a.Name+" earlier", e, nil)
		}
	}
	if g.json {
		return printJSON(m)
	}
	return printTable(rows[1:])
}
