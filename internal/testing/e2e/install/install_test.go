// Package install_test checks each way to get kith onto a machine.
package install_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const module = "github.com/kith/kith"

func TestMain(m *testing.M) { servertest.Main(m) }

// shell runs commands in a folder, with variables added to the environment.
type shell struct {
	dir string
	env []string
}

// run returns the standard output, and fails the test unless the command succeeds.
func (s shell) run(t *testing.T, name string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = s.dir, append(os.Environ(), s.env...), &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s%s", cmd, err, output, &stderr)
	}
	return strings.TrimSpace(string(output))
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, dir, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestGoInstallFromAGitURL(t *testing.T) {
	servertest.Slow(t, "compiles every dependency again")
	dir := t.TempDir()
	repository := filepath.Join(dir, "kith.git")
	git := shell{servertest.Root(), []string{
		"GIT_DIR=" + repository, "GIT_WORK_TREE=" + servertest.Root(), "GIT_CONFIG_GLOBAL=" + os.DevNull,
	}}
	git.run(t, "git", "init", "-q")
	git.run(t, "git", "add", "-A")
	git.run(t, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-qm", "The checkout")
	git.run(t, "git", "tag", "v0.1.0")

	// The other modules come from this machine's cache, which the made-up version must not enter.
	here := shell{dir: dir}
	proxy := "file://" + here.run(t, "go", "env", "GOMODCACHE") + "/cache/download," + here.run(t, "go", "env", "GOPROXY")
	shell{dir, []string{
		"GOBIN=" + dir, "GOMODCACHE=" + filepath.Join(dir, "modules"), "GOPROXY=" + proxy, "GOPRIVATE=" + module, "GOSUMDB=off", "CGO_ENABLED=0",
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://" + repository + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
	}}.run(t, "go", "install", "-modcacherw", "-trimpath", module+"/cmd/kith@v0.1.0")
	worksOnItsOwn(t, filepath.Join(dir, "kith"), "v0.1.0")
}

func TestReleaseArchive(t *testing.T) {
	servertest.Slow(t, "compiles every dependency again")
	dir := t.TempDir()
	shell{servertest.Root(), []string{"MAKEFLAGS="}}.run(t, "make", "dist", "DIST="+dir, "VERSION=v0.2.0", "PLATFORMS="+runtime.GOOS+"/"+runtime.GOARCH)
	name := "kith_v0.2.0_" + runtime.GOOS + "_" + runtime.GOARCH
	want := fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256([]byte(read(t, dir, name+".tar.gz"))), name)
	if got := read(t, dir, "SHA256SUMS"); got != want {
		t.Errorf("SHA256SUMS holds %q, want %q", got, want)
	}
	shell{dir: dir}.run(t, "tar", "-xzf", name+".tar.gz")
	for _, file := range []string{"LICENSE", "README.md", "docs/running.md", "deploy/kith.service", "kith.schema.json"} {
		read(t, dir, name, file)
	}
	worksOnItsOwn(t, filepath.Join(dir, name, "kith"), "v0.2.0")
}

// worksOnItsOwn has the binary find one of two joined cliques, in files and on the servers.
func worksOnItsOwn(t *testing.T, kith, version string) {
	t.Helper()
	const clique = 20
	away := shell{dir: t.TempDir()}
	if got := away.run(t, kith, "--version"); !strings.HasPrefix(got, "kith "+version+" ") {
		t.Errorf("--version printed %q, want %s", got, version)
	}

	pairs, edges := [][]int{}, "source,target\n"
	for a := range 2 * clique {
		for b := range a {
			if a/clique == b/clique || a == b+clique {
				pairs, edges = append(pairs, []int{a, b}), edges+fmt.Sprintf("%d,%d\n", a, b)
			}
		}
	}
	write(t, away.dir, "edges.csv", edges)
	write(t, away.dir, "seeds.csv", "node\n0\n1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11\n")
	if found := away.run(t, kith, "search", "edges.csv", "--seeds", "seeds.csv"); strings.Count(found, "\n") != clique {
		t.Errorf("search printed:\n%s", found)
	}

	server, name := servertest.Neo4j(t), servertest.Unique(t)
	db, err := neo.Open(t.Context(), config.Neo4j{URI: server.URI, Password: config.Secret(server.Password)})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	err = db.Write(t.Context(), func(tx neo.Tx) error {
		_, err := tx.Run("UNWIND $pairs AS p MERGE (a:"+name+" {id: p[0]}) MERGE (b:"+name+" {id: p[1]}) CREATE (a)-[:KNOWS]->(b)", neo.Params{"pairs": pairs})
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	write(t, away.dir, "kith.yaml", fmt.Sprintf(`deployment: %[1]s
neo4j: {uri: %[2]q, password: %[3]q}
kafka: {brokers: %[4]q}
graph: {label: %[1]s, key: id, relationships: KNOWS}
audiences: {name: %[1]s, seeds: {keys: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}}`, name, server.URI, server.Password, servertest.Kafka(t).Address))
	away.run(t, kith, "sync")
	tagged, err := db.Query(t.Context(), "MATCH (n:Community_"+name+") RETURN count(n), max(n.id)", nil)
	if err != nil || tagged[0].Values[0] != int64(clique) || tagged[0].Values[1] != int64(clique-1) {
		t.Errorf("the count and the highest id of the tagged nodes are %v, %v", tagged, err)
	}
	if events := away.run(t, kith, "tail", "--from-beginning", "--no-follow", "--json"); strings.Count(events, `"entered"`) != clique {
		t.Errorf("the topic holds:\n%s", events)
	}
}

func TestCompletionSchemaAndVersion(t *testing.T) {
	kith, sh := servertest.Binary(t), shell{filepath.Join(servertest.Root(), "deploy"), []string{"NEO4J_PASSWORD=x"}}
	for _, name := range []string{"bash", "zsh", "fish", "powershell"} {
		if script := sh.run(t, kith, "completion", name); !strings.Contains(script, "__complete") {
			t.Errorf("the script for %s does not ask kith:\n%s", name, script)
		}
	}
	for line, want := range map[string]string{"sync --audience s": "sports", "drop s": "sports", "search --method p": "paper", "sche": "schema"} {
		if offered := sh.run(t, kith, strings.Fields("__complete "+line)...); !strings.Contains(offered, want) {
			t.Errorf("for %q, got %q, want %s", line, offered, want)
		}
	}
	if sh.run(t, kith, "schema") != strings.TrimSpace(config.Schema()) {
		t.Error("`kith schema` does not print the schema")
	}
	for _, form := range []string{"version", "--version"} {
		var build struct{ Version, Platform string }
		if err := json.Unmarshal([]byte(sh.run(t, kith, form, "--json")), &build); err != nil || build.Version == "" || build.Platform == "" {
			t.Errorf("%s --json gave %+v, %v", form, build, err)
		}
	}
}
