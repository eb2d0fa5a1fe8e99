package tabular

import (
	"bytes"
	"fmt"
)

// shape is how a table's rows hold its pairs.
type shape int

const (
	pairRows      shape = iota
	lists               // a node, then its neighbours
	matrixByLabel       // a node, then a number for each node of the header
	matrixByOrder       // the numbers alone, with the rows in the order of the header
)

// labelCells returns how many cells come before a wide row's neighbours or numbers.
func (l *layout) labelCells() int {
	if l.shape == matrixByOrder {
		return 0
	}
	return 1
}

// wideRow is a row that holds many pairs.
type wideRow struct {
	node  []byte
	cells [][]byte
	at    int
	names [][]byte // of a matrix's columns
}

// nextOfWideRow is Next for lists and matrices. It shows each pair as a row of its own.
func (r *Rows) nextOfWideRow() bool {
	t, w := r.table, &r.wide
	for r.err == nil {
		if w.at == len(w.cells) {
			if !r.next() {
				return false
			}
			// As a pair of one node with itself, the row adds that node even if it has no neighbour.
			if r.startWideRow() && !t.spec.TwoKinds && r.showPair(w.node, []byte{'1'}) {
				return r.err == nil
			}
			continue
		}
		at, cell := w.at, w.cells[w.at]
		w.at++
		switch {
		case len(cell) == 0:
		case t.shape == lists && cell[0] == '#':
			w.at = len(w.cells)
		case t.shape == lists:
			if r.showPair(cell, nil) {
				return r.err == nil
			}
		case !isNoLink(cell) && r.showPair(w.names[at], cell):
			if !bytes.Equal(bytes.TrimSuffix(cell, []byte(".0")), []byte{'1'}) {
				t.markWeighed()
			}
			return r.err == nil
		}
	}
	return false
}

func isNoLink(cell []byte) bool {
	return len(bytes.Trim(cell, "0.")) == 0 || missingValues[string(cell)]
}

func (r *Rows) showPair(other, number []byte) bool {
	r.cells = append(r.cells[:0], r.wide.node, other, number)
	return r.checkIDs()
}

// startWideRow is false for a row that is blank or wrong.
func (r *Rows) startWideRow() bool {
	t, w, written := r.table, &r.wide, len(r.cells)
	w.cells, w.at = append(w.cells[:0], r.cells...), 0
	if t.packing != nil {
		w.cells = t.packing.unpack(r.cells)
	}
	for len(w.cells) > 0 && len(w.cells[len(w.cells)-1]) == 0 {
		w.cells = w.cells[:len(w.cells)-1]
	}
	if len(w.cells) == 0 || isFrame(w.cells) {
		return false
	}
	w.node, w.at, r.count = w.cells[0], t.labelCells(), r.count+1
	if t.shape == lists {
		return true
	}
	if w.names == nil {
		for _, name := range t.header {
			w.names = append(w.names, []byte(name))
		}
	}
	switch {
	case len(w.cells) > t.width, written < t.width && t.records == nil:
		r.err = fmt.Errorf("this row of the matrix has %d cells, and its header %d; make them match", written, t.width)
	case t.shape == matrixByOrder && t.matrixRow == t.width:
		r.err = fmt.Errorf("the matrix has more rows than its %d columns; start each row with its node", t.width)
	case t.shape == matrixByOrder:
		w.node = w.names[t.matrixRow]
		t.matrixRow++
	}
	return r.err == nil
}
