package tabular

import (
	"bytes"
	"context"
	"slices"

	"github.com/kith/kith/extract/internal/columnar"
	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/workbook"
)

// recordText turns the rows of Parquet or a workbook into CSV as it is read, so that one set of rules serves every table.
type recordText struct {
	ctx       context.Context
	next      func(add func(cell []byte)) error
	keep      func(places []int) error // says which columns are needed
	addedRows int                      // above the file's own
	from1904  bool                     // as in dates.Column
	canMerge  bool                     // an empty cell may be part of a merged one

	text     []byte // made, and not yet read
	rowStart int
	err      error
}

func openRecords(ctx context.Context, file *input.File, spec *Spec) (*recordText, error) {
	if file.Format == input.Parquet {
		table, err := columnar.Open(file)
		if err != nil {
			return nil, err
		}
		return &recordText{ctx: ctx, next: table.Next, keep: table.Keep, addedRows: 1}, nil
	}
	sheet, err := workbook.Open(ctx, file, spec.Name, func(cells []string) bool { return spec.hasChosenNames(cells) || spec.hasNames(cells) })
	if err != nil {
		return nil, err
	}
	return &recordText{ctx: ctx, next: sheet.Next, keep: func([]int) error { return nil }, canMerge: true, from1904: sheet.From1904()}, nil
}

func (r *recordText) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	for add := r.addCell; len(r.text) < len(p) && r.err == nil; {
		r.rowStart = len(r.text)
		r.err = r.next(add)
		if r.err == nil && len(r.text)-r.rowStart > MaxLine {
			r.err = errLongLine
		}
		if r.err != nil {
			r.text = r.text[:r.rowStart]
		} else {
			r.text = append(r.text[:max(r.rowStart, len(r.text)-1)], '\n') // in place of the last comma
		}
	}
	if len(r.text) == 0 {
		return 0, r.err
	}
	n := copy(p, r.text)
	r.text = r.text[:copy(r.text, r.text[n:])]
	return n, nil
}

func (r *recordText) addCell(cell []byte) {
	needsQuotes := func(b byte) bool { return b <= '%' || b == ',' || b >= '{' || b == '<' || b == '[' || b == '=' }
	switch {
	case len(r.text)-r.rowStart > MaxLine:
		return
	case slices.ContainsFunc(cell, needsQuotes):
		r.text = append(append(append(r.text, '"'), bytes.ReplaceAll(cell[:min(len(cell), MaxLine)], []byte(`"`), []byte(`""`))...), '"')
	default:
		r.text = append(r.text, cell[:min(len(cell), MaxLine)]...)
	}
	r.text = append(r.text, ',')
}
