package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
)

// withCompletion teaches `kith completion` the values that cobra cannot know.
func withCompletion(root *cobra.Command, g *globals) *cobra.Command {
	methods := cobra.FixedCompletions([]string{string(compute.Auto), string(compute.Paper)}, cobra.ShellCompDirectiveNoFileComp)
	_ = root.MarkPersistentFlagFilename("config", "yaml", "yml")
	for _, cmd := range root.Commands() {
		// These fail, harmlessly, for a command without the flag.
		_ = cmd.RegisterFlagCompletionFunc("method", methods)
		_ = cmd.RegisterFlagCompletionFunc("audience", g.completeAudience)
		if strings.Contains(cmd.Use, "AUDIENCE") {
			cmd.ValidArgsFunction = g.completeAudience
		}
	}
	return root
}

// completeAudience offers the config's audiences, and asks no server.
func (g *globals) completeAudience(_ *cobra.Command, given []string, prefix string) ([]string, cobra.ShellCompDirective) {
	var names []string
	if c, err := config.Load(g.configPath); err == nil {
		for _, audience := range c.Audiences {
			if strings.HasPrefix(audience.Name, prefix) && !slices.Contains(given, audience.Name) {
				names = append(names, audience.Name)
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
