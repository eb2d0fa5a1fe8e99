package tabular

import (
	"errors"
	"fmt"
	"iter"
	"regexp"
	"slices"
	"strings"
)

// NetworkX writes an edge's attributes as a Python dictionary: a b {'weight': 3, 'colour': 'red'}.

// pairNumber is the position of the number among the columns of pairs.
const pairNumber = 2

var (
	dictionaryAtEnd = regexp.MustCompile(`(?m)^[^#%{\r\n][^{\r\n]*?([ \t,;|]) *("?)\{(?:['"].*)?\}"?[ \t]*\r?$`)
	// wrappedNumber matches how NumPy and Python print some numbers, as in np.float64(2.5).
	wrappedNumber = regexp.MustCompile(`^[\w.]+\('?([^()']*)'?\)$`)
)

// findAttributes looks for a dictionary at the end of the first rows. What stands before it is the delimiter.
func (h *sampler) findAttributes() {
	const enough = 1 << 12
	found := dictionaryAtEnd.FindSubmatch([]byte(strings.ReplaceAll(string(h.head[:min(len(h.head), enough)]), "\r", "\n")))
	if found == nil {
		return
	}
	trial, spec := *h, *h.spec
	if spec.Delimiter == 0 {
		spec.Delimiter = found[1][0]
	}
	trial.spec, trial.attributes = &spec, true
	rows := trial.sample(spec.Delimiter, false).rows
	if count(rows, func(r row) bool { return len(r.cells) > 2 && isDictionary(r.cells[len(r.cells)-1]) }) >= max(1, len(rows)-1) {
		*h = trial
	}
}

func isDictionary(cell string) bool {
	return strings.HasPrefix(cell, "{") && strings.HasSuffix(cell, "}")
}

// placeAttributes takes the number from the dictionaries, unless a column has it.
func (l *layout) placeAttributes() error {
	last, chosen := l.width-1, len(l.spec.Chosen)
	if l.header == nil && chosen == 0 && last > pairNumber && !every(cellsAt(l.rows, pairNumber), IsNumber) {
		return errors.New("the row has more than two ids before its attributes; if ids hold spaces, write the file with another delimiter")
	}
	if chosen == pairNumber || chosen > 0 && l.spec.Chosen[pairNumber] == Absent || l.places[pairNumber] >= 0 && l.places[pairNumber] != last {
		return nil
	}
	l.places[pairNumber], l.unnamed[pairNumber] = last, false
	keys, names := l.numericKeys(), l.spec.Columns[pairNumber].Names
	if l.attribute != "" && !slices.Contains(keys, l.attribute) {
		return fmt.Errorf("the first rows have no number called %s; choose from %s", quote(l.attribute), quoteAll(keys))
	}
	for _, name := range names {
		if at := indexOfName(keys, name); at >= 0 && l.attribute == "" {
			l.attribute = keys[at]
		}
	}
	if l.attribute == "" {
		l.attribute = names[0] // later rows may have it
	}
	return nil
}

// numericKeys returns the keys under which the first rows' dictionaries have numbers.
func (l *layout) numericKeys() (keys []string) {
	for _, cell := range cellsAt(l.rows, l.width-1) {
		for key, value := range entriesOf(cell) {
			if _, ok := parsePlain(value); ok && !slices.Contains(keys, key) && len(keys) < titleRows {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// numberInAttributes returns 1 if the dictionary has no number, as NetworkX does.
func (r *Rows) numberInAttributes(cell []byte) (float64, error) {
	t, text := r.table, string(cell)
	if text != "" && !isDictionary(text) {
		return 0, fmt.Errorf("%s is not a dictionary like {'%s': 3}; correct or remove the row", quote(text), t.attribute)
	}
	for key, value := range entriesOf(text) {
		if key != t.attribute {
			continue
		}
		number, ok := parseNumber(value, '.')
		if !ok {
			return 0, fmt.Errorf("the %s %s is not a number; write it like 3 or 2.5", key, quote(value))
		}
		t.markWeighed()
		return number, nil
	}
	return 1, nil
}

func (t *Table) markWeighed() {
	if !t.weighed.Load() { // a store on every row would make the cores wait for each other
		t.weighed.Store(true)
	}
}

// entriesOf yields the keys and values of a dictionary's top level, without their quotes.
func entriesOf(dictionary string) iter.Seq2[string, string] {
	return func(yield func(key, value string) bool) {
		for rest := strings.TrimPrefix(dictionary, "{"); rest != ""; {
			var key, value string
			key, rest = cutOutside(rest, ":")
			value, rest = cutOutside(rest, ",}")
			if strings.HasSuffix(value, ")") {
				value = wrappedNumber.ReplaceAllString(value, "$1")
			}
			if !yield(strings.Trim(key, ` '"`), strings.Trim(value, `'"`)) {
				return
			}
		}
	}
}

// cutOutside cuts text at the first of the marks that is outside all quotes and brackets.
func cutOutside(text, marks string) (before, after string) {
	var quoted byte
	for i, depth := 0, 0; i < len(text); i++ {
		switch b := text[i]; {
		case quoted != 0 && b == '\\':
			i++
		case quoted != 0:
			if b == quoted {
				quoted = 0
			}
		case depth == 0 && strings.IndexByte(marks, b) >= 0:
			return strings.TrimSpace(text[:i]), text[i+1:]
		case b == '\'', b == '"':
			quoted = b
		case b == '(', b == '[', b == '{':
			depth++
		case b == ')', b == ']', b == '}':
			depth--
		}
	}
	return strings.TrimSpace(text), ""
}
