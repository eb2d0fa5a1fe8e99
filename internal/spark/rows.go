package spark

import (
	"fmt"
	"slices"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
)

// Rows is the result of a query, by column. A null reads as 0 or "".
type Rows struct {
	Len   int
	Names []string

	Ints   [][]int64   // for the columns of the types INT and BIGINT; nil for the others
	Floats [][]float64 // FLOAT and DOUBLE
	Texts  [][]string  // STRING
}

func rowsOf(table arrow.Table) (*Rows, error) {
	if table == nil {
		return nil, fmt.Errorf("the answer has no table")
	}
	defer table.Release()
	columns := int(table.NumCols())
	r := &Rows{Len: int(table.NumRows()), Ints: make([][]int64, columns), Floats: make([][]float64, columns), Texts: make([][]string, columns)}
	for k := range columns {
		r.Names = append(r.Names, table.Column(k).Name())
		for _, chunk := range table.Column(k).Data().Chunks() {
			switch values := chunk.(type) {
			case *array.Int32:
				r.Ints[k] = appendChunk(r.Ints[k], r.Len, chunk, func(i int) int64 { return int64(values.Value(i)) })
			case *array.Int64:
				r.Ints[k] = appendChunk(r.Ints[k], r.Len, chunk, values.Value)
			case *array.Float32:
				r.Floats[k] = appendChunk(r.Floats[k], r.Len, chunk, func(i int) float64 { return float64(values.Value(i)) })
			case *array.Float64:
				r.Floats[k] = appendChunk(r.Floats[k], r.Len, chunk, values.Value)
			case interface{ Value(int) string }:
				// A copy, or one key would keep the whole batch alive.
				r.Texts[k] = appendChunk(r.Texts[k], r.Len, chunk, func(i int) string { return strings.Clone(values.Value(i)) })
			default:
				return nil, fmt.Errorf("the column %s has the type %s, which kith does not read", r.Names[k], chunk.DataType())
			}
		}
	}
	return r, nil
}

func appendChunk[T int64 | float64 | string](column []T, rows int, chunk arrow.Array, value func(int) T) []T {
	column = slices.Grow(column, rows-len(column))
	for i := range chunk.Len() {
		var v T
		if chunk.IsValid(i) {
			v = value(i)
		}
		column = append(column, v)
	}
	return column
}
