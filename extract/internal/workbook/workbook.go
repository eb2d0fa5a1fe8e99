// Package workbook streams the rows of an xlsx file's sheets.
//
// It reads the XML itself, because the libraries that stream do not tell a number from a text that looks like one,
// set no bound on memory, and take a damaged sheet for a shorter one.
package workbook

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/xmlscan"
)

// The limits on a workbook.
const (
	maxUnpacked = 2 << 30
	maxStrings  = 4_000_000
	maxSheets   = 10_000
	maxRecord   = 4 << 20 // bytes of XML in one row or shared string
	maxColumns  = 1 << 14
)

var errTooComplex = errors.New("the workbook is past a limit on its size, its strings or the length of a row; export the sheet as CSV")

// Book is an open workbook.
type Book struct {
	Sheets   []string // the names of the visible ones
	From1904 bool     // it counts its dates from 1904, and not from 1900

	ctx     context.Context
	file    *input.File
	parts   map[string]*zip.File // by their paths in lower case
	partOf  map[string]string    // by the sheet's name
	strings []string
}

// Open reads the list of sheets, and the strings that they share.
func Open(ctx context.Context, file *input.File) (*Book, error) {
	archive, err := zip.NewReader(file.Data, file.Data.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, damaged(err)
	}
	b, unpacked := &Book{ctx: ctx, file: file, parts: map[string]*zip.File{}, partOf: map[string]string{}}, int64(0)
	for _, part := range archive.File {
		if name := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/")); strings.HasSuffix(name, ".xml") || strings.HasSuffix(name, ".rels") {
			b.parts[name] = part
			unpacked += int64(min(part.UncompressedSize64, maxUnpacked+1)) // archive/zip fails if a part is longer than it says
		}
	}
	switch {
	case unpacked > input.Room(file.Data.Size()):
		return nil, input.ErrTooLarge
	case unpacked > maxUnpacked:
		return nil, errTooComplex
	}
	if err := b.readSheetList(); err != nil {
		return nil, err
	}
	return b, b.eachTag("xl/sharedstrings.xml", func(s *xmlscan.Scanner, tag xml.StartElement) (err error) {
		if tag.Name.Local == "si" {
			var text string
			text, err = textIn(s, s.Offset())
			b.strings = append(b.strings, text)
		}
		if len(b.strings) > maxStrings {
			return errTooComplex
		}
		return err
	})
}

func (b *Book) readSheetList() error {
	targets := map[string]string{}
	err := b.eachTag("xl/_rels/workbook.xml.rels", func(_ *xmlscan.Scanner, tag xml.StartElement) error {
		if target := strings.ToLower(attribute(tag, "Target")); strings.HasSuffix(attribute(tag, "Type"), "/worksheet") && len(targets) < maxSheets {
			targets[attribute(tag, "Id")] = path.Join("xl", strings.TrimPrefix(strings.TrimPrefix(target, "/"), "xl/"))
		}
		return nil
	})
	if err != nil {
		return err
	}
	return b.eachTag("xl/workbook.xml", func(_ *xmlscan.Scanner, tag xml.StartElement) error {
		name, part, state := attribute(tag, "name"), targets[attribute(tag, "id")], attribute(tag, "state")
		switch {
		case tag.Name.Local == "workbookPr" && isTrue(attribute(tag, "date1904")):
			b.From1904 = true
		case tag.Name.Local == "sheet" && part != "" && (state == "" || state == "visible") && len(b.Sheets) < maxSheets:
			b.Sheets, b.partOf[name] = append(b.Sheets, name), part
		}
		return nil
	})
}

func (b *Book) scan(name string) (*xmlscan.Scanner, error) {
	if b.parts[name] == nil {
		return nil, damaged(fmt.Errorf("it lacks %q", name))
	}
	text, err := b.parts[name].Open()
	if err != nil {
		return nil, damaged(err)
	}
	b.file.OnClose(func() { _ = text.Close() })
	return xmlscan.New(text), nil
}

// eachTag takes a part that is absent for an empty one.
func (b *Book) eachTag(name string, visit func(*xmlscan.Scanner, xml.StartElement) error) error {
	if b.parts[name] == nil {
		return nil
	}
	s, err := b.scan(name)
	for err == nil {
		var token xml.Token
		token, err = s.Next()
		if tag, ok := token.(xml.StartElement); ok {
			err = errors.Join(visit(s, tag), b.ctx.Err())
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func attribute(tag xml.StartElement, name string) string {
	for _, a := range tag.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func isTrue(value string) bool { return value == "1" || value == "true" }

func damaged(err error) error {
	return fmt.Errorf("the workbook is damaged (%.200s); save it again, or export the sheet as CSV", err.Error())
}
