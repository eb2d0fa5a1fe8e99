package tabular

// note is a remark that holds for some rows of a file.
type note struct {
	message     string
	first, last int // lines
	rows        int
	cell        string // of the first row, if it is worth showing
}

// notes has one note for each message, in the order of their first lines.
type notes []note

func (n *notes) add(message string, line int) {
	n.merge(note{message: message, first: line, last: line, rows: 1})
}

func (n *notes) merge(later note) {
	for i := range *n {
		if known := &(*n)[i]; known.message == later.message {
			if known.last != later.first {
				known.last, known.rows = later.last, known.rows+later.rows
			}
			return
		}
	}
	*n = append(*n, later)
}
