package tabular

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync"
)

// chunkSize keeps a worker's text in its second-level cache.
const chunkSize = 1 << 18

// Read passes all the rows of all the parts to visit, a run at a time, on that many goroutines.
// With one, the rows come in order. An error from visit is about the current row.
// Of several errors, Read returns the first in the table.
func (t *Table) Read(ctx context.Context, workers int, visit func(*Rows) error) error {
	if err := t.readParts(ctx, t, workers, visit); err != nil {
		return err
	}
	return t.Conclude()
}

func (t *Table) readParts(ctx context.Context, first *Table, workers int, visit func(*Rows) error) error {
	t.totals = first.totals
	if err := t.prepare(); err != nil {
		return t.errorAt(1, err)
	}
	if err := t.read(ctx, &chunker{dialect: t.dialect, text: t.body, size: chunkSize}, workers, visit); err != nil {
		return err
	}
	for _, open := range t.later {
		part, done, err := open(first.specOfParts())
		if err == nil && part != nil {
			err = first.checkPart(part)
		}
		if err == nil && part != nil {
			err = part.readParts(ctx, first, workers, visit)
		}
		done()
		if err != nil {
			return err
		}
	}
	return nil
}

// prepare says which columns are read.
func (t *Table) prepare() error {
	t.totals.parts++
	if t.shape != pairRows {
		return nil
	}
	t.setPlainLengths()
	t.unused = make([]bool, t.width)
	for place := range t.unused {
		t.unused[place] = !slices.Contains(t.places, place)
	}
	if t.records != nil && t.records.keep != nil {
		return t.records.keep(t.places, t.reviewedPlaces())
	}
	return nil
}

func (t *Table) read(ctx context.Context, chunks *chunker, workers int, visit func(*Rows) error) error {
	if t.shape == matrixByOrder || slices.ContainsFunc(t.review.Drops, func(r Rule) bool { return r.Carries }) {
		workers = 1
	}
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			var text []byte
			for ctx.Err() == nil {
				var result *outcome
				text, result = chunks.next(text)
				if result == nil {
					return
				}
				t.visitChunk(text, result, visit)
				if result.err != nil {
					chunks.stop()
				}
			}
		})
	}
	running.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	return t.gather(chunks.outcomes)
}

// outcome is what came of one chunk, whose place in the file is known only once the earlier ones are done.
type outcome struct {
	lines int // up to the error, if there is one
	rows  int
	notes notes
	err   error

	openingOrder, closingOrder string // as in Rows
}

func (t *Table) visitChunk(text []byte, result *outcome, visit func(*Rows) error) {
	rows := &Rows{table: t, scanner: scanner{dialect: t.dialect, text: text}}
	err := visit(rows)
	if err == nil {
		err = rows.err
	}
	result.lines, result.rows, result.notes = rows.lines, rows.count, rows.notes
	result.openingOrder, result.closingOrder = string(rows.openingOrder), string(rows.namedOrder)
	if err != nil {
		result.lines, result.err = rows.rowLine, err
	}
}

func (t *Table) gather(outcomes []*outcome) error {
	line := t.bodyLine
	for i, result := range outcomes {
		if i > 0 && result.openingOrder != "" && result.openingOrder == outcomes[i-1].closingOrder {
			result.notes.merge(note{topic: continued, key: sameOrder, rows: 1})
		}
		for _, n := range result.notes {
			n.part, n.first, n.last = t, line+n.first, line+n.last
			t.totals.notes.merge(n)
		}
		line, t.totals.rows = line+result.lines, t.totals.rows+result.rows
		if result.err != nil {
			return t.errorAt(line, result.err)
		}
	}
	if t.records != nil {
		t.records.countHidden(t)
	}
	return nil
}

// chunker cuts a stream into runs of whole rows.
type chunker struct {
	*dialect
	size int

	mu       sync.Mutex
	text     io.Reader
	rest     []byte // read, and not yet handed out
	done     bool
	outcomes []*outcome
}

func (c *chunker) stop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.done = true
}

// next reads the next chunk into buffer. The outcome is nil when there is none.
func (c *chunker) next(buffer []byte) ([]byte, *outcome) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.done {
		return nil, nil
	}
	result := &outcome{}
	c.outcomes = append(c.outcomes, result)
	buffer = append(buffer[:0], c.rest...)
	for {
		var err error
		buffer, err = c.fill(buffer)
		if errors.Is(err, io.EOF) {
			c.done = true
			return buffer, result
		}
		end := c.wholeRows(buffer)
		switch {
		case err != nil:
			c.done, result.err = true, err
			return buffer[:end], result
		case end > 0:
			c.rest = append(c.rest[:0], buffer[end:]...)
			return buffer[:end], result
		case len(buffer) > MaxLine+1: // the scanner will say what is wrong with it
			c.done, result.err = true, errLongLine
			return buffer, result
		}
	}
}

func (c *chunker) fill(buffer []byte) ([]byte, error) {
	goal := len(buffer) + c.size
	buffer = slices.Grow(buffer, c.size)
	for len(buffer) < goal {
		n, err := c.text.Read(buffer[len(buffer):goal])
		buffer = buffer[:len(buffer)+n]
		if err != nil {
			return buffer, err
		}
	}
	return buffer, nil
}

// wholeRows returns the length of the rows that end within text.
func (c *chunker) wholeRows(text []byte) int {
	text = wholeLines(text)
	if bytes.IndexByte(text, '"') < 0 {
		return len(text)
	}
	// A line may end inside quotes, and only a scan from the start can tell.
	s := scanner{dialect: c.dialect, text: text, partial: len(text) <= MaxLine}
	for s.next() {
		continue
	}
	if errors.Is(s.err, errOpenQuote) {
		return s.rowStart
	}
	return len(text)
}

// wholeLines drops a last line that may go on, and a carriage return whose line feed may follow.
func wholeLines(text []byte) []byte {
	text = bytes.TrimSuffix(text, []byte{'\r'})
	return text[:bytes.LastIndexAny(text, "\r\n")+1]
}
