package input

import (
	"bytes"
	"fmt"
	"io"
	"regexp"

	"golang.org/x/text/encoding"
)

// Format is a kind of file, by its name in messages.
type Format string

// The formats.
const (
	Delimited Format = "delimited text"
	Parquet   Format = "Parquet"
	Workbook  Format = "xlsx"
	GraphML   Format = "GraphML"
	GEXF      Format = "GEXF"
	GML       Format = "GML"
	Pajek     Format = "Pajek"
)

// IsTable is false for the formats that describe a graph as nodes and edges.
func (f Format) IsTable() bool { return f == Delimited || f == Parquet || f == Workbook }

const (
	xmlProlog = `^\x{feff}?\s*(?:<[?!](?s:.*?)>\s*)*`
	gmlPair   = `[A-Za-z]\w*\s+(?:"[^"]*"|[-+.\d]+)\s+`
	gmlRemark = `#.*\s+`
)

var textFormats = []struct {
	format Format
	start  *regexp.Regexp
}{
	{GraphML, regexp.MustCompile(xmlProlog + `<(?:\w+:)?graphml[\s>]`)},
	{GEXF, regexp.MustCompile(xmlProlog + `<(?:\w+:)?gexf[\s>]`)},
	{GML, regexp.MustCompile(`^\x{feff}?\s*(?:` + gmlPair + `|` + gmlRemark + `)*(?i:graph)\s*\[`)},
	{Pajek, regexp.MustCompile(`^\x{feff}?\s*(?:[%#/][^\r\n]*[\r\n]\s*)*\*(?i:vertices|network)\b`)},
}

// otherFormats are refused by name, since parts of them could pass for a table.
var otherFormats = []struct {
	offset              int
	magic, name, advice string
}{
	{0, "\xd0\xcf\x11\xe0", "an xls workbook, or one with a password", "save the sheet as xlsx or CSV"},
	{0, "PARE\x15", "encrypted Parquet", "export it without encryption"},
	{0, "ARROW1\x00", "in Arrow's format", "export it as Parquet or CSV"},
	{0, "SQLite format 3\x00", "an SQLite database", "export the table as CSV"},
	{4, "1AY&SY", "compressed with bzip2", "unpack it first"},
	{0, "\xfd7zXZ", "compressed with xz", "unpack it first"},
	{0, "7z\xbc\xaf", "a 7z archive", "unpack it first"},
	{257, "ustar\x00", "a tar archive", "unpack it first"},
	{257, "ustar  \x00", "a tar archive", "unpack it first"},
}

// takeText ends the unpacking with a format of text.
func (f *File) takeText(start []byte, stream io.Reader, fallback encoding.Encoding) error {
	for _, other := range otherFormats {
		if bytes.HasPrefix(start[min(other.offset, len(start)):], []byte(other.magic)) {
			return fmt.Errorf("the file is %s, which kith does not read; %s", other.name, other.advice)
		}
	}
	f.Format = Delimited
	start, f.Text = peek(f.decode(start, stream, fallback))
	for _, candidate := range textFormats {
		if candidate.start.Match(start) {
			f.Format = candidate.format
			break
		}
	}
	return nil
}
