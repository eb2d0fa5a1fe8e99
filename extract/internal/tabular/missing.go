package tabular

import (
	"fmt"
	"strings"
)

// missingValues are what R, pandas, databases and spreadsheets write for no value.
// Case matters, since Nan and Na are names.
var missingValues = setOf(strings.Fields(
	`NA N/A N/a n/a <NA> <na> NA_character_ NaN nan NAN -nan -NaN NaT None NONE (none) (blank) undefined <nil> \N
	NULL null Null (null) (NULL) <null> <NULL> [null] [NULL] #N/A #NA #NV #NULL! #REF! #VALUE! #DIV/0! #NAME? #NUM!`))

// missingLengths has a bit for the length of each value, by its first byte. It spares nearly every id the look-up.
var missingLengths, missingNotes = func() (lengths [256]uint16, notes map[string]string) {
	notes = map[string]string{}
	for value := range missingValues {
		lengths[value[0]] |= 1 << len(value)
		notes[value] = NoteMissing("row", value)
	}
	return lengths, notes
}()

// IsMissing reports whether a cell stands for no value.
func IsMissing(cell string) bool { return missingValues[cell] }

// NoteMissing is the warning for the rows or edges that are skipped for this value.
func NoteMissing(unit, value string) string {
	return fmt.Sprintf("skipped each %s with %s at an end, as a missing value; if that is a real id, give --keep-id '%[2]s'", unit, value)
}
