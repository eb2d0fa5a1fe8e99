package columnar

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// renderer appends a value that is not null as text.
type renderer func(text []byte, v parquet.Value) []byte

func rendererOf(t parquet.Type) renderer {
	var logical format.LogicalTypeValue
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	switch l := logical.(type) {
	case *format.StringType:
		return func(text []byte, v parquet.Value) []byte { return append(text, v.ByteArray()...) }
	case *format.DecimalType:
		return func(text []byte, v parquet.Value) []byte { return appendDecimal(text, v, int(l.Scale)) }
	case *format.UUIDType:
		return func(text []byte, v parquet.Value) []byte {
			b := v.ByteArray()
			return fmt.Appendf(text, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		}
	case *format.DateType:
		return func(text []byte, v parquet.Value) []byte {
			return time.Unix(0, 0).UTC().AddDate(0, 0, int(v.Int32())).AppendFormat(text, time.DateOnly)
		}
	case *format.TimestampType:
		perSecond := int64(time.Second / l.Unit.Value.Duration())
		return func(text []byte, v parquet.Value) []byte {
			return time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond)).UTC().AppendFormat(text, time.RFC3339Nano)
		}
	case *format.IntType:
		if !l.IsSigned {
			return appendUnsigned
		}
	}
	return appendPlain
}

func appendUnsigned(text []byte, v parquet.Value) []byte {
	if v.Kind() == parquet.Int32 {
		return strconv.AppendUint(text, uint64(v.Uint32()), 10)
	}
	return strconv.AppendUint(text, v.Uint64(), 10)
}

// appendPlain writes a whole float with no point, since data frames turn ids into floats to hold a null.
func appendPlain(text []byte, v parquet.Value) []byte {
	switch v.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(text, v.Boolean())
	case parquet.Int32:
		return strconv.AppendInt(text, int64(v.Int32()), 10)
	case parquet.Int64:
		return strconv.AppendInt(text, v.Int64(), 10)
	case parquet.Int96: // Spark's timestamp: nanoseconds into a day, and that day's Julian number
		const julianEpoch, secondsPerDay = 2_440_588, 86_400
		parts := v.Int96()
		return time.Unix((int64(parts[2])-julianEpoch)*secondsPerDay, int64(parts[1])<<32|int64(parts[0])).UTC().AppendFormat(text, time.RFC3339Nano)
	case parquet.Float:
		return appendFloat(text, float64(v.Float()), 32)
	case parquet.Double:
		return appendFloat(text, v.Double(), 64)
	case parquet.ByteArray: // older writers do not mark their strings
		if b := v.ByteArray(); utf8.Valid(b) && !strings.Contains(string(b), "\x00") {
			return append(text, b...)
		}
		return hex.AppendEncode(text, v.ByteArray())
	default:
		return hex.AppendEncode(text, v.Bytes())
	}
}

// appendFloat writes a whole number with all its digits, or with an exponent where a float cannot have kept them.
func appendFloat(text []byte, value float64, bits int) []byte {
	switch {
	case math.Abs(value) >= 1e16:
		return strconv.AppendFloat(text, value, 'e', -1, bits)
	case value == math.Trunc(value):
		return strconv.AppendInt(text, int64(value), 10)
	}
	return strconv.AppendFloat(text, value, 'f', -1, bits)
}

// halfFloats returns the names of such columns, which the library presents as bare bytes.
func halfFloats(schema []format.SchemaElement) map[string]bool {
	names := map[string]bool{}
	for _, element := range schema {
		if _, ok := element.LogicalType.Value.(*format.Float16Type); ok {
			names[element.Name] = true
		}
	}
	return names
}

// appendHalfFloat decodes a sign, 5 bits of exponent and 10 of fraction.
func appendHalfFloat(text []byte, v parquet.Value) []byte {
	if len(v.ByteArray()) != 2 {
		return appendPlain(text, v)
	}
	bits := binary.LittleEndian.Uint16(v.ByteArray())
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	value := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		value = math.Inf(1)
	case exponent == 31:
		value = math.NaN()
	}
	if bits>>15 == 1 {
		value = -value
	}
	return appendFloat(text, value, 32)
}

func appendDecimal(text []byte, v parquet.Value, scale int) []byte {
	const mostDigits = 76 // in 32 bytes
	unscaled := new(big.Int)
	switch v.Kind() {
	case parquet.Int32:
		unscaled.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		unscaled.SetInt64(v.Int64())
	default: // big-endian, in two's complement
		b := v.ByteArray()
		unscaled.SetBytes(b)
		if len(b) > 0 && b[0] >= 0x80 {
			unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	if scale <= 0 || scale > mostDigits {
		return unscaled.Append(text, 10)
	}
	divisor := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(scale)), nil)
	digits := new(big.Rat).SetFrac(unscaled, divisor).FloatString(scale)
	return append(text, strings.TrimSuffix(strings.TrimRight(digits, "0"), ".")...)
}
