package files

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/kith/kith/internal/problem"
)

// FuzzFiles holds that any file, in any role, is read or is bad input.
func FuzzFiles(f *testing.F) {
	for _, content := range []string{
		"4 5\n" + square, "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 3\n", "% bip weighted\n1 1 2\n",
		"id,user_id,movie_id,rating\n1,2,2,4\n2,NA,2.0,1\n", "V1,V2,V3\n" + squareAs("A,p,B"), ",w,x,y,z\na,1,0,0,1\nb,0,1,1,0\n",
		zstdText(square), zipText("a", square), fixtureFile("deltas.parquet"), fixtureFile("lz4.parquet"), fixtureFile("igraph.net"),
	} {
		for role := range uint8(4) {
			f.Add([]byte(content), role)
		}
	}
	log := captureFileLog(f)
	edges, seeds, path := writeTestFile(f, "edges.csv", square), writeTestFile(f, "seeds.csv", "1\n"), filepath.Join(f.TempDir(), "any")
	f.Fuzz(func(t *testing.T, content []byte, role uint8) {
		defer log.Reset()
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		files := []Files{{Edges: path, Seeds: seeds}, {Items: []string{path}, Seeds: seeds}, {Edges: edges, Seeds: path}, {Edges: edges, Weights: path}}
		if _, _, err := files[role%4].Read(t.Context()); err != nil && problem.KindOf(err) != problem.BadInput {
			t.Errorf("%v is not bad input", err)
		}
	})
}
