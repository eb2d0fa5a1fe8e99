package files

import (
	"archive/zip"
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/problem"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fixtureFile(name string) string {
	return string(must(os.ReadFile(filepath.Join("testdata", "formats", name))))
}

func zstdText(text string) string {
	return string(must(zstd.NewWriter(nil)).EncodeAll([]byte(text), nil))
}

// zipText takes a name and a content for each file.
func zipText(files ...string) string {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for i := 0; i < len(files); i += 2 {
		must(must(w.Create(files[i])).Write([]byte(files[i+1])))
	}
	must(0, w.Close())
	return packed.String()
}

func parquetText[Row any](rows ...Row) string {
	var file bytes.Buffer
	must(0, parquet.Write(&file, rows))
	return file.String()
}

type sheet struct {
	name string
	rows [][]any
}

func workbookText(sheets ...sheet) string {
	book := excelize.NewFile()
	for _, s := range sheets {
		must(book.NewSheet(s.name))
		for i, row := range s.rows {
			must(0, book.SetSheetRow(s.name, must(excelize.CoordinatesToCellName(1, i+1)), &row))
		}
	}
	return must(book.WriteToBuffer()).String()
}

func zipOfSheet(sheet string) string {
	return zipText("xl/workbook.xml", `<workbook><sheets><sheet name="A name of more than thirty-one characters" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/worksheets/sheet1.xml"/></Relationships>`,
		"xl/worksheets/sheet1.xml", sheet)
}

func (c fileCase) with(change func(*Files)) fileCase {
	change(&c.Files)
	return c
}

func (c fileCase) columns(list string) fileCase {
	return c.with(func(f *Files) { f.Columns = strings.Split(list, ",") })
}

func TestWhatRealToolsWriteIsReadInAnyCompression(t *testing.T) {
	cases := map[string]fileCase{}
	for _, entry := range must(os.ReadDir(filepath.Join("testdata", "formats"))) {
		if entry.Name() == "make.py" {
			continue
		}
		content := fixtureFile(entry.Name())
		for packing, packed := range map[string]string{
			"plain": content, "gzip": gzipText(content), "zstd": zstdText(content), "zstd in zip": zipText("g.zst", zstdText(content)),
			"zip": zipText("data/", "", "README.txt", "about", "__MACOSX/._g", "x", "data/g", content),
		} {
			cases[entry.Name()+" "+packing] = edgeCase(packed, "007~Zür:2 Ash & Co~Zür:1.5")
		}
	}
	checkEdgeFiles(t, cases)
}

func TestArchives(t *testing.T) {
	const gml, text = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]", "a,b\nb,c\n"
	flipped := []byte(zipText("g.csv", text))
	flipped[bytes.Index(flipped, []byte("PK\x07\x08"))+4] ^= 1 // the checksum
	checkEdgeFiles(t, map[string]fileCase{
		"a graph and notes": edgeCase(zipText("club.txt", "About the club", "club.gml", gml), "1~2").warns(`took \"club.gml\"`),
		"several tables":    edgeCase(zipText("a.csv", text, "b.csv", text), `!holds 2 files, such as ["a.csv" "b.csv"]`),
		"nothing":           edgeCase(zipText(), "!no file of data"),
		"bad checksum":      edgeCase(string(flipped), "!the zip data is damaged"),
		"cut-off zstd":      edgeCase(zstdText(text)[:12], "!the zstd data is cut off"),
		"three layers":      edgeCase(gzipText(zstdText(gzipText(text))), "a~b b~c"),
		"four layers":       edgeCase(gzipText(gzipText(gzipText(gzipText(text)))), "!more than 3 times"),
		"OpenDocument":      edgeCase(zipText("mimetype", "x", "content.xml", "<a/>"), "!save the sheet as xlsx"),
	})
}

func TestGML(t *testing.T) {
	gml := func(first, second, edge string) string {
		return "# made by hand\nCreator \"x [y]\"\ngraph\n[\n directed 1\n edge [ source 4 target 9 " + edge + " ]\n" +
			" node [ id 4 " + first + " graphics [ x 1.0 label \"no\" ] ]\n node [ id 9 " + second + " ]\n]\n"
	}
	checkEdgeFiles(t, map[string]fileCase{
		"labels":          edgeCase(gml(`label "R&amp;D&copy=1"`, `label "Z&#252;r"`, ""), "R&D&copy=1~Zür"),
		"no labels":       edgeCase(gml("", "", ""), "4~9"),
		"a label missing": edgeCase(gml(`label "a"`, "", ""), "4~9").warns(`the node \"9\" has no label`),
		"a label twice":   edgeCase(gml(`label "a"`, `label "a"`, ""), "4~9").warns("two nodes have the label"),
		"Latin-1":         edgeCase(gml("label \"Z\xfcr\"", `label "b"`, ""), "Zür~b").warns("--encoding"),
		"UTF-16":          edgeCase(encodeText(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), gml("", "", "")), "4~9"),
		"a value":         edgeCase(gml("", "", "value 2.5 id 7"), "4~9:2.5"),
		"a better name":   edgeCase(gml("", "", "value 2 weight 3"), "4~9:3").warns("--columns source,target,value"),
		"other numbers":   edgeCase(gml("", "", "scenes 2"), "4~9").warns("--columns source,target,scenes"),
		"chosen":          edgeCase(gml("", "", "scenes 2 weight 3"), "4~9:2").columns("source,target,scenes"),
		"chosen, absent":  edgeCase(gml("", "", "scenes 2"), `!choose from ["scenes"]`).columns("source,target,sceens"),
		"negative":        edgeCase(gml("", "", "weight -1"), "!line 6: the weight \"-1\" is not a number from 0"),
		"without weights": edgeCase(gml("", "", "weight -1"), "4~9").columns("source,target"),
		"cut off":         edgeCase(strings.TrimSuffix(gml("", "", ""), "]\n"), "!cut off"),
		"no such node":    edgeCase("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "!the id of no node"),
		"one id twice":    edgeCase("graph [ node [ id 1 ] node [ id 1 ] ]", "!two nodes have the id"),
		"two graphs":      edgeCase(gml("", "", "")+"graph [ ]", "!a second graph"),
	})
}

func TestPajek(t *testing.T) {
	const named = "% a remark\r\n*Network x\r\n*Vertices 3\r\n 1 \"Ash Row\" 0.1 0.2 ic Red\r\n 2 bay\r\n 3 \"c\"\r\n"
	checkEdgeFiles(t, map[string]fileCase{
		"arcs and edges":   edgeCase(named+"*Arcs :1 \"likes\"\r\n1 2 2 c Blue l \"a b\"\r\n*Edges\r\n2 3 c Red\r\n", "Ash Row~bay:2 bay~c:1"),
		"lists":            edgeCase(named+"*Edgeslist\n1 2 3\n*Partition p\n*Vertices 3\n1\n1\n2\n", "Ash Row~bay Ash Row~c"),
		"a matrix":         edgeCase(named+"*Matrix\n0 1 0\n1 0 1\n0 0 0\n", "Ash Row~bay bay~c"),
		"only counted":     edgeCase("*vertices 3\r*edges\r1 2\r", "1~2 3"),
		"some labels":      edgeCase("*Vertices 2\n1 \"a\"\n*Edges\n1 2\n", "1~2").warns("has no label"),
		"two modes":        edgeCase("*Vertices 3 1\n*Edges\n1 2\n1 3\n", "1~2 1~3").warns("--items"),
		"no such vertex":   edgeCase(named+"*Edges\n1 4\n", "!line 8: \"4\" is not the number of one of the 3 vertices"),
		"a short matrix":   edgeCase(named+"*Matrix\n0 1 0\n", "!ends before its 3 by 3"),
		"a second network": edgeCase(named+"*Edges\n1 2\n"+named, "!a second network"),
	})
}

func TestGraphMLAndGEXF(t *testing.T) {
	graphml := func(keys, body string) string {
		return "<!-- x -->\n<graphml xmlns:y='y'>" + keys + "<graph>" + body + "</graph></graphml>"
	}
	const edges = `<edge source="a" target="b"><data key="k"> 2 </data></edge><edge source="b" target="c"/>`
	const cyrillic = `<?xml version="1.0" encoding="windows-1251"?><graphml><graph><edge source="Юг" target="b"/></graph></graphml>`
	checkEdgeFiles(t, map[string]fileCase{
		"a default":      edgeCase(graphml(`<key id="k" for="edge" attr.name="Weight"><default>5</default></key>`, edges), "a~b:2 b~c:5"),
		"no default":     edgeCase(graphml(`<key id="k" for="all" attr.name="weight"/>`, edges), "a~b:2 b~c:1"),
		"other numbers":  edgeCase(graphml(`<key id="k" for="edge" attr.name="km"/>`, edges), "a~b b~c").warns("source,target,km"),
		"nested, by yEd": edgeCase(graphml("", `<node id="g"><data key="d"><y:node id="no"/></data><graph><node id="a"/><edge source="a" target="b"/></graph></node>`), "a~b g"),
		"declared page":  edgeCase(encodeText(charmap.Windows1251, cyrillic), "b~Юг"),
		"UTF-16":         edgeCase(encodeText(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), strings.Replace(cyrillic, "windows-1251", "UTF-16", 1)), "b~Юг"),
		"cut off":        edgeCase(strings.TrimSuffix(graphml("", edges), "</graphml>"), "!line 2: the XML is cut off"),
		"a hyperedge":    edgeCase(graphml("", "<hyperedge/>"), "!--items"),
		"no target":      edgeCase(graphml("", `<edge source="a"/>`), "!lacks an end"),
		"other XML":      edgeCase(`<?xml version="1.0"?><svg/>`, "!XML of a kind"),
		"GEXF": edgeCase(`<gexf><graph><attributes class="edge"><attribute id="0" title="weight"/></attributes><nodes><node id="z" label="Zed"/></nodes>
			<edges><edge source="a" target="b" weight="2"/><edge source="b" target="c"><attvalues><attvalue for="0" value="3"/></attvalues></edge></edges></graph></gexf>`, "a~b:2 b~c:3 z"),
	})
	checkAudienceFiles(t, map[string]fileCase{
		"seeds by label": {
			Files: Files{Edges: `<gexf><graph><nodes><node id="1" label="Ash"/></nodes><edges><edge source="1" target="2"/></edges></graph></gexf>`, Seeds: "Ash\n"},
			want:  "community: Ash", warning: `that node goes by \"1\"`,
		},
		"a graph as seeds": seedCase(graphml("", edges), "!give the seeds as a table"),
	})
}

func TestParquet(t *testing.T) {
	type numbers struct {
		Notes  []string `parquet:"notes,list"`
		Source uint64   `parquet:"src"`
		Target *float64 `parquet:"dst,optional"`
	}
	type texts struct{ Fan, Idol string }
	type signal struct {
		Node   string  `parquet:"node"`
		Weight float32 `parquet:"weight"`
	}
	long := make([]texts, 300_000) // past the head, where the other columns are dropped
	for i := range long {
		long[i] = texts{"fan-a", "idol-b"}
	}
	withNull := parquetText(numbers{Source: 1 << 63, Target: new(2.0)}, numbers{Source: 5})
	checkEdgeFiles(t, map[string]fileCase{
		"floats and nulls": edgeCase(withNull, "2~9223372036854775808").warns("no target was skipped\" file="),
		"a list":           edgeCase(withNull, `!the column "notes" holds lists`).columns("src,notes"),
		"exact text":       edgeCase(parquetText(texts{"#a, \"b\"", " c\nd"}), " c\nd~#a, \"b\""),
		"many rows":        edgeCase(parquetText(append(long, texts{"last", "idol-b"})...), "fan-a~idol-b idol-b~last"),
		"cut off":          edgeCase(withNull[:len(withNull)-9], "!damaged or cut off"),
	})
	checkAudienceFiles(t, map[string]fileCase{
		"seeds":   seedCase(parquetText(texts{"x", "a"}), "community: a").warns(`\"Idol\" as the node`),
		"weights": weightCase(parquetText(signal{"a", 1.234}, signal{"7", 2}), "community: 7=2 a=1.234"),
		"a row":   weightCase(parquetText(signal{"a", 1}, signal{"b", -2}), "!weights.csv, row 2: the weight -2 is negative"),
	})
}

func TestWorkbooks(t *testing.T) {
	links := sheet{"Links", [][]any{{"Who follows whom"}, {}, {"From", "To", "Weight", "Note"}, {7, " b ", 1.25, "two\nlines", "aside"}, {"007", 1e15, 2}}}
	people := sheet{"People", [][]any{{"Name", "Town"}, {"Ash", "Bay"}}}
	const want = "007~1000000000000000:2 7~b:1.25"
	checkEdgeFiles(t, map[string]fileCase{
		"one sheet":     edgeCase(workbookText(links), want),
		"by its header": edgeCase(workbookText(people, links), want).warns(`took the sheet \"Links\"`),
		"by its name":   edgeCase(workbookText(links, sheet{"Edges", [][]any{{1, 2}}}), "1~2"),
		"a bad row":     edgeCase(workbookText(sheet{"x", append(links.rows, []any{1, 2, "many"})}), "!row 6: the weight \"many\""),
		"empty":         edgeCase(workbookText(), "!the workbook is empty"),
		"a cut sheet":   edgeCase(zipOfSheet("<worksheet><sheetData><row>"), "!the XML is cut off"),
	})
	both := workbookText(sheet{"seeds", [][]any{{"a"}, {7}}}, sheet{"weights", [][]any{{"node", "weight"}, {"b", 0.5}}})
	checkAudienceFiles(t, map[string]fileCase{"seeds and weights": {Files: Files{Seeds: both, Weights: both}, want: "community: 7 a b=0.5"}})
}

func TestADamagedBinaryFileIsReadOrIsBadInput(t *testing.T) {
	captureFileLog(t)
	rng, path := rand.New(rand.NewPCG(1, 1)), filepath.Join(t.TempDir(), "edges")
	for _, name := range []string{"snappy.parquet", "lz4.parquet", "zstd.parquet", "deltas.parquet", "pandas.xlsx"} {
		refused := 0
		for range 60 {
			content := []byte(fixtureFile(name))
			for range 1 + rng.IntN(3) {
				content[rng.IntN(len(content)>>rng.IntN(4))] = byte(rng.Uint32())
			}
			must(0, os.WriteFile(path, content, 0o600))
			err := (&graphFiles{Files: Files{Edges: path}, maxNodes: 100, nodes: ids.New(100)}).readEdges(t.Context(), tabular.Spec{})
			if err != nil && problem.KindOf(err) != problem.BadInput {
				t.Errorf("%s: %v is not bad input", name, err)
			}
			if err != nil {
				refused++
			}
		}
		if refused == 0 {
			t.Errorf("no damage to %s was noticed", name)
		}
	}
}

func TestCodePages(t *testing.T) {
	cases := map[string]fileCase{}
	for name, c := range map[string]struct {
		page encoding.Encoding
		id   string
	}{
		"windows-1251": {charmap.Windows1251, "Юлия"}, "CP1251": {charmap.Windows1251, "Юлия"}, "koi8-r": {charmap.KOI8R, "Юлия"},
		"cp850": {charmap.CodePage850, "Zür"}, "latin2": {charmap.ISO8859_2, "Łódź"}, "cp1252": {charmap.Windows1252, "Zür"},
		"gbk": {simplifiedchinese.GBK, "王芳"}, "euc-kr": {korean.EUCKR, "서울"}, "utf-8": {unicode.UTF8, "Zür"},
		"Shift-JIS": {japanese.ShiftJIS, "ポ表"}, "cp932": {japanese.ShiftJIS, "ポ表"}, // whose second bytes are | and \
	} {
		cases[name] = fileCase{Files: Files{Edges: encodeText(c.page, "source|target\nA|"+c.id+"\n"), Encoding: name}, want: "A~" + c.id}
	}
	cases["not named"] = edgeCase(encodeText(charmap.Windows1251, "a,Юг\n"), "a~Þã").warns("--encoding windows-1251")
	cases["not named, Asian"] = edgeCase(encodeText(japanese.ShiftJIS, "a,山田\nb,　\x01森\n"), "!--encoding")
	cases["unknown"] = fileCase{Files: Files{Edges: "a,b\n", Encoding: "klingon"}, want: "!unknown encoding"}
	cases["Pajek"] = fileCase{Files: Files{Edges: encodeText(charmap.Windows1251, "*Vertices 2\n1 Юг\n2 b\n*Edges\n1 2"), Encoding: "cp1251"}, want: "b~Юг"}
	checkEdgeFiles(t, cases)
	checkAudienceFiles(t, map[string]fileCase{"seeds in UTF-8": {
		Files: Files{Edges: encodeText(charmap.Windows1251, "Юлия,Олег\n"), Seeds: "Юлия\n", Encoding: "windows-1251"}, want: "community: Юлия",
	}})
}
