package workbook

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/xmlscan"
)

// The limits on a workbook.
const (
	maxUnpacked = 2 << 30
	maxStrings  = 4_000_000
	maxIndex    = 16 << 20  // bytes of the parts that are held in memory
	maxTags     = 200_000   // in those parts
	maxRecord   = 4 << 20   // bytes of XML in one row or shared string
	maxRowText  = 128 << 20 // if every cell of the widest row had the longest string
)

var (
	streamedPart = regexp.MustCompile(`(?i)^xl/(worksheets/sheet[^/]*|sharedStrings)\.xml$`)
	neededPart   = regexp.MustCompile(`(?i)^(\[Content_Types\]\.xml|_rels/\.rels|xl/(workbook\.xml|_rels/workbook\.xml\.rels|sharedStrings\.xml|(work|chart)sheets/[^/]*\.xml))$`)

	errTooComplex = errors.New("the workbook is past a limit on its size, its strings or the length of a row; export the sheet as CSV")
)

// copyCheckedParts writes a workbook that has only the cells, with no styles or pictures. It checks them first,
// because the library sets no bound on memory and takes a damaged sheet for a shorter one.
func copyCheckedParts(ctx context.Context, file *input.File, path string) error {
	archive, err := zip.NewReader(file.Data, file.Data.Size())
	if err != nil {
		return damaged(err)
	}
	out, err := os.Create(path)
	if err != nil {
		return err
	}
	defer out.Close()
	slim, total := zip.NewWriter(out), &census{}
	for _, part := range archive.File {
		if !neededPart.MatchString(part.Name) {
			continue
		}
		if err := total.add(ctx, part, file.Data.Size()); err != nil {
			return err
		}
		if err := slim.Copy(part); err != nil {
			return damaged(err)
		}
		file.Pass(int(part.CompressedSize64))
	}
	return slim.Close()
}

// census counts what takes memory, over all the parts.
type census struct {
	unpacked, index        int64
	tags, strings          int
	longestText, mostCells int64
}

func (c *census) add(ctx context.Context, part *zip.File, stored int64) error {
	// archive/zip fails if a part is longer than it says.
	size, streamed := int64(min(part.UncompressedSize64, maxUnpacked+1)), streamedPart.MatchString(part.Name)
	c.unpacked += size
	if !streamed {
		c.index += size
	}
	if c.unpacked > input.Room(stored) {
		return input.ErrTooLarge
	}
	if c.unpacked > maxUnpacked || c.index > maxIndex {
		return errTooComplex
	}
	text, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer text.Close()
	err = c.scan(ctx, xmlscan.New(text, input.Unmarked), streamed)
	if err != nil && !errors.Is(err, errTooComplex) {
		return fmt.Errorf("the workbook's part %.80q cannot be read: %w", part.Name, err)
	}
	return err
}

func (c *census) scan(ctx context.Context, s *xmlscan.Scanner, streamed bool) error {
	var start, cells int64 // of the row or string that is open
	var depth int          // of that, or 0
	for ctx.Err() == nil {
		token, err := s.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if tag, ok := token.(xml.StartElement); ok {
			if name := tag.Name.Local; depth == 0 && (name == "row" || name == "si" || name == "c") {
				start, cells, depth = s.Offset(), 0, s.Depth()
			}
			cells += c.count(tag.Name.Local, streamed)
		}
		if tag, ok := token.(xml.EndElement); ok && s.Depth() < depth {
			depth = 0
			if tag.Name.Local == "si" {
				c.longestText = max(c.longestText, s.Offset()-start)
			}
			c.mostCells = max(c.mostCells, cells)
		}
		if depth > 0 && s.Offset()-start > maxRecord || c.tags > maxTags || c.strings > maxStrings || c.longestText*c.mostCells > maxRowText {
			return errTooComplex
		}
	}
	return ctx.Err()
}

// count notes a tag, and returns 1 for a cell.
func (c *census) count(name string, streamed bool) int64 {
	switch {
	case name == "c":
		return 1
	case name == "si":
		c.strings++
	case !streamed:
		c.tags++
	}
	return 0
}
