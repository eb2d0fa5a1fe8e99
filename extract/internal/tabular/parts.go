package tabular

import (
	"context"
	"fmt"
	"strconv"

	"github.com/kith/kith/extract/internal/input"
)

// laterPart opens a part of a table, or returns nil for one that is passed over. done is never nil.
type laterPart func(Spec) (part *Table, done func(), err error)

// Continue adds a file to those that Read reads as one table.
func (t *Table) Continue(ctx context.Context, open func() (*input.File, error)) {
	t.later = append(t.later, func(spec Spec) (*Table, func(), error) {
		file, err := open()
		if err != nil {
			return nil, func() {}, err
		}
		if !file.Format.IsTable() {
			return nil, file.Close, file.Errorf("the file is a graph in %s, and the other parts are tables; move it away", file.Format)
		}
		part, err := New(ctx, file, spec)
		if err != nil && ctx.Err() == nil {
			err = t.partError(err)
		}
		return part, file.Close, err
	})
}

// specOfParts chooses the columns of this part for the later ones, by name where it can.
func (t *Table) specOfParts() Spec {
	spec := *t.spec
	spec.isLater, spec.Undated = true, nil
	if t.shape != pairRows || t.attributes {
		return spec
	}
	spec.Chosen = make([]string, len(t.places))
	for column, place := range t.places {
		switch {
		case place < 0 && t.isOpen(column) && column >= t.spec.ids(): // so that checkPart sees a later part that has it
		case place < 0:
			spec.Chosen[column] = Absent
		case t.header != nil && isChoice(t.header[place]) && !isInteger(t.header[place]) && indexOfName(t.header, t.header[place]) == place:
			spec.Chosen[column] = t.header[place]
		default:
			spec.Chosen[column] = strconv.Itoa(place + 1)
		}
	}
	return spec
}

func (t *Table) checkPart(part *Table) error {
	if part.shape != t.shape || part.HasHeader() != t.HasHeader() || !t.HasHeader() && part.shape == pairRows && part.width != t.width {
		return t.partError(part.Errorf(part.line, "its layout is another"))
	}
	for column := range t.places {
		if part.Has(column) && !t.Has(column) && part.header != nil && part.shape == pairRows {
			return t.partError(part.Errorf(part.line, "it has the column %s, which the first part lacks", part.Heading(column)))
		}
	}
	if part.decimal == 0 && part.delimiter == t.delimiter {
		part.decimal = t.decimal
	}
	return nil
}

func (t *Table) partError(err error) error {
	return fmt.Errorf("%w; it is read as one table with %s, so give it the same header, or leave it out with a pattern", err, t.name)
}

// HeaderOf returns a file's header, even if that does not settle the columns, or nil. It logs nothing.
func HeaderOf(ctx context.Context, file *input.File, spec Spec) []string {
	if !file.Format.IsTable() {
		return nil
	}
	spec.isLater, file.Quiet = true, true
	if t, _ := open(ctx, file, spec); t != nil && t.layout != nil {
		return t.header
	}
	return nil
}
