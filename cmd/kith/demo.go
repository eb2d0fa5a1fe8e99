package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/setup"
	"github.com/kith/kith/internal/setup/demo"
)

func init() { commands = append(commands, newDemoCommand) }

func newDemoCommand(g *globals) *cobra.Command {
	var servers setup.Servers
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Load a generated shop into an empty Neo4j, and write a config for it",
		Long: `Load a generated shop into an empty Neo4j, and write a config for it.

Its customers have ordered products until yesterday, follow a few others, and have one of six planted interests.
A database that holds other data is refused, and no config is overwritten. The password
comes from the environment variable NEO4J_PASSWORD, or from --password-file.`,
		Example: "  kith demo\n  kith sync\n  kith demo match\n  kith demo change\n  kith sync",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return setUpDemo(cmd.Context(), g, servers) },
	}
	serverFlags(cmd, &servers)
	cmd.AddCommand(
		onDemoGraph(g, "match", "Show how well the tags match the planted interests", matchDemo),
		onDemoGraph(g, "change", "Let some customers change their interest and others opt out", changeDemo),
		onDemoGraph(g, "campaign", "Play a month of orders, with more of them from those who were announced", playCampaign),
	)
	return cmd
}

func setUpDemo(ctx context.Context, g *globals, servers setup.Servers) error {
	loaded, err := demo.SetUp(ctx, servers, g.configPath)
	if err != nil {
		return err
	}
	if g.json {
		return printJSON(loaded)
	}
	verb := "Loaded"
	if loaded.Already {
		verb = "The database already holds the demo's"
	}
	fmt.Printf("%s %d customers, %d orders, %d products and %d follows. The config is %s; next, run `kith sync`.\n",
		verb, loaded.Users, loaded.Orders, loaded.Products, loaded.Follows, g.configPath)
	return nil
}

func onDemoGraph(g *globals, use, short string, run func(context.Context, *globals, *config.Config, *neo.DB) error) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Args: cobra.NoArgs, RunE: g.configured(func(ctx context.Context, c *config.Config, _ []string) error {
		db, err := neo.Open(ctx, c.Neo4j)
		if err != nil {
			return err
		}
		defer db.Close()
		return run(ctx, g, c, db)
	})}
}

func matchDemo(ctx context.Context, g *globals, c *config.Config, db *neo.DB) error {
	matches, err := demo.Compare(ctx, db, c.Audiences)
	if err != nil {
		return err
	}
	if g.json {
		return printJSON(map[string][]demo.Match{"audiences": matches})
	}
	rows := []string{"AUDIENCE\tTAGGED\tPLANTED\tPRECISION\tRECALL\tF1"}
	for _, m := range matches {
		rows = append(rows, fmt.Sprintf("%s\t%d\t%d\t%.3f\t%.3f\t%.3f", m.Audience, m.Tagged, m.Planted, m.Precision, m.Recall, m.F1))
	}
	return printTable(rows)
}

func changeDemo(ctx context.Context, g *globals, _ *config.Config, db *neo.DB) error {
	changed, err := demo.Change(ctx, db)
	if err != nil {
		return err
	}
	if g.json {
		return printJSON(changed)
	}
	fmt.Printf("%d customers took up another interest, and %d opted out; next, run `kith sync`.\n", changed.Moved, changed.OptedOut)
	return nil
}

func playCampaign(ctx context.Context, g *globals, c *config.Config, db *neo.DB) error {
	played, err := demo.Play(ctx, db, c.Audiences)
	if err != nil {
		return err
	}
	if g.json {
		return printJSON(played)
	}
	fmt.Printf("The next 30 days have %d orders. For the %d announced, the chance of one was %.0f points higher; next, run `kith measure`.\n", played.Orders, played.Announced, 100*played.Effect)
	return nil
}
