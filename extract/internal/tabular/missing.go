package tabular

import (
	"fmt"
	"strings"
)

// missingValues are what R, pandas, databases and spreadsheets write for no value.
// Case matters, since Nan and Na are names.
var missingValues = setOf(strings.Fields(
	`NA N/A n/a <NA> <na> NaN nan NAN -nan -NaN NaT None NULL null Null (null) <null> [NULL] \N undefined #N/A #NA #NULL! #REF! #VALUE!`))

const longestMissing = len("undefined")

// startsMissing spares nearly every id the look-up.
var startsMissing, missingNotes = func() (starts [256]bool, notes map[string]string) {
	notes = map[string]string{}
	for value := range missingValues {
		starts[value[0]] = true
		notes[value] = fmt.Sprintf("skipped each row with %s at an end, as a missing value; if that is a real id, give --keep-id '%s'", value, value)
	}
	return starts, notes
}()

// IsMissing reports whether a cell stands for no value.
func IsMissing(cell string) bool { return missingValues[cell] }
