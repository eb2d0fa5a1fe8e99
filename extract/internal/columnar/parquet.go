// Package columnar streams the rows of a Parquet file as text.
package columnar

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"

	"github.com/kith/kith/extract/internal/input"
)

// Table reads a Parquet file a page at a time. Its first row is the names of the columns.
type Table struct {
	file    *parquet.File
	checker pageChecker
	columns []*column
	named   bool
	group   int   // the next one
	left    int64 // rows in the current group
	text    []byte
}

// column is one of the file's top-level fields.
type column struct {
	name   string
	leaf   *parquet.Column // nil if the field is nested, or is not wanted
	render renderer

	chunk  *chunkState
	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader
	buffer []parquet.Value
	values []parquet.Value // what is left of the buffer
}

// Open reads a file's schema.
func Open(file *input.File) (_ *Table, err error) {
	defer recoverDamage(&err)
	if err := checkFooter(file.Data); err != nil {
		return nil, err
	}
	t := &Table{checker: pageChecker{file: file}}
	t.file, err = parquet.OpenFile(file.Data, file.Data.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	isHalf := halfFloats(t.file.Metadata().Schema)
	for _, field := range t.file.Root().Columns() {
		c := &column{name: field.Name()}
		if field.Leaf() && field.MaxRepetitionLevel() == 0 {
			c.leaf, c.render = field, rendererOf(field.Type())
			if isHalf[c.name] && field.Type().Kind() == parquet.FixedLenByteArray {
				c.render = appendHalfFloat
			}
		}
		t.columns = append(t.columns, c)
	}
	file.OnClose(func() {
		for _, c := range t.columns {
			c.close()
		}
		t.checker.close()
	})
	return t, nil
}

// Names returns those of the columns.
func (t *Table) Names() (names []string) {
	for _, c := range t.columns {
		names = append(names, c.name)
	}
	return names
}

// Keep leaves all but these columns empty from now on, and so unread. It fails if a needed one cannot be read.
func (t *Table) Keep(needed, wanted []int) error {
	for place, c := range t.columns {
		switch {
		case slices.Contains(needed, place) && c.leaf == nil:
			return fmt.Errorf("the column %.80q holds lists or records; export it with one value in each row", c.name)
		case !slices.Contains(needed, place) && !slices.Contains(wanted, place):
			c.close()
			c.leaf = nil
		}
	}
	return nil
}

// Next passes each cell of the next row to add, or returns io.EOF. A null is empty.
func (t *Table) Next(add func(cell []byte)) (err error) {
	defer recoverDamage(&err)
	if !t.named {
		for _, c := range t.columns {
			add([]byte(c.name))
		}
		t.named = true
		return nil
	}
	for t.left <= 0 {
		if t.group == len(t.file.RowGroups()) {
			return io.EOF
		}
		t.openGroup()
	}
	t.left--
	for _, c := range t.columns {
		t.text = t.text[:0]
		if c.leaf != nil {
			if err := t.fill(c); err != nil {
				return err
			}
			if !c.values[0].IsNull() {
				t.text = c.render(t.text, c.values[0])
			}
			c.values = c.values[1:]
		}
		add(t.text)
	}
	return nil
}

func (t *Table) openGroup() {
	group, described := t.file.RowGroups()[t.group], t.file.Metadata().RowGroups[t.group]
	t.group, t.left, t.checker.held = t.group+1, group.NumRows(), 0
	for _, c := range t.columns {
		c.close()
		if c.leaf != nil {
			c.chunk = newChunkState(&described.Columns[c.leaf.Index()].MetaData, c.leaf.MaxDefinitionLevel() > 0)
			c.pages = group.ColumnChunks()[c.leaf.Index()].Pages()
		}
	}
}

// fill makes sure that a column has a value ready.
func (t *Table) fill(c *column) error {
	const batch = 256
	if c.buffer == nil {
		c.buffer = make([]parquet.Value, batch)
	}
	for len(c.values) == 0 {
		if c.reader != nil {
			n, err := c.reader.ReadValues(c.buffer)
			if err != nil && !errors.Is(err, io.EOF) {
				return damaged(err)
			}
			c.values = c.buffer[:n]
			if n > 0 {
				break
			}
		}
		c.releasePage()
		if err := t.checker.checkNext(c.chunk); err != nil {
			return err
		}
		page, err := c.pages.ReadPage()
		if err != nil {
			return damaged(err)
		}
		c.page, c.reader = page, page.Values()
	}
	return nil
}

func (c *column) releasePage() {
	parquet.Release(c.page)
	c.page, c.reader, c.values = nil, nil, nil
}

func (c *column) close() {
	c.releasePage()
	if c.pages != nil {
		_ = c.pages.Close()
		c.pages = nil
	}
}

// damaged does not wrap its cause, which may be io.EOF.
func damaged(err error) error {
	return fmt.Errorf("the Parquet data is damaged or cut off (%.200q); copy or export the file again", err.Error())
}

// recoverDamage turns the library's panic on a damaged file into an error.
func recoverDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(fmt.Errorf("%v", cause))
	}
}
