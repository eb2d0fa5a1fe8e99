package audiences_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// TestTheGuide follows docs/campaign.md: each YAML block is added to the config, and each command must succeed.
func TestTheGuide(t *testing.T) {
	pair := servers.Pair{Neo4j: servertest.EmptyNeo4j(t), Kafka: servertest.Kafka(t)}
	for _, setting := range pair.Environment() {
		name, value, _ := strings.Cut(setting, "=")
		t.Setenv(name, value)
	}
	w, kith := rig.On(t, pair.Neo4j, pair.Kafka), servertest.Binary(t)
	w.StartProgram(kith, "demo", "-c", "demo.yaml", "--uri", pair.Neo4j.URI, "--brokers", pair.Kafka.Address).Exits(0)
	guide, err := os.ReadFile(filepath.Join(servertest.Root(), "docs", "campaign.md"))
	w.Must(err)
	var config, printed strings.Builder
	for _, block := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)```").FindAllStringSubmatch(strings.ReplaceAll(string(guide), "spring", "spring§"), -1) {
		if block[1] == "yaml" {
			config.WriteString(block[2])
			w.Write("kith.yaml", config.String())
			continue
		}
		for line := range strings.Lines(block[2]) {
			printed.WriteString(w.StartProgram(kith, strings.Fields(line)[1:]...).Exits(0).Out.String())
		}
	}
	w.Says(printed.String(), " of 250", "SET APART BY", "PROFILE OF", "dry run", "agree on 400 members", "excludeSeeds leaves the seeds out", "extra revenue")
	w.StartProgram(kith, "drop", "spring§").Exits(0).Prints("dropped")
	records := w.Records("spring§")
	entered := rig.Members(records, "entered")
	if len(entered) < 340 || len(entered) > 380 || records[0].Identifiers["email"] != hashed(records[0].Member+"@example.org") {
		t.Errorf("%d of 400 were announced, the first as %+v", len(entered), records[0])
	}
	w.Same("exits", rig.Members(records, "exited"), entered)
}
