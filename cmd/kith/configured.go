package main

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
)

// configured adapts a command that needs the config.
func (g *globals) configured(run func(ctx context.Context, c *config.Config, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		c, err := config.Load(g.configPath)
		if err != nil {
			return err
		}
		return run(cmd.Context(), c, args)
	}
}

func audienceFlag(cmd *cobra.Command, names *[]string) {
	cmd.Flags().StringSliceVar(names, "audience", nil, "only the audience with this `NAME`; may be repeated")
}

// printTable aligns rows whose cells are divided by tabs.
func printTable(rows []string) error {
	if len(rows) == 0 {
		return nil
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	if _, err := fmt.Fprintln(table, inert(strings.Join(rows, "\n"))); err != nil {
		return err
	}
	return table.Flush()
}

// inert escapes the control characters that a terminal would act on. It keeps those of the layout, such as line breaks.
func inert(text string) string {
	var safe strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			safe.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			safe.WriteRune(r)
		}
	}
	return safe.String()
}

// shown quotes text from the graph if a terminal would otherwise act on it or hide it.
func shown(text string) string {
	if text == "" || text != strings.TrimSpace(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}
