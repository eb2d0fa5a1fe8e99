package search_test

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"golang.org/x/text/encoding/charmap"
)

func TestParquetFromAPipeGivesTheResultOfItsCSV(t *testing.T) {
	inFolder(t)
	records, err := csv.NewReader(strings.NewReader(read(t, "edges.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	type edge struct{ Source, Target string }
	var edges []edge
	for _, record := range records[1:] {
		edges = append(edges, edge{record[0], record[1]})
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, edges); err != nil {
		t.Fatal(err)
	}
	want, _ := run(t, command(t, "edges.csv --seeds seeds.csv"), 0)
	cmd := command(t, "- --seeds seeds.csv")
	cmd.Stdin = &file
	if got, stderr := run(t, cmd, 0); got != want || remarks(stderr) != "" {
		t.Errorf("got %.200q, and logged %q", got, stderr)
	}
}

func TestACodePageAndAnIDThatLooksMissing(t *testing.T) {
	want := inFolder(t)
	text, err := charmap.CodePage850.NewEncoder().String(strings.NewReplacer("u140,", "NA,", ",u140\n", ",NA\n").Replace(read(t, "edges.csv")))
	if err != nil {
		t.Fatal(err)
	}
	write(t, "edges.csv", text)
	want[slices.Index(want, "u140")] = "NA"
	slices.Sort(want)
	stdout, stderr := run(t, command(t, "edges.csv --seeds seeds.csv --encoding cp850 --keep-id NA"), 0)
	if got := members(t, stdout)["community"]; !slices.Equal(got, want) || remarks(stderr) != "" {
		t.Errorf("got %q, and logged %q", got, stderr)
	}
}

func TestUsersAndItemsThatShareIDsStopAsEdgesAndWorkAsItems(t *testing.T) {
	t.Chdir(t.TempDir())
	// Users 100 to 139 like films 120 to 139, and users 140 to 179 like films 100 to 119.
	rng, text, want := rand.New(rand.NewPCG(1, 1)), "userId,movieId,timestamp\n", []string{}
	for user := range 80 {
		for film := range 40 {
			if user/40 != film/20 && rng.Float64() < 0.6 {
				text += fmt.Sprintf("%d,%d,964982703\n", 100+user, 100+film)
			}
		}
		if user < 40 {
			want = append(want, fmt.Sprint(100+user))
		}
	}
	write(t, "ratings.csv", text)
	write(t, "seeds.csv", strings.Join(want[:10], "\n"))
	if _, stderr := run(t, command(t, "ratings.csv --seeds seeds.csv"), 2); !strings.Contains(stderr, "give the file as --items") {
		t.Errorf("got %q", stderr)
	}
	stdout, stderr := run(t, command(t, "--items ratings.csv --item-columns 1,2 --seeds seeds.csv"), 0)
	if got := members(t, stdout)["community"]; !slices.Equal(got, want) || remarks(stderr) != "" {
		t.Errorf("got %q, and logged %q", got, stderr)
	}
}
