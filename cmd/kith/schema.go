package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
)

func init() { commands = append(commands, newSchemaCommand) }

func newSchemaCommand(g *globals) *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print a JSON Schema of the config, for editors",
		Long: `Print a JSON Schema of the config, for editors.

An editor that uses the YAML language server finds it if the config starts with
  # yaml-language-server: $schema=kith.schema.json`,
		Example: "  kith schema > kith.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if g.json {
				return printJSON(json.RawMessage(config.Schema()))
			}
			_, err := fmt.Print(config.Schema())
			return err
		},
	}
}
