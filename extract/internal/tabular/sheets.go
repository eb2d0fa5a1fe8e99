package tabular

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/workbook"
)

// What may be done with the rows that a workbook hides.
const (
	ReadHidden = "read"
	SkipHidden = "skip"
)

// newWorkbook chooses among the visible sheets that have rows and fit the file's pattern: the one that is named as the Spec,
// or else the first with a known header, or else the first. With a pattern, the others of that header are later parts.
func newWorkbook(ctx context.Context, file *input.File, spec Spec) (*Table, error) {
	book, err := workbook.Open(ctx, file)
	if err != nil {
		return nil, file.Errorf("%w", err)
	}
	var filled, named, claimed []string
	tops := map[string][][]string{}
	for _, name := range book.Sheets {
		if matches, _ := path.Match(file.Sheets, name); file.Sheets != "" && !matches && !strings.EqualFold(name, file.Sheets) {
			continue
		}
		if tops[name], err = topOf(book, name); err != nil {
			return nil, file.Errorf("%w", err)
		}
		if slices.ContainsFunc(tops[name], func(cells []string) bool {
			return spec.hasChosenNames(cells) || spec.hasNames(cells) && !spec.isLog() || spec.hasClaims(cells, false)
		}) {
			named = append(named, name)
		} else if spec.isLog() && slices.ContainsFunc(tops[name], func(cells []string) bool { return spec.hasClaims(cells, true) }) {
			claimed = append(claimed, name)
		}
		if tops[name] != nil {
			filled = append(filled, name)
		}
	}
	switch {
	case filled == nil && file.Sheets != "":
		return nil, file.Errorf("no sheet with rows is called %s; choose from %s", quote(file.Sheets), quoteAll(book.Sheets))
	case filled == nil:
		return nil, file.Errorf("the workbook is empty; it should list the %s", spec.Name)
	}
	chosen := slices.Concat(named, claimed, filled)[0]
	if at := indexOfName(filled, spec.Name); at >= 0 && file.Sheets == "" {
		chosen, filled = filled[at], filled[at:at+1]
	}
	t, err := newSheet(ctx, file, book, chosen, spec)
	if err != nil || len(filled) == 1 {
		return t, err
	}
	if file.Sheets == "" {
		file.Warn(fmt.Sprintf("took the sheet %q of the workbook's %d; give %s to read all with its header as one table, or a sheet's name in place of the *",
			chosen, len(filled), ForShell(file.Name+"/*")))
		return t, nil
	}
	for _, name := range filled {
		fits := t.header == nil || slices.ContainsFunc(tops[name], func(cells []string) bool { return t.hasHeadings(cells) })
		if !fits {
			file.Warn(fmt.Sprintf("passed over the sheet %q, whose header is not that of %q", name, chosen))
		} else if name != chosen {
			t.later = append(t.later, func(spec Spec) (*Table, func(), error) {
				part, err := newSheet(ctx, file, book, name, spec)
				return part, func() {}, err
			})
		}
	}
	return t, nil
}

func (t *Table) hasHeadings(cells []string) bool {
	return !slices.ContainsFunc(t.places, func(place int) bool { return place >= 0 && indexOfName(cells, t.header[place]) < 0 })
}

// topOf returns the first rows that are not empty.
func topOf(book *workbook.Book, name string) (top [][]string, err error) {
	sheet, err := book.Sheet(name)
	for err == nil && len(top) < titleRows {
		var cells []workbook.Cell
		cells, _, err = sheet.Next(nil)
		values := make([]string, len(cells))
		for i, cell := range cells {
			values[i] = cell.Value
		}
		if values = filled(values); len(values) > 0 {
			top = append(top, values)
		}
	}
	if errors.Is(err, io.EOF) {
		return top, nil
	}
	return top, err
}

func newSheet(ctx context.Context, file *input.File, book *workbook.Book, name string, spec Spec) (*Table, error) {
	sheet, err := book.Sheet(name)
	if err != nil {
		return nil, file.Errorf("%w", err)
	}
	records := &recordText{ctx: ctx, isSheet: true, from1904: book.From1904}
	var cells []workbook.Cell
	records.next = func() (err error) {
		var hidden bool
		cells, hidden, err = sheet.Next(cells[:0])
		if hidden && slices.ContainsFunc(cells, func(cell workbook.Cell) bool { return cell.Value != "" }) {
			records.hidden++
		}
		for i := 0; i < len(cells) && (!hidden || spec.HiddenRows != SkipHidden); i++ {
			records.addCell([]byte(cells[i].Value), cells[i].IsText && strings.Contains(cells[i].Value, "."))
		}
		return err
	}
	t := &Table{name: file.Name, records: records}
	if file.Sheets != "" {
		t.name += "/" + name
	}
	return t, t.startRecords(file, spec)
}

func (r *recordText) countHidden(t *Table) {
	switch {
	case r.hidden == 0 || t.spec.HiddenRows == ReadHidden:
	case t.spec.HiddenRows == SkipHidden:
		t.totals.rows += r.hidden
		t.totals.notes.merge(note{topic: skipped, key: reasonHidden, rows: r.hidden, part: t})
	default:
		t.totals.notes.merge(note{rows: r.hidden, part: t,
			message: "read the rows that a filter or a user has hidden; give --hidden-rows skip for those alone that show, or --hidden-rows read if all are meant"})
	}
}
