package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the linker in a build by make.
var version string

func init() { commands = append(commands, newVersionCommand) }

type build struct {
	Version  string `json:"version"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
}

func thisBuild() build {
	installed := "" // what `go install` recorded
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "(devel)" {
		installed = info.Main.Version
	}
	return build{cmp.Or(version, installed, "devel"), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
}

func (b build) String() string { return fmt.Sprintf("%s (%s, %s)", b.Version, b.Go, b.Platform) }

// withVersion adds --version. It is not cobra's own flag, which would ignore --json.
func withVersion(root *cobra.Command, g *globals) *cobra.Command {
	asked := root.Flags().Bool("version", false, "print kith's version")
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		if *asked {
			return printVersion(g)
		}
		return cmd.Help()
	}
	return root
}

func newVersionCommand(g *globals) *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print kith's version",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return printVersion(g) },
	}
}

func printVersion(g *globals) error {
	if g.json {
		return printJSON(thisBuild())
	}
	_, err := fmt.Println("kith", thisBuild())
	return err
}
