package columnar

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/kith/kith/extract/internal/input"
)

// FuzzRead holds that no small file panics or takes much memory, whatever it declares.
func FuzzRead(f *testing.F) {
	seeds, _ := filepath.Glob("../../testdata/formats/*.parquet")
	for _, seed := range seeds {
		content, err := os.ReadFile(seed)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(content)
	}
	path := filepath.Join(f.TempDir(), "table")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		file, err := input.Open(t.Context(), path, "rows", nil)
		if err != nil {
			return
		}
		defer file.Close()
		if file.Format != input.Parquet {
			return
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		table, err := Open(file)
		for row := 0; row < 100 && err == nil; row++ {
			err = table.Next(func([]byte) {})
		}
		runtime.ReadMemStats(&after)
		if after.TotalAlloc-before.TotalAlloc > 400<<20 {
			t.Errorf("took %d MiB", (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	})
}
