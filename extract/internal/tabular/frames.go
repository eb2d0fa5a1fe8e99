package tabular

import (
	"bytes"
	"regexp"
)

// FramePattern matches what database clients and Markdown print around a table: a rule of dashes, or the count of rows.
const FramePattern = `^([+:|]*--[-+:|,;\s]*-[-+:|,;\s]*|\(\d+ rows?( affected)?\) *)$`

var frameLine = regexp.MustCompile(FramePattern)

// startsFrame spares nearly every row the match.
var startsFrame = [256]bool{'-': true, '+': true, '(': true}

func isFrame(cells [][]byte) bool {
	for len(cells) > 0 && len(cells[0]) == 0 {
		cells = cells[1:]
	}
	if len(cells) == 0 {
		return false
	}
	isCount := cells[0][0] == '(' && (len(cells) == 1 || bytes.HasPrefix(cells[1], []byte("row")))
	return (isCount || bytes.Contains(cells[0], []byte("--"))) && frameLine.Match(bytes.Join(cells, []byte{' '}))
}
