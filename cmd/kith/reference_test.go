package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

var update = flag.Bool("update", false, "write docs/commands.md again")

const generatedBelow = "<!-- A test writes what follows from the commands' help. -->\n"

func describe(text *strings.Builder, cmd *cobra.Command) {
	fmt.Fprintf(text, "\n## %s\n\n%s.\n\n```\n%s\n%s```\n", cmd.CommandPath(), cmd.Short, strings.TrimSuffix(cmd.UseLine(), " [flags]"), cmd.LocalFlags().FlagUsages())
	for _, child := range cmd.Commands() {
		describe(text, child)
	}
}

func TestTheReferenceListsEveryCommandAndFlag(t *testing.T) {
	const path = "../../docs/commands.md"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	introduction, _, _ := strings.Cut(string(page), generatedBelow)
	var want strings.Builder
	want.WriteString(introduction + generatedBelow)
	describe(&want, newRoot(&globals{}))
	if *update {
		err = os.WriteFile(path, []byte(want.String()), 0o666)
	} else if string(page) != want.String() {
		t.Error("docs/commands.md is out of date; run this test with -update")
	}
	if err != nil {
		t.Fatal(err)
	}
}
