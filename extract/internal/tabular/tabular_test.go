package tabular

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/internal/problem"
)

var pairs = Spec{Name: "pairs", Columns: []Column{
	{Kind: ID, Names: []string{"source", "from", "node1"}},
	{Kind: ID, Names: []string{"target", "to", "node2"}},
	{Kind: Number, Names: []string{"weight"}, Optional: true},
}}

// readAll returns the rows, sorted, as chunks of that size give them to that many workers. A single worker takes no short cut.
func readAll(t *testing.T, text []byte, spec Spec, size, workers int) ([]string, error) {
	t.Helper()
	table, err := New(t.Context(), &input.File{Name: "t", Format: input.Delimited, Text: bytes.NewReader(text)}, spec)
	if err != nil {
		return nil, err
	}
	table.IgnoredNumbers()
	table.TakeCounts()
	if workers > 1 {
		table.setPlainLengths()
	}
	var mu sync.Mutex
	var all []string
	err = table.read(t.Context(), &chunker{dialect: table.dialect, text: table.body, size: size}, workers, func(rows *Rows) error {
		mu.Lock()
		defer mu.Unlock()
		for rows.Next() {
			all = append(all, fmt.Sprintf("%q %q", rows.Cell(0), rows.Cell(table.ids-1)))
			if last := len(spec.Columns) - 1; table.Has(last) {
				if _, err := rows.Number(last); err != nil {
					return err
				}
			}
		}
		return nil
	})
	slices.Sort(all)
	return all, err
}

func TestAnyIDsThatACSVWriterWritesComeBack(t *testing.T) {
	rng, pieces := rand.New(rand.NewPCG(1, 1)), []string{",", ";", "|", "\t", " ", `"`, "\n", "#", "%", "é", "x", "0"}
	id := func() string {
		text := "a"
		for range rng.IntN(5) {
			text += pieces[rng.IntN(len(pieces))]
		}
		return text + "z"
	}
	for trial := range 200 {
		var text bytes.Buffer
		w := csv.NewWriter(&text)
		w.Comma = rune(",;|\t"[trial%4])
		records, want := [][]string{{"source", "target"}}, make([]string, 1+rng.IntN(40))
		for i := range want {
			records = append(records, []string{id(), id()})
			want[i] = fmt.Sprintf("%q %q", records[i+1][0], records[i+1][1])
		}
		if err := w.WriteAll(records); err != nil {
			t.Fatal(err)
		}
		slices.Sort(want)
		if got, err := readAll(t, text.Bytes(), pairs, 1+rng.IntN(60), 3); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%q\ngives %v, %v", text.String(), got, err)
		}
	}
}

func TestTheShortCutForPlainRowsChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	odd := []string{"", "NA", "undefined", "source", "target", "---", "-5", "#x", " a", "a b", `"q"`, "é", "a;b", "a:b", "a{", "a\x00", "a\nb", strings.Repeat("long", 16)}
	cell := func() string {
		if rng.IntN(25) == 0 {
			return odd[rng.IntN(len(odd))]
		}
		return "u123456789-abcdef_Z"[:2+rng.IntN(18)]
	}
	for trial := range 600 {
		delimiter, end := string(",;|\t "[trial%5]), []string{"\n", "\r\n", "\r"}[trial%3]
		text := "source" + delimiter + "target"
		for range rng.IntN(40) {
			text += end + cell() + delimiter + cell()
			if rng.IntN(40) == 0 {
				text += end + []string{"source", "---", ""}[rng.IntN(3)] + delimiter + []string{"target", "---", ""}[rng.IntN(3)]
			}
		}
		want, wantErr := readAll(t, []byte(text), pairs, chunkSize, 1)
		if got, err := readAll(t, []byte(text), pairs, chunkSize, 2); fmt.Sprint(err) != fmt.Sprint(wantErr) || !slices.Equal(got, want) {
			t.Fatalf("%q\ngives %v, %v\nwant %v, %v", text, got, err, want, wantErr)
		}
	}
}

// FuzzRead holds that no input panics, and that where a file is cut into chunks changes neither its rows nor its error.
func FuzzRead(f *testing.F) {
	for _, text := range []string{
		"source,target,weight\r\na,b,1.5\r\n\"c\r\n\"\"d\",e,2\r\n",
		"Title\n\nFrom;To;Weight\na;b;1,5\n;;\n",
		"% sym\n# from to\n1 2 3 # x\n2\t3 4\n",
		"\xff\xfea\x00,\x00b\x00\r\x00",
		"sep=|\n#a|#b\n\xe9|\xef\xbb\xbfc\x1a",
		",0,1\n0,\"\"\"a\"\"\",b\n",
		"%%MatrixMarket\n2 2 1\n1 2\n",
		"a b {'weight': f(3), 'x': [1, '}']}\nb c {}\n",
		"1 2 3 4\n2 3\n3 NA\n4\n",
		"from,to\n1,\"[2, 3]\"\n2,3\n3,\n",
		"a: b, c\nb: c\nc:\n",
		",a,b,c\na,0,1,\nb,2,0,0\nc,0,0,0\n",
		"a,b,c\n0,1,0\n1,0,0\n0,0,0\n",
		"\"V1\" \"V2\"\n\"1\" a b\n\"2\" b c\n",
		"id,x_id,y_id,n\n1,a,p,b\n2,b,p,c\n3,c,p,a\n",
		"Name,Mail,Age\nx,ba,3\ny,ca,4\n",
	} {
		for spec := range uint8(3) {
			f.Add([]byte(text), spec)
		}
	}
	defer slog.SetDefault(slog.Default())
	slog.SetDefault(slog.New(slog.DiscardHandler))
	chosen := pairs
	chosen.Chosen = []string{"to", "1"}
	list := Spec{Columns: []Column{pairs.Columns[0], pairs.Columns[2]}, IsID: func(id string) bool { return strings.HasSuffix(id, "a") }}
	f.Fuzz(func(t *testing.T, text []byte, size uint8) {
		spec := []Spec{pairs, chosen, list}[size%3]
		whole, wholeErr := readAll(t, text, spec, chunkSize/64, 1)
		cut, cutErr := readAll(t, text, spec, 1+int(size)+len(text)/64, 2)
		if fmt.Sprint(wholeErr) != fmt.Sprint(cutErr) || wholeErr == nil && !slices.Equal(whole, cut) {
			t.Errorf("whole: %v, %v\ncut: %v, %v", whole, wholeErr, cut, cutErr)
		}
		if wholeErr != nil && problem.KindOf(wholeErr) != problem.BadInput {
			t.Errorf("%v is not bad input", wholeErr)
		}
	})
}
