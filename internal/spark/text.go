package spark

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Quote returns text as a literal of SQL. All but the plainest characters are escaped, so no setting of the server can give one a meaning.
func Quote(text string) string {
	var quoted strings.Builder
	quoted.WriteByte('\'')
	for _, r := range text {
		switch {
		case 'a' <= r && r <= 'z', 'A' <= r && r <= 'Z', '0' <= r && r <= '9', strings.ContainsRune("/:._-", r):
			quoted.WriteRune(r)
		case r <= math.MaxUint16:
			fmt.Fprintf(&quoted, `\u%04x`, r)
		default:
			fmt.Fprintf(&quoted, `\U%08x`, r)
		}
	}
	quoted.WriteByte('\'')
	return quoted.String()
}

// Name returns a column's name as SQL.
func Name(column string) string { return "`" + strings.ReplaceAll(column, "`", "``") + "`" }

// Double returns a number as a literal of the type DOUBLE.
func Double(value float64) string {
	if math.IsInf(value, 0) || math.IsNaN(value) {
		return "double('" + strconv.FormatFloat(value, 'g', -1, 64) + "')"
	}
	return strconv.FormatFloat(value, 'g', -1, 64) + "D"
}

var patternMarks = strings.NewReplacer(`\`, `\\`, `*`, `\*`, `?`, `\?`, `[`, `\[`, `]`, `\]`, `{`, `\{`, `}`, `\}`)

// Verbatim returns the pattern that matches only this path. Spark reads every path as a pattern, and writes to one as it stands.
func Verbatim(path string) string { return patternMarks.Replace(path) }
