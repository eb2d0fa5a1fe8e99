package tabular

import (
	"errors"
	"slices"
	"strings"
)

var errBareMatrix = errors.New("this looks like an adjacency matrix with no names, whose nodes could count from 0 or from 1; " +
	"add a first row that names them, such as 1,2,3, or give --columns 1,2 if its rows are edges")

var errOtherMatrix = errors.New("this looks like an adjacency matrix in a form that kith does not read; " +
	"keep only a first row and a first column of names around its numbers, or choose the columns with --columns if its rows are pairs")

// tookMatrixForPairs reports whether two columns that were guessed to be an edge's ends lie among many columns full of zeros.
func (l *layout) tookMatrixForPairs() bool {
	if l.ids < 2 || len(l.spec.Chosen) > 0 || !l.unnamed[1] || l.width < 5 || len(l.rows) < 4 || l.header != nil && isIDName(l.header[l.places[1]]) {
		return false
	}
	hasZeros := func(place int) bool {
		return 4*count(valuesAt(l.rows, place), func(cell string) bool { return hasDigit(cell) && isZero(cell) }) >= len(l.rows)
	}
	columns, sparse := min(l.width, titleRows), 0
	for place := range columns {
		if hasZeros(place) {
			sparse++
		}
	}
	return hasZeros(l.places[1]) && 3*sparse >= 2*columns
}

// matrixLayout returns nil if the sample is not a matrix.
func (h sampler) matrixLayout(s sample) (*layout, error) {
	names, body := filled(s.rows[0].cells), s.rows[1:]
	l := &layout{sample: s, spec: h.spec, ids: 2, places: []int{0, 1, 2}, unnamed: make([]bool, 3), line: s.rows[0].line, width: len(names)}
	if len(names) < 3 || slices.ContainsFunc(s.rows, func(r row) bool { return r.err != nil || len(filled(r.cells)) > len(names) }) {
		return nil, nil
	}
	labels := cellsAt(body, 0)
	// A first node that is linked to all the others makes a list look like a matrix with gaps.
	if isInteger(names[0]) && len(valuesAt(body, len(names)-1)) < len(body) && slices.Equal(labels, names[1:]) {
		return nil, nil
	}
	labelled := len(names) > 3 && len(labels) == len(body) && allDistinct(labels) && isNameList(names[1:]) && holdsNumbers(body, 1)
	switch columns := numberedLike(names[1:], labels); {
	case labelled && len(labels) > 2 && isSubset(labels, columns) && (len(labels) == len(columns) || !s.whole):
		l.shape, l.header = matrixByLabel, append([]string{""}, columns...)
	case isNameList(names) && (!IsNumber(names[0]) || isCounter(names)) && s.isSquareMatrix(body):
		l.shape, l.header = matrixByOrder, names
	case s.isSquareMatrix(s.rows), every(s.rows, func(r row) bool { return len(r.cells) > 3 && every(r.cells, isZeroOrOne) }):
		return l, errBareMatrix
	case labelled && len(names) > 4 && !IsNumber(names[0]) && isSparse(body, 1) && isSparse(body, 2):
		l.shape, l.header, l.incidence = matrixByLabel, names, true
	default:
		return nil, nil
	}
	l.skipRows(1)
	return l, nil
}

func isNameList(cells []string) bool { return allDistinct(cells) && !slices.Contains(cells, "") }

func isSubset(some, all []string) bool {
	set := setOf(all)
	return every(some, func(cell string) bool { return set[cell] })
}

// numberedLike takes off the V or X that R puts before the names of columns, where the rows have plain numbers.
func numberedLike(names, labels []string) []string {
	if !every(labels, isInteger) {
		return names
	}
	plain := make([]string, len(names))
	for i, name := range names {
		plain[i] = strings.TrimLeft(name, "VX")
		if !isInteger(plain[i]) {
			return names
		}
	}
	return plain
}

func holdsNumbers(rows []row, from int) bool {
	return !slices.ContainsFunc(rows, func(r row) bool {
		return slices.ContainsFunc(r.cells[from:], func(cell string) bool { return !isNoLink([]byte(cell)) && !IsNumber(cell) })
	})
}

func isZero(cell string) bool {
	value, ok := parseNumber(cell, '.')
	return ok && value == 0 || isNoLink([]byte(cell))
}

func isZeroOrOne(cell string) bool {
	value, ok := parseNumber(cell, '.')
	return ok && (value == 0 || value == 1)
}

// isSparse reports whether a fifth or more of a column is zero or empty.
func isSparse(rows []row, place int) bool {
	links := count(cellsAt(rows, place), func(cell string) bool { return !isZero(cell) })
	return 5*links <= 4*len(rows)
}

// isSquareMatrix wants as many rows as columns, and what no list of edges has: an empty diagonal, symmetry, or mostly zeros.
func (s sample) isSquareMatrix(rows []row) bool {
	size := len(s.rows[0].cells)
	if len(rows) < 3 || len(rows) > size || s.whole && len(rows) < size ||
		slices.ContainsFunc(rows, func(r row) bool { return len(r.cells) != size }) || !holdsNumbers(rows, 0) {
		return false
	}
	hollow, symmetric, zeros := true, true, 0
	for i, r := range rows {
		hollow, zeros = hollow && isZero(r.cells[i]), zeros+count(r.cells, isZero)
		for j := range i {
			symmetric = symmetric && r.cells[j] == rows[j].cells[i]
		}
	}
	return hollow || symmetric && size > 3 || 2*zeros >= size*len(rows)
}
