// Package search_test runs the real binary's search on files.
package search_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// awkward are ids in the first of the two communities, with what a spreadsheet should be given for each.
var awkward = map[string]string{
	"=1+1": "'=1+1", "@cmd": "'@cmd", "+x": "'+x", "-1-1": "'-1-1", " =A1": "' =A1", "a;=B2": "a;'=B2",
	"-5": "-5", "007": "007", "a-b": "a-b", "Zür <z@x>": "Zür <z@x>", "a,\"b\"\nc": "a,\"b\"\nc",
}

// inFolder moves to a new folder with edges.csv and seeds.csv, and returns the sorted ids of the seeds' community.
func inFolder(t *testing.T) []string {
	t.Helper()
	t.Chdir(t.TempDir())
	const size = 150
	var ids []string
	for id := range awkward {
		ids = append(ids, id)
	}
	for slices.Sort(ids); len(ids) < 2*size; {
		ids = append(ids, "u"+strconv.Itoa(len(ids)))
	}
	rng, edges := rand.New(rand.NewPCG(1, 1)), [][]string{{"source", "target"}, {"lonely", "lonely"}}
	for a := range ids {
		for b := range a {
			if chance := rng.Float64(); chance < 0.01 || chance < 0.4 && a/size == b/size {
				edges = append(edges, []string{ids[a], ids[b]})
			}
		}
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(edges); err != nil {
		t.Fatal(err)
	}
	write(t, "edges.csv", text.String())
	write(t, "seeds.csv", "node\n"+strings.Join(ids[20:30], "\n"))
	return slices.Sorted(slices.Values(ids[:size]))
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func command(t *testing.T, args string) *exec.Cmd {
	t.Helper()
	return exec.CommandContext(t.Context(), servertest.Binary(t), strings.Fields("search "+args)...)
}

func run(t *testing.T, cmd *exec.Cmd, wantCode int) (stdout, stderr string) {
	t.Helper()
	var out, log strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &log
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != wantCode {
		t.Fatalf("%v: %v, want exit code %d\n%.2000s", cmd.Args[1:], err, wantCode, log.String())
	}
	return out.String(), log.String()
}

var liftLine = regexp.MustCompile(`(?m)^\S+ (read the \w+  file=|lift on hidden seeds|the audience is unproven).*\n`)

// remarks returns a log without the line on its lift that every audience gets.
func remarks(log string) string { return liftLine.ReplaceAllString(log, "") }

// members checks the form of a result, and returns each audience's sorted nodes.
func members(t *testing.T, result string) map[string][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(result)).ReadAll()
	if err != nil || !strings.HasPrefix(result, "audience,node,score\n") {
		t.Fatalf("%v in %.200q", err, result)
	}
	found, last := map[string][]string{}, 1.0
	for _, row := range rows[1:] {
		if found[row[0]] == nil {
			last = 1
		}
		score, err := strconv.ParseFloat(row[2], 64)
		if err != nil || score < 0 || score > last {
			t.Fatalf("%v follows the score %v", row, last)
		}
		found[row[0]], last = append(found[row[0]], row[1]), score
	}
	for _, nodes := range found {
		slices.Sort(nodes)
	}
	return found
}

func TestEachMethodQuietlyPrintsTheCommunityWithExactIDs(t *testing.T) {
	want := inFolder(t)
	for _, flags := range []string{"", "--method paper", "--method paper --communities 2 --radius 1"} {
		cmd := command(t, "- --seeds seeds.csv "+flags)
		cmd.Stdin = strings.NewReader(read(t, "edges.csv"))
		stdout, stderr := run(t, cmd, 0)
		if got := members(t, stdout)["community"]; !slices.Equal(got, want) || remarks(stderr) != "" {
			t.Errorf("%q gives %q, and logs %q", flags, got, stderr)
		}
	}
}

func TestWeightsNegativeSeedsSizeAndExclusive(t *testing.T) {
	inFolder(t)
	var weights strings.Builder
	for v := 20; v < 120; v++ {
		fmt.Fprintf(&weights, "u%d;1,5;first\nu%d;2;second\n", v, v+150)
	}
	write(t, "weights.csv", weights.String())
	write(t, "not.csv", "node,audience\nu140,first\n")
	stdout, _ := run(t, command(t, "edges.csv --weights weights.csv --not-seeds not.csv --exclusive"), 0)
	if found := members(t, stdout); len(found["first"])+len(found["second"]) != 301 ||
		!slices.Contains(found["first"], "u141") || !slices.Contains(found["second"], "u140") {
		t.Errorf("got %q", found)
	}
	stdout, _ = run(t, command(t, "edges.csv --weights weights.csv --size 7"), 0)
	if found := members(t, stdout); len(found["first"]) != 7 || len(found["second"]) != 7 {
		t.Errorf("got %q", found)
	}
}

func TestAHeldAudienceExitsWithFourAndTheOthersArePrinted(t *testing.T) {
	inFolder(t)
	write(t, "seeds.csv", "node,audience\nu20,found\nu21,found\nu22,found\nu23,found\nu24,found\nlonely,found\nU25,lost\n")
	stdout, stderr := run(t, command(t, "edges.csv --seeds seeds.csv"), 4)
	if found := members(t, stdout); len(found) != 1 || len(found["found"]) < 150 {
		t.Errorf("got %q", found)
	}
	for _, want := range []string{"audience lost is held back", `has "u25" where this file has "U25"`, "seeds=[U25]", "seeds=[lonely]"} {
		if !strings.Contains(stderr, want) {
			t.Errorf("no %q in %s", want, stderr)
		}
	}
}

func TestJSONHasExactIDsAndPhaseTimes(t *testing.T) {
	want := inFolder(t)
	stdout, _ := run(t, command(t, "edges.csv --seeds seeds.csv --json"), 0)
	var result struct {
		Nodes     int
		Seconds   map[string]float64
		Audiences []struct {
			Size    int
			Members []struct{ Node string }
		}
	}
	if err := json.Unmarshal([]byte(stdout), &result); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, member := range result.Audiences[0].Members {
		got = append(got, member.Node)
	}
	_, timed := result.Seconds["read edges"]
	slices.Sort(got)
	if !slices.Equal(got, want) || result.Nodes != 301 || result.Audiences[0].Size != len(want) || !timed {
		t.Errorf("got %+v", result)
	}
}

func TestAnOutputFileHasNoFormulaAndSurvivesAFailure(t *testing.T) {
	inFolder(t)
	if stdout, _ := run(t, command(t, "edges.csv --seeds seeds.csv -o out.csv"), 0); stdout != "" {
		t.Errorf("printed %q", stdout)
	}
	written := read(t, "out.csv")
	for id, want := range awkward {
		if !slices.Contains(members(t, written)["community"], want) {
			t.Errorf("%q is not written as %q", id, want)
		}
	}
	run(t, command(t, "edges.csv --seeds absent.csv -o out.csv"), 2)
	if files, _ := os.ReadDir("."); read(t, "out.csv") != written || len(files) != 3 {
		t.Errorf("a failed search changed the folder to %v", files)
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	inFolder(t)
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	reader.Close()
	var stderr strings.Builder
	cmd := command(t, "edges.csv --seeds seeds.csv")
	cmd.Stdout, cmd.Stderr = writer, &stderr
	// An exit code of -1 stands for a signal, as other filters end.
	if err := cmd.Run(); cmd.ProcessState.ExitCode() > 0 || remarks(stderr.String()) != "" {
		t.Errorf("%v: %s", err, stderr.String())
	}
}

func TestBadInputExitsWithTwoAndSaysWhatToDo(t *testing.T) {
	inFolder(t)
	for args, want := range map[string]string{
		"":                            "one file of edges",
		"edges.csv":                   "give --seeds FILE",
		"egdes.csv --seeds seeds.csv": `did you mean "edges.csv"`,
		". --seeds seeds.csv":         "leave it out with a pattern",
		"- --seeds -":                 "only one file",
		"edges.csv --seeds seeds.csv --method best":  "use auto or paper",
		"edges.csv --seeds seeds.csv --size -1":      "cannot be negative",
		"edges.csv --seeds seeds.csv --radius 2":     "is for --method paper",
		"edges.csv --seeds seeds.csv --delimiter x":  "use comma, semicolon",
		"edges.csv --seeds seeds.csv --decimal x":    "use point or comma",
		"edges.csv --seeds seeds.csv --columns 1":    "two or three columns",
		"edges.csv --seeds seeds.csv -o edges.csv":   "is an input too",
		"edges.csv --seeds seeds.csv -o no/such.csv": "cannot write no/such.csv",
	} {
		if stdout, stderr := run(t, command(t, args), 2); stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%q: got %q, want %q", args, stderr, want)
		}
	}
}
