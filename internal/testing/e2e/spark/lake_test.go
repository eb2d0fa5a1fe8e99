package spark_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

// writeLake writes four rings of fifty with the types of a warehouse's export, in a folder of a partition.
func (w world) writeLake() {
	w.Helper()
	type link struct {
		Trace  [16]byte  `parquet:"trace,uuid"`
		Source int64     `parquet:"source,decimal(9:18)"`
		Target int64     `parquet:"target,decimal(9:18)"`
		Loaded time.Time `parquet:"loaded,timestamp(nanosecond)"`
	}
	var links []link
	for i := range int64(200) {
		for step := range int64(5) {
			links = append(links, link{Source: i * 1e9, Target: (i/50*50 + (i+1+step*step)%50) * 1e9, Loaded: time.Unix(1e9, i)})
		}
	}
	w.Must(os.MkdirAll(filepath.Join(w.Dir, "links", "shop=1"), 0o750))
	w.Must(parquet.WriteFile(filepath.Join(w.Dir, "links", "shop=1", "part.parquet"), links))
	w.Write("seeds.csv", "0\n10\n20\n30\n")
}

func TestDecimalIDsBesideColumnsThatSparkCannotRead(t *testing.T) {
	w := newWorld(t)
	w.writeLake()
	found := rig.JSON[findings](w.search("links", "--seeds", "seeds.csv").Exits(0, "trace", "loaded", "counts as empty"))
	if members := found.members(0); found.Nodes != 200 || len(found.Audiences[0].UnknownSeeds) > 0 || !slices.Contains(members, "40") {
		t.Errorf("got %+v", found)
	}
}

func TestADeltaTableIsRefused(t *testing.T) {
	w := newWorld(t)
	w.writeLake()
	w.Must(os.Mkdir(filepath.Join(w.Dir, "links", "_delta_log"), 0o750))
	w.Write("links/_delta_log/00000000000000000001.json", `{"remove": {"path": "shop=1/part.parquet", "dataChange": true}}`)
	for _, path := range []string{"links", "links/shop=1/*.parquet"} {
		w.search(path, "--seeds", "seeds.csv", "--json=false").Exits(2, "Delta table")
	}
	w.leftNothing()
}
