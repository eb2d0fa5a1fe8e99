package columnar

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// The library allocates whatever a file declares, and no program can recover from
// too large an allocation. So every size and count is checked before the library sees it.

// The limits on a file's description of itself.
const (
	maxFooter  = 64 << 20
	maxRecords = 250_000 // in the footer's lists: chiefly one for each column of each row group
	maxFields  = 1 << 14
	maxNesting = 100
)

var errLargeFooter = errors.New("the Parquet file declares more columns, row groups or nesting than kith reads; export the columns that are needed")

func checkFooter(data *io.SectionReader) error {
	var end [8]byte
	if _, err := data.ReadAt(end[:], data.Size()-8); err != nil || string(end[4:]) != "PAR1" {
		return damaged(errors.New("it has no footer"))
	}
	size := int64(binary.LittleEndian.Uint32(end[:]))
	if size > data.Size()-8 {
		return damaged(errors.New("its footer is longer than the file"))
	}
	if size > maxFooter {
		return errLargeFooter
	}
	footer := make([]byte, size)
	if _, err := data.ReadAt(footer, data.Size()-8-size); err != nil {
		return damaged(err)
	}
	var described format.FileMetaData
	if _, err := decodeThrift(footer, &described); errors.Is(err, errLargeFooter) {
		return errLargeFooter
	} else if err != nil {
		return damaged(err)
	}
	return checkSchema(described.Schema)
}

func checkSchema(fields []format.SchemaElement) error {
	var unseen []int32 // children of each open group
	for _, field := range fields {
		for len(unseen) > 0 && unseen[len(unseen)-1] == 0 {
			unseen = unseen[:len(unseen)-1]
		}
		if len(unseen) > 0 {
			unseen[len(unseen)-1]--
		}
		unseen = append(unseen, field.NumChildren.V)
		if len(fields) > maxFields || field.NumChildren.V > maxFields || len(unseen) > maxNesting || field.TypeLength.V > maxPage {
			return errLargeFooter
		}
	}
	return nil
}

// decodeThrift decodes the record that data starts with, and returns its length.
func decodeThrift(data []byte, record any) (int, error) {
	var protocol thrift.CompactProtocol
	walk := thriftWalk{Reader: protocol.NewReaderFromBytes(data), size: len(data)}
	if err := walk.value(thrift.STRUCT, 0); err != nil {
		return 0, err
	}
	return walk.BytesRead(), thrift.NewDecoder(protocol.NewReaderFromBytes(data)).Decode(record)
}

// thriftWalk passes over a record, to prove that its lists are as long as they say.
type thriftWalk struct {
	thrift.Reader
	size    int
	records int
}

func (w *thriftWalk) value(kind thrift.Type, depth int) (err error) {
	if depth > maxNesting {
		return errLargeFooter
	}
	switch kind {
	case thrift.TRUE, thrift.FALSE, thrift.I8:
		_, err = w.ReadInt8()
	case thrift.I16, thrift.I32, thrift.I64:
		_, err = w.ReadInt64()
	case thrift.DOUBLE:
		_, err = w.ReadFloat64()
	case thrift.BINARY:
		_, err = w.ReadBytes()
	case thrift.LIST, thrift.SET:
		err = w.list(depth)
	case thrift.STRUCT:
		err = w.fields(depth)
	default:
		err = fmt.Errorf("a field has the type %d", kind)
	}
	return err
}

func (w *thriftWalk) list(depth int) error {
	list, err := w.ReadList()
	if err != nil || int(list.Size) > w.size {
		return io.ErrUnexpectedEOF
	}
	const ofColumnChunk = 5 // its own short lists lie this deep, and cost little
	if list.Type == thrift.STRUCT && depth < ofColumnChunk {
		w.records += int(list.Size)
	}
	if w.records > maxRecords || list.Size > maxRecords {
		return errLargeFooter
	}
	for i := int32(0); i < list.Size && err == nil; i++ {
		err = w.value(list.Type, depth+1)
	}
	return err
}

func (w *thriftWalk) fields(depth int) error {
	for {
		field, err := w.ReadField()
		if err != nil || field.Type == thrift.STOP {
			return err
		}
		if field.Type == thrift.TRUE || field.Type == thrift.FALSE {
			continue // the type is the value
		}
		if err := w.value(field.Type, depth+1); err != nil {
			return err
		}
	}
}
