// Package workbook streams the rows of one sheet of an xlsx file.
package workbook

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/kith/kith/extract/internal/input"
)

const (
	largestPartInMemory = 4 << 20 // larger sheets and strings go to the temporary folder
	glanceRows          = 20
)

// Sheet is the chosen sheet of a workbook. It is closed with its file.
type Sheet struct {
	book *excelize.File
	rows *excelize.Rows
}

// Open chooses among the visible sheets that have rows: the one of this name, or else
// the first with a row that isHeader, or else the first. It warns if that is a guess.
func Open(ctx context.Context, file *input.File, name string, isHeader func([]string) bool) (_ *Sheet, err error) {
	defer recoverDamage(&err)
	folder, err := os.MkdirTemp("", "kith-")
	if err != nil {
		return nil, fmt.Errorf("it needs a temporary copy: %w; set TMPDIR to a folder that can be written", err)
	}
	file.OnClose(func() { _ = os.RemoveAll(folder) })
	path := filepath.Join(folder, "cells.xlsx")
	if err := copyCheckedParts(ctx, file, path); err != nil {
		return nil, err
	}
	s := &Sheet{}
	s.book, err = excelize.OpenFile(path, excelize.Options{TmpDir: folder, UnzipXMLSizeLimit: largestPartInMemory})
	if err != nil {
		return nil, damaged(err)
	}
	file.OnClose(func() { _ = s.book.Close() })
	chosen, err := s.choose(file, name, isHeader)
	if err != nil {
		return nil, err
	}
	s.rows, err = s.book.Rows(chosen)
	if err != nil {
		return nil, damaged(err)
	}
	file.OnClose(func() { _ = s.rows.Close() })
	return s, nil
}

func (s *Sheet) choose(file *input.File, wanted string, isHeader func([]string) bool) (string, error) {
	var filled, fitting []string
	for _, name := range s.book.GetSheetList() {
		if visible, _ := s.book.GetSheetVisible(name); !visible {
			continue
		}
		rows, err := s.firstRows(name)
		switch {
		case err != nil:
			return "", err
		case len(rows) == 0:
			continue
		case strings.EqualFold(name, wanted):
			return name, nil
		case slices.ContainsFunc(rows, isHeader):
			fitting = append(fitting, name)
		}
		filled = append(filled, name)
	}
	if len(filled) == 0 {
		return "", fmt.Errorf("the workbook is empty; it should list the %s", wanted)
	}
	chosen := append(fitting, filled...)[0]
	if len(filled) > 1 {
		file.Warn(fmt.Sprintf("took the sheet %q of the workbook's %d; to read another, call it %s", chosen, len(filled), wanted))
	}
	return chosen, nil
}

func (s *Sheet) firstRows(name string) (first [][]string, err error) {
	s.rows, err = s.book.Rows(name)
	if err != nil {
		return nil, damaged(err)
	}
	defer s.rows.Close()
	for len(first) < glanceRows {
		cells, err := s.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if len(cells) > 0 {
			first = append(first, cells)
		}
	}
	return first, nil
}

// From1904 reports whether the workbook counts its dates from 1904, and not from 1900.
func (s *Sheet) From1904() bool {
	properties, err := s.book.GetWorkbookProps()
	return err == nil && properties.Date1904 != nil && *properties.Date1904
}

// Next passes each cell of the next row to add, or returns io.EOF. A number comes as it is stored, not as it is shown.
func (s *Sheet) Next(add func(cell []byte)) (err error) {
	defer recoverDamage(&err)
	cells, err := s.next()
	for _, cell := range cells {
		add([]byte(strings.TrimSpace(cell)))
	}
	return err
}

func (s *Sheet) next() ([]string, error) {
	if !s.rows.Next() {
		if err := s.rows.Error(); err != nil {
			return nil, damaged(err)
		}
		return nil, io.EOF
	}
	cells, err := s.rows.Columns(excelize.Options{RawCellValue: true})
	if err != nil {
		return nil, damaged(err)
	}
	return cells, nil
}

func damaged(err error) error {
	return fmt.Errorf("the workbook is damaged (%.200s); save it again, or export the sheet as CSV", err.Error())
}

// recoverDamage turns the library's panic on a damaged file into an error.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}
