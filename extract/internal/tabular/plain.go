package tabular

import (
	"encoding/binary"
	"math/bits"
)

// setPlainLengths sets, for each first byte, a bit for each length at which a cell can be nothing but data.
func (t *Table) setPlainLengths() {
	if t.listed || t.wrapped || t.listsNodes {
		return
	}
	for first, lengths := range missingLengths {
		if !startsFrame[first] {
			t.plainLengths[first] = ^uint64(lengths | 1)
		}
	}
	if t.header != nil && t.header[0] != "" {
		t.plainLengths[t.header[0][0]] &^= 1 << len(t.header[0])
	}
}

// nextPlain is a short cut through nextOfAnyKind and checkIDs, for a row in which they would find nothing. It leaves any other row unread.
func (r *Rows) nextPlain() bool {
	const freeTries = 16
	t := r.table
	if r.unplain > freeTries+r.count/4 || r.err != nil {
		return false
	}
	text, cells, at, delimiter := r.text, r.cells, r.at, r.delimiter
	for i := 0; len(cells) == t.width; i++ {
		end := at
		for passed := 8; passed == 8 && end+8 <= len(text); end += passed {
			passed = ordinaryBytes(binary.LittleEndian.Uint64(text[end:]), delimiter)
		}
		if end == len(text) || t.plainLengths[text[at]]>>uint(end-at)&1 == 0 {
			break
		}
		cells[i] = text[at:end]
		if i == len(cells)-1 && isLineEnd(text[end]) {
			r.rowStart, r.rowLine, r.at = r.at, r.lines, end
			r.skipLineEnd()
			return true
		}
		if i == len(cells)-1 || text[end] != delimiter {
			break
		}
		at = end + 1
	}
	r.unplain++
	return false
}

// ordinaryBytes counts the first bytes of eight that lie from '-' to 'z' and are not the delimiter. Each test sets a
// byte's top bit, and carries only out of a byte that fails (Warren, "Hacker's Delight", section 6-1).
func ordinaryBytes(word uint64, delimiter byte) int {
	const each = 0x0101010101010101
	below, above, equal := word-'-'*each, word+(0x7f-'z')*each, (word^uint64(delimiter)*each)-each
	return bits.TrailingZeros64((word|below|above|equal)&(0x80*each)) / 8
}
