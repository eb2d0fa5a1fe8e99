package columnar

import (
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

func TestHalfFloats(t *testing.T) {
	schema := []format.SchemaElement{{Name: "id"}, {Name: "weight", LogicalType: format.LogicalType{Value: &format.Float16Type{}}}}
	if names := halfFloats(schema); len(names) != 1 || !names["weight"] {
		t.Errorf("got the columns %v, want weight", names)
	}
	for bits, want := range map[uint16]string{0: "0", 0x3c00: "1", 0x4100: "2.5", 0xc000: "-2", 0x7bff: "65504", 0x7e00: "NaN"} {
		if got := appendHalfFloat(nil, parquet.FixedLenByteArrayValue([]byte{byte(bits), byte(bits >> 8)})); string(got) != want {
			t.Errorf("%#x: got %s, want %s", bits, got, want)
		}
	}
}
