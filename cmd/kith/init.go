package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kith/kith/internal/setup"
	"github.com/kith/kith/internal/setup/survey"
)

func init() { commands = append(commands, newInitCommand) }

func newInitCommand(g *globals) *cobra.Command {
	var options survey.Options
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Look at a Neo4j database and write a first config for it",
		Long: `Look at a Neo4j database and write a first config for it.

It finds the people, a property that tells them apart, the relationships among them, and the
chains that lead to what they have in common, such as customer, order, product, with their
dates and amounts. It excludes those who have refused marketing, adds an audience for each label
such as SportsSeed, and suggests categories, traits, identifiers and forecasts in comments. It
changes nothing in the database, and overwrites no config. The password comes from the environment
variable NEO4J_PASSWORD, or from --password-file, and is not written.`,
		Example: "  kith init --uri neo4j://localhost:7687\n  kith check\n  kith sync",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			found, err := survey.WriteConfig(cmd.Context(), options, g.configPath)
			if err != nil {
				return err
			}
			return printFindings(g, found)
		},
	}
	serverFlags(cmd, &options.Servers)
	flags := cmd.Flags()
	flags.StringVar(&options.Label, "label", "", "the `LABEL` of the nodes to search, in place of kith's choice")
	flags.StringVar(&options.Key, "key", "", "the `PROPERTY` that identifies them, in place of kith's choice")
	return cmd
}

// serverFlags are those of the commands that write a config.
func serverFlags(cmd *cobra.Command, servers *setup.Servers) {
	flags := cmd.Flags()
	flags.StringVar(&servers.URI, "uri", "neo4j://localhost:7687", "Neo4j's `ADDRESS`")
	flags.StringVar(&servers.Database, "database", "", "the database's `NAME`, if not the default one")
	flags.StringVar(&servers.Username, "username", "neo4j", "the `USER` to log in as")
	flags.StringVar(&servers.PasswordFile, "password-file", "", "a `FILE` that holds the password")
	flags.StringVar(&servers.CAFile, "ca-file", "", "a `FILE` with the certificate of Neo4j's private authority")
	flags.StringSliceVar(&servers.Brokers, "brokers", []string{"localhost:9092"}, "Kafka's `ADDRESSES`, for the config")
}

func printFindings(g *globals, found survey.Findings) error {
	for _, warning := range found.Warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	if g.json {
		return printJSON(struct {
			Config string `json:"config"`
			survey.Findings
		}{g.configPath, found})
	}
	fmt.Printf("Wrote %s for %d %s nodes, known by their %s.\n", g.configPath, found.Label.Count, found.Label.Name, found.Key)
	for _, relationship := range found.Relationships {
		fmt.Printf("  links: %s\n", relationship.Name)
	}
	for _, route := range found.Items {
		fmt.Printf("  items: %s, via %s\n", route.Label, strings.Join(route.Via, " and "))
	}
	if dated := found.Dated(); dated != nil {
		fmt.Printf("  dates: %s, on the way to %s, so the config suggests forecasts\n", dated.TimeProperty, dated.Label)
		if dated.WeightProperty != "" {
			fmt.Printf("  amounts: %s\n", dated.WeightProperty)
		} else if dated.SuggestedWeight != "" {
			fmt.Printf("  amounts: %s, in a comment, since lookalikes would weigh the items by it too\n", dated.SuggestedWeight)
		}
	}
	printConsent(found)
	if len(found.SeedLabels) == 0 {
		fmt.Println("It names no audience: add one as its comments show, or make one in Cypher. Then run `kith check` and `kith sync`.")
	} else {
		fmt.Println("It has an audience for each label that marks seeds: read it, then run `kith check` and `kith sync`.")
	}
	return nil
}

func printConsent(found survey.Findings) {
	if found.OptOutLabel != "" {
		fmt.Printf("  excluded: those with the label %s\n", shown(found.OptOutLabel))
	}
	switch {
	case found.Exclusion != nil && found.Exclusion.Undecided > 0:
		fmt.Println("  excluded: not settled, so nobody can be announced yet; replace or delete each DECIDE line under exclude")
	case found.Exclusion != nil:
		fmt.Printf("  excluded: %d who have refused marketing or have not agreed to it; read the query under exclude\n", found.Exclusion.Count)
	case found.OptOutLabel == "":
		fmt.Println("  excluded: nobody; if some have refused marketing, name them under exclude before you sync")
	}
	for _, id := range found.SuggestedIdentifiers {
		fmt.Printf("  identifier: %s, in a comment, since the events would then carry its hash\n", shown(id.Property))
	}
}
