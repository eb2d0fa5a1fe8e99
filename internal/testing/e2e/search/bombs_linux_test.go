package search_test

import (
	"archive/zip"
	"bytes"

	"encoding/binary"
	"io"
	"strings"
	"testing"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Each bomb holds more than fits under the cap once it is read as edges.
const bombSize = 400 << 20

func zstdOf(content io.Reader) []byte {
	var packed bytes.Buffer
	w := must(zstd.NewWriter(&packed, zstd.WithEncoderLevel(zstd.SpeedFastest)))
	must(io.Copy(w, io.LimitReader(content, bombSize)))
	must(0, w.Close())
	return packed.Bytes()
}

func zipOf(files map[string]io.Reader) []byte {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	w.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) { return flate.NewWriter(out, 2) })
	for name, content := range files {
		must(io.Copy(must(w.Create(name)), io.LimitReader(content, bombSize)))
	}
	must(0, w.Close())
	return packed.Bytes()
}

func workbookOf(sheet io.Reader) []byte {
	return zipOf(map[string]io.Reader{
		"xl/workbook.xml":            strings.NewReader(`<workbook><sheet name="a" id="a"/></workbook>`),
		"xl/_rels/workbook.xml.rels": strings.NewReader(`<Relationship Id="a" Type="/worksheet" Target="worksheets/sheet1.xml"/>`),
		"xl/worksheets/sheet1.xml":   sheet,
	})
}

func parquetWithFooter(footer string) []byte {
	return append(binary.LittleEndian.AppendUint32([]byte("PAR1\x15"+footer), uint32(len(footer))), "PAR1"...)
}

// parquetWithLongRun has a page of 100 values, whose run of indices into the dictionary declares two billion.
func parquetWithLongRun() []byte {
	type row struct {
		Source int64 `parquet:"source,dict"`
		Target int64 `parquet:"target,dict"`
	}
	rows := make([]row, 100)
	for i := range rows {
		rows[i] = row{int64(i), int64(i + 1)}
	}
	var file bytes.Buffer
	must(0, parquet.Write(&file, rows))
	content := file.Bytes()
	chunk := must(parquet.OpenFile(bytes.NewReader(content), int64(len(content)))).Metadata().RowGroups[0].Columns[0].MetaData
	const widthOfIndex = 7
	page := content[chunk.DataPageOffset : chunk.DictionaryPageOffset+chunk.TotalCompressedSize]
	runs := page[bytes.Index(page, []byte{0, 0, widthOfIndex})+3:]
	binary.PutUvarint(runs, 2_000_000_000<<1)
	return content
}

func TestASmallFileThatDeclaresOrHoldsTooMuchIsRefusedCheaply(t *testing.T) {
	inFolder(t)
	const tooLarge = "unpacks to more than 64 MiB and 200 times its size"
	rows := func() io.Reader { return repeated("", strings.Repeat("a,b\n", 1<<14)) }
	laughs := `<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;&a;">]><graphml><graph><node id="&b;"/></graph></graphml>`
	for name, c := range map[string]struct {
		content []byte
		want    string
	}{
		"zstd":            {zstdOf(rows()), tooLarge},
		"zip":             {zipOf(map[string]io.Reader{"a.csv": rows()}), tooLarge},
		"Parquet in zstd": {zstdOf(repeated("PAR1\x15", strings.Repeat("\x00", 1<<16))), tooLarge},
		"a zstd window":   {[]byte("\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00x"), "a window of more than 128 MiB"},
		"a sheet":         {workbookOf(repeated("<worksheet>", strings.Repeat("<row/>", 1<<14))), tooLarge},
		"a sheet's row":   {workbookOf(io.LimitReader(repeated("<worksheet><row>", "<c/>"), 8<<20)), "past a limit"},
		"a deep sheet":    {workbookOf(strings.NewReader(strings.Repeat("<a>", 1000))), "nested more than 100 deep"},
		"entities":        {[]byte(laughs), "declares entities"},
		"vertices":        {[]byte("*Vertices 999999999\n*Edges\n1 2\n"), "declares 999999999 vertices, and the file mentions 2"},
		"more vertices":   {[]byte("*Vertices 99999999999999\n*Edges\n1 2\n"), "not a number from 0 to"},
		"Parquet fields":  {parquetWithFooter("\x15\x02\x19\xfc\xff\xff\xff\xff\x07"), "damaged"},
		"Parquet nesting": {parquetWithFooter(strings.Repeat("\xfc", 1<<20)), "nesting"},
		"a Parquet run":   {parquetWithLongRun(), "more values than it declares"},
	} {
		t.Run(name, func(t *testing.T) {
			write(t, "bomb", string(c.content))
			wantCheapRefusal(t, "bomb --seeds seeds.csv", nil, c.want)
			wantCheapRefusal(t, "- --seeds seeds.csv", bytes.NewReader(c.content), c.want)
		})
	}
}

func gzipOf(content io.Reader, size int64) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(io.Copy(w, io.LimitReader(content, size)))
	must(0, w.Close())
	return packed.String()
}

func TestRepeatedRowsTakeNoMemory(t *testing.T) {
	inFolder(t)
	const size = 120 << 20
	edges := read(t, "edges.csv")
	want, _ := run(t, command(t, "edges.csv --seeds seeds.csv"), 0)
	for name, c := range map[string]struct{ args, start, row string }{
		"seeds": {"edges.csv --seeds bomb", read(t, "seeds.csv") + "\n", "u20\n"},
		"edges": {"bomb --seeds seeds.csv", edges, "u1,u1\n"},
	} {
		t.Run(name, func(t *testing.T) {
			write(t, "bomb", gzipOf(repeated(c.start, strings.Repeat(c.row, 1<<14)), int64(len(c.start)+size)))
			if got, _ := run(t, capped(t, c.args, t.TempDir()), 0); got != want {
				t.Errorf("got %s", got)
			}
		})
	}
}
