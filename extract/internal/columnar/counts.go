package columnar

import (
	"encoding/binary"
	"errors"

	"github.com/parquet-go/parquet-go/format"
)

// padding is how many values a writer may add to fill its last block.
const padding = 1 << 16

var errCount = errors.New("a page holds more values than it declares")

// checkValues checks the encodings in which a few bytes can stand for any number of values.
func checkValues(body []byte, encoding format.Encoding, values int) (err error) {
	if len(body) == 0 {
		return nil
	}
	switch encoding {
	case format.RLEDictionary, format.PlainDictionary: //nolint:staticcheck // older files have it
		err = checkRuns(body[1:], int(body[0]), values)
	case format.RLE:
		_, err = checkPrefixedRuns(body, values)
	case format.DeltaBinaryPacked, format.DeltaLengthByteArray:
		_, err = checkDeltas(body, values)
	case format.DeltaByteArray: // the lengths of the prefixes, then those of the suffixes
		body, err = checkDeltas(body, values)
		if err == nil {
			_, err = checkDeltas(body, values)
		}
	default:
	}
	return err
}

// checkPrefixedRuns checks runs of single bits that follow their length in bytes, and returns what comes after.
func checkPrefixedRuns(body []byte, values int) ([]byte, error) {
	if len(body) < 4 || int(binary.LittleEndian.Uint32(body)) > len(body)-4 {
		return nil, errPageSize
	}
	end := 4 + int(binary.LittleEndian.Uint32(body))
	return body[end:], checkRuns(body[4:end], 1, values)
}

// checkRuns adds up runs of repeated or bit-packed values of this width in bits.
func checkRuns(runs []byte, width, values int) error {
	for left := values + padding; len(runs) > 0; {
		header, n := binary.Uvarint(runs)
		if n <= 0 || header>>1 > uint64(left) {
			return errCount
		}
		count, size := int(header>>1), (width+7)/8
		if header&1 == 1 {
			count, size = 8*count, count*width
		}
		if count == 0 {
			size = 0
		}
		left -= count
		if left < 0 {
			return errCount
		}
		runs = runs[min(n+size, len(runs)):]
	}
	return nil
}

// checkDeltas checks a sequence of packed differences, and returns what comes after.
func checkDeltas(body []byte, values int) ([]byte, error) {
	var header [4]uint64 // values in a block, parts of a block, values in all, and the first value
	for i := range header {
		var n int
		header[i], n = binary.Uvarint(body)
		if n <= 0 {
			return nil, errPageSize
		}
		body = body[n:]
	}
	if header[0] > padding || header[1] == 0 || header[1] > header[0] || header[2] > uint64(values) {
		return nil, errCount
	}
	parts, perPart := int(header[1]), int(header[0]/header[1])
	for left := int(header[2]) - 1; left > 0 && len(body) > 0; {
		_, n := binary.Uvarint(body) // the block's least difference
		if n <= 0 || n+parts > len(body) {
			return nil, errPageSize
		}
		size := n + parts
		for _, width := range body[n : n+parts] {
			if left > 0 {
				size, left = size+int(width)*perPart/8, left-perPart
			}
		}
		body = body[min(size, len(body)):]
	}
	return body, nil
}
