package columnar

import (
	"bytes"
	"fmt"
	"io"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// SQLColumn is a top-level field of a file, with its type in Spark's SQL.
type SQLColumn struct {
	Name string
	Type string // empty if Spark has none for it
}

// SQLColumns takes the end of a Parquet file, which must hold its footer.
func SQLColumns(end []byte) (columns []SQLColumn, err error) {
	defer recoverDamage(&err)
	data := bytes.NewReader(append([]byte("PAR1"), end...))
	if err := checkFooter(io.NewSectionReader(data, 0, data.Size())); err != nil {
		return nil, err
	}
	file, err := parquet.OpenFile(data, data.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	for _, field := range file.Root().Columns() {
		column := SQLColumn{Name: field.Name()}
		if field.Leaf() && field.MaxRepetitionLevel() == 0 {
			column.Type = sqlType(field.Type())
		}
		columns = append(columns, column)
	}
	return columns, nil
}

var plainTypes = map[parquet.Kind]string{
	parquet.Boolean: "BOOLEAN", parquet.Int32: "INT", parquet.Int64: "BIGINT", parquet.Int96: "TIMESTAMP",
	parquet.Float: "FLOAT", parquet.Double: "DOUBLE", parquet.ByteArray: "BINARY",
}

func sqlType(t parquet.Type) string {
	if t.LogicalType() == nil {
		return plainTypes[t.Kind()]
	}
	switch l := t.LogicalType().Value.(type) {
	case *format.StringType, *format.EnumType:
		return "STRING"
	case *format.DateType:
		return "DATE"
	case *format.DecimalType:
		return fmt.Sprintf("DECIMAL(%d,%d)", l.Precision, l.Scale)
	case *format.IntType:
		if l.IsSigned || l.BitWidth < 32 {
			return plainTypes[t.Kind()]
		}
		return map[int8]string{32: "BIGINT", 64: "DECIMAL(20,0)"}[l.BitWidth]
	case *format.TimestampType:
		if l.Unit.Value.Duration() > time.Nanosecond {
			return map[bool]string{true: "TIMESTAMP", false: "TIMESTAMP_NTZ"}[l.IsAdjustedToUTC]
		}
	}
	return ""
}
