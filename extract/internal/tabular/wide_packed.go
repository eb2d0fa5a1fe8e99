package tabular

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// packing says where an adjacency list is in a table that has all of a node's neighbours in one cell, as in 1,"[2, 3]".
type packing struct {
	node, list int // places in a row
	separator  byte
}

func (p *packing) split(list []byte) (ids [][]byte) {
	for id := range bytes.SplitSeq(bytes.Trim(list, "[]{}()"), []byte{p.separator}) {
		id = bytes.Trim(id, ` '"`)
		if len(id) > 0 {
			ids = append(ids, id)
		}
	}
	return ids
}

// unpack returns a row as its node and then its neighbours.
func (p *packing) unpack(cells [][]byte) [][]byte {
	if p.node >= len(cells) {
		return nil
	}
	row := [][]byte{cells[p.node]}
	if p.list < len(cells) {
		row = append(row, p.split(cells[p.list])...)
	}
	return row
}

// wholeWithComma matches an id that has been a float, where the decimal mark is a comma.
var wholeWithComma = regexp.MustCompile(`^\d+(,0+)?$`)

// findPackedLists turns the layout into one of lists if each node has one row, and many targets fall apart into ids.
func (l *layout) findPackedLists() {
	nodes, cells := cellsAt(l.rows, l.places[0]), cellsAt(l.rows, l.places[1])
	if len(nodes) < 3 || !allDistinct(nodes) || l.places[pairNumber] >= 0 || len(l.spec.Chosen) > 0 {
		return
	}
	if every(cells, wholeWithComma.MatchString) {
		return
	}
	p := &packing{node: l.places[0], list: l.places[1], separator: ' '}
	for _, mark := range []byte("|;,") {
		if slices.ContainsFunc(cells, func(cell string) bool { return strings.IndexByte(cell, mark) >= 0 }) {
			p.separator = mark
		}
	}
	isNode, numbered := setOf(nodes), every(nodes[1:], isInteger)
	isID := func(id []byte) bool { return isNode[string(id)] || numbered && isInteger(string(id)) }
	packed := count(cells, func(cell string) bool {
		ids := p.split([]byte(cell))
		return (len(ids) > 1 || cell[0] == '[') && !isNode[cell] && 2*count(ids, isID) > len(ids)
	})
	if packed == 0 || 4*packed < len(cells) {
		return
	}
	l.shape, l.packing, l.places = lists, p, []int{0, 1, -1}
	l.guesses.add("read the file as an adjacency list, with several ids in each "+l.spec.Columns[1].Names[0]+
		"; if each is one id, give "+l.FlagFor(l.Choice(p.node), l.Choice(p.list)), l.line)
	isStranger := func(word string) bool {
		return !hasDigit(word) && !slices.ContainsFunc(slices.Concat(nodes[1:], cells[1:]), func(cell string) bool { return strings.Contains(cell, word) })
	}
	if first := l.rows[0]; l.header == nil && len(p.split([]byte(cells[0]))) == 1 && every(first.cells, isStranger) {
		l.guesses.add(noteTakenAsHeader(first.cells), first.line)
		l.skipRows(1)
	}
}
