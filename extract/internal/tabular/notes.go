package tabular

// topic is what a note is about.
type topic int

const (
	remark    topic = iota
	skipped         // the key is the reason
	doubted         // the key is the entry of --drop-rows that would leave the rows out
	continued       // the rows name nobody, and follow one that does; the key says how they show it
	signed          // the key is the currency beside the amounts
	coded           // the key is the currency in a column of its own
)

// note is something that holds for some rows of a table.
type note struct {
	topic        topic
	key, message string // a message is logged as a warning
	cell         string // of the first row, if it is worth showing
	rows         int

	part        *Table
	first, last int // lines of the part
}

// notes has one note for each topic, key and message, in the order of their first lines.
type notes []note

func (n *notes) add(message string, line int) {
	n.merge(note{message: message, first: line, last: line, rows: 1})
}

func (n *notes) merge(later note) {
	for i := range *n {
		if known := &(*n)[i]; known.topic == later.topic && known.key == later.key && known.message == later.message {
			if known.last != later.first || known.part != later.part || later.first == 0 && later.part != nil {
				known.last, known.rows = later.last, known.rows+later.rows
			}
			return
		}
	}
	*n = append(*n, later)
}

func (n *notes) about(t topic) (found notes, rows int) {
	for _, known := range *n {
		if known.topic == t {
			found, rows = append(found, known), rows+known.rows
		}
	}
	return found, rows
}

// note adds the current row to a note.
func (s *scanner) note(n note) {
	n.first, n.last, n.rows = s.rowLine, s.rowLine, 1
	s.notes.merge(n)
}
