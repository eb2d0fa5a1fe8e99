package tabular

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// twoWays matches a number such as 1,234, whose mark may as well group thousands.
	twoWays = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	// grouped matches a number whose marks come before every third digit, by its decimal mark.
	grouped = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([, '’\x{a0}\x{202f}]\d{3})+(\.\d*)?$`),
		',': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([. '’\x{a0}\x{202f}]\d{3})+(,\d*)?$`),
	}
)

// Number reads a cell as a finite number, which may be written as money, with true for 1 and false for 0.
func (r *Rows) Number(column int) (float64, error) {
	t, cell := r.table, r.Cell(column)
	if t.attribute != "" {
		return r.numberInAttributes(cell)
	}
	inSheet := t.records != nil && t.records.isSheet
	hasPoint := t.decimal == '.' || inSheet && !r.isQuoted(cell)
	if value, ok := shortDecimal(cell); ok && hasPoint {
		return value, nil
	}
	if hasPoint || !bytes.ContainsAny(cell, ".,") {
		if value, ok := parsePlain(string(cell)); ok {
			return value, nil
		}
	}
	text, name := string(cell), t.spec.Columns[column].Names[0]
	if signs := r.signs; len(signs) > 0 && bytes.HasPrefix(cell, signs[0]) && t.decimal == '.' { // spares most amounts the pattern
		if value, ok := shortDecimal(cell[len(signs[0]):]); ok {
			return value, nil
		}
	}
	if bare, sign := bareAmount(text); bare != text && IsNumber(bare) {
		text = bare
		r.noteCurrency(signed, []byte(sign))
	}
	first, second := t.decimal, t.spec.Decimal
	// A point may group thousands only where spreadsheets with decimal commas write it: between semicolons, and in a sheet's text.
	if first == 0 && (t.delimiter == ';' || inSheet || strings.Contains(text, ",")) && twoWays.MatchString(text) {
		return 0, fmt.Errorf("the mark in the %s %s may be decimal or may group thousands; "+
			"name the decimal mark with --decimal point or --decimal comma", name, quote(text))
	}
	if first == 0 {
		first = '.'
	}
	if second == 0 {
		second = '.' + ',' - first
	}
	for _, mark := range [...]byte{first, second} {
		if value, ok := parseNumber(text, mark); ok {
			return value, nil
		}
	}
	return 0, fmt.Errorf("the %s %s is not a number; write it like 3 or 2%c5", name, quote(text), first)
}

// isQuoted takes a cell that lies in the text.
func (r *Rows) isQuoted(cell []byte) bool {
	start := cap(r.text) - cap(cell)
	return start > 0 && start <= len(r.text) && r.text[start-1] == '"'
}

// shortDecimal reads a number such as 12.50 in a third of ParseFloat's time. Its digits and its power of ten are both exact, so their quotient is the nearest float (Clinger, 1990).
func shortDecimal(cell []byte) (value float64, ok bool) {
	const exactDigits = 15
	digits, power, point := 0, 1, false
	for _, b := range cell {
		switch {
		case b-'0' <= 9 && point:
			digits, power = 10*digits+int(b-'0'), 10*power
		case b-'0' <= 9:
			digits = 10*digits + int(b-'0')
		case b == '.' && !point:
			point = true
		default:
			return 0, false
		}
	}
	return float64(digits) / float64(power), len(cell) <= exactDigits && (power > 1 || len(cell) > 0 && !point)
}

// Currency matches the sign or the code of a currency beside a number. Spark takes the pattern too.
const Currency = `[\s\x{a0}]*(?:[A-Z]{0,2}\p{Sc}|[A-Z]{3}|kr\.?|zł|Kč)[\s\x{a0}]*`

var currency = regexp.MustCompile(Currency)

// bareAmount turns -$29.00 or (29.00 EUR) into -29.00.
func bareAmount(text string) (bare, sign string) {
	if at := currency.FindStringIndex(text); at != nil {
		text, sign = text[:at[0]]+text[at[1]:], strings.TrimSpace(text[at[0]:at[1]])
	}
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") {
		return "-" + text[1:len(text)-1], sign
	}
	return strings.Replace(text, "−", "-", 1), sign
}

// IsAmount reports whether Number could read the cell.
func IsAmount(cell string) bool {
	bare, _ := bareAmount(cell)
	return IsNumber(cell) || IsNumber(bare)
}

// IsNumber is IsAmount without a currency.
func IsNumber(cell string) bool {
	_, point := parseNumber(cell, '.')
	_, comma := parseNumber(cell, ',')
	return point || comma
}

func parseNumber(text string, mark byte) (float64, bool) {
	if !strings.ContainsRune(text, rune('.'+','-mark)) {
		if value, ok := parsePlain(strings.Replace(text, ",", ".", 1)); ok {
			return value, true
		}
	}
	switch {
	case strings.EqualFold(text, "true"):
		return 1, true
	case strings.EqualFold(text, "false"):
		return 0, true
	case !grouped[mark].MatchString(text):
		return 0, false
	}
	return parsePlain(strings.Map(func(r rune) rune {
		switch {
		case r == rune(mark):
			return '.'
		case r == '-', '0' <= r && r <= '9':
			return r
		}
		return -1
	}, text))
}

// parsePlain is ParseFloat without its NaN, infinities, hexadecimals and underscores.
func parsePlain(text string) (float64, bool) {
	for _, b := range []byte(text) {
		if b > '9' && b != 'e' && b != 'E' {
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}

// findDecimalMark returns the mark that the first rows' numbers prove, or 0.
func (t *Table) findDecimalMark() byte {
	if t.spec.Decimal != 0 {
		return t.spec.Decimal
	}
	var points, commas bool
	for i, column := range t.spec.Columns {
		if column.Kind != Number {
			continue
		}
		cells := t.Sample(i)
		if t.records != nil && t.records.isSheet { // its numbers say nothing of its texts
			cells = cellsAt(slices.DeleteFunc(slices.Clone(t.rows), func(r row) bool {
				cell := cellsAt([]row{r}, t.places[i])
				return cell == nil || !bytes.Contains(t.head[r.start:r.end], []byte(`"`+cell[0]+`"`))
			}), t.places[i])
		}
		if t.shape != pairRows && len(t.rows) > 0 {
			cells = t.rows[0].cells[t.labelCells():]
		}
		for _, cell := range cells {
			cell, _ = bareAmount(cell)
			_, point := parseNumber(cell, '.')
			_, comma := parseNumber(cell, ',')
			points, commas = points || point && !comma, commas || comma && !point
		}
	}
	switch {
	case points == commas:
		return 0
	case points:
		return '.'
	}
	return ','
}
