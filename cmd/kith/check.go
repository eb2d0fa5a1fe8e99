package main

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
)

func init() { commands = append(commands, newCheckCommand) }

func newCheckCommand(g *globals) *cobra.Command {
	return &cobra.Command{
		Use:   "check",
		Short: "Test the config, the servers, the queries and the memory, before any data moves",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			c, err := config.Load(g.configPath)
			if err != nil && g.json {
				return errors.Join(err, g.printFindings([]connector.Finding{{Subject: "config", Level: "problem", Message: err.Error()}}))
			} else if err != nil {
				return err
			}
			findings, err := connector.Check(cmd.Context(), c)
			return errors.Join(err, g.printFindings(findings))
		},
	}
}

func (g *globals) printFindings(findings []connector.Finding) error {
	if g.json {
		return printJSON(struct {
			Findings []connector.Finding `json:"findings"`
		}{findings})
	}
	rows := make([]string, len(findings))
	for i, f := range findings {
		rows[i] = f.Level + "\t" + f.Subject + "\t" + strings.ReplaceAll(f.Message, "\n", "\n\t\t")
	}
	return printTable(rows)
}
