package parquet

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

const (
	secondsPerDay = 24 * 60 * 60
	// julianEpoch is the Julian day of 1 January 1970.
	julianEpoch = 2440588
	// maxScale is that of the widest decimal in use, with 256 bits.
	maxScale = 76

	timeLayout      = "15:04:05.999999999"
	timestampLayout = time.DateOnly + "T" + timeLayout
)

// speller appends a value, given in its stored bytes, as a table of text would have it.
type speller func(text, value []byte) []byte

// spellerOf returns nil for a type that has no spelling.
func spellerOf(t parquet.Type) speller {
	if converted := t.ConvertedType(); converted != nil && *converted == deprecated.Interval {
		return nil
	}
	var logical format.LogicalTypeValue
	if union := t.LogicalType(); union != nil {
		logical = union.Value
	}
	switch logical := logical.(type) {
	case nil, *format.StringType, *format.EnumType, *format.JsonType, *format.NullType:
		return storedSpeller(t.Kind())
	case *format.IntType:
		if logical.IsSigned {
			return storedSpeller(t.Kind())
		}
		return func(text, value []byte) []byte { return strconv.AppendUint(text, unsigned(value), 10) }
	case *format.DecimalType:
		return decimalSpeller(t.Kind(), int(logical.Scale))
	case *format.UUIDType:
		return func(text, value []byte) []byte {
			return fmt.Appendf(text, "%x-%x-%x-%x-%x", value[:4], value[4:6], value[6:8], value[8:10], value[10:])
		}
	case *format.DateType:
		return func(text, value []byte) []byte {
			return time.Unix(signed(value)*secondsPerDay, 0).UTC().AppendFormat(text, time.DateOnly)
		}
	case *format.TimeType:
		return timeSpeller(logical.Unit, timeLayout)
	case *format.TimestampType:
		if logical.IsAdjustedToUTC {
			return timeSpeller(logical.Unit, time.RFC3339Nano)
		}
		return timeSpeller(logical.Unit, timestampLayout)
	}
	return nil
}

func unsigned(value []byte) uint64 {
	if len(value) == 4 {
		return uint64(binary.LittleEndian.Uint32(value))
	}
	return binary.LittleEndian.Uint64(value)
}

func signed(value []byte) int64 {
	if len(value) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(value)))
	}
	return int64(binary.LittleEndian.Uint64(value))
}

func double(value []byte) float64 { return math.Float64frombits(unsigned(value)) }

func storedSpeller(kind parquet.Kind) speller {
	switch kind {
	case parquet.Boolean:
		return func(text, value []byte) []byte { return strconv.AppendBool(text, value[0] != 0) }
	case parquet.Int32, parquet.Int64:
		return func(text, value []byte) []byte { return strconv.AppendInt(text, signed(value), 10) }
	case parquet.Float:
		return func(text, value []byte) []byte {
			return strconv.AppendFloat(text, float64(math.Float32frombits(binary.LittleEndian.Uint32(value))), 'f', -1,
				32)
		}
	case parquet.Double:
		return func(text, value []byte) []byte { return strconv.AppendFloat(text, double(value), 'f', -1, 64) }
	case parquet.Int96:
		// Spark's timestamps: the nanoseconds within a Julian day.
		return func(text, value []byte) []byte {
			return time.Unix((signed(value[8:])-julianEpoch)*secondsPerDay, signed(value[:8])).UTC().AppendFormat(text,
				timestampLayout)
		}
	default:
		return func(text, value []byte) []byte { return append(text, value...) }
	}
}

func timeSpeller(unit format.TimeUnit, layout string) speller {
	if unit.Value == nil {
		return nil
	}
	tick := unit.Value.Duration()
	perSecond := int64(time.Second / tick)
	return func(text, value []byte) []byte {
		ticks := signed(value)
		return time.Unix(ticks/perSecond, ticks%perSecond*int64(tick)).UTC().AppendFormat(text, layout)
	}
}

func decimalSpeller(kind parquet.Kind, scale int) speller {
	if scale < 0 || scale > maxScale {
		return nil
	}
	return func(text, value []byte) []byte {
		var n big.Int
		if kind == parquet.Int32 || kind == parquet.Int64 {
			n.SetInt64(signed(value))
		} else if n.SetBytes(value).BitLen() == 8*len(value) && len(value) > 0 {
			n.Sub(&n, new(big.Int).Lsh(big.NewInt(1), uint(n.BitLen())))
		}
		if n.Sign() < 0 {
			text = append(text, '-')
		}
		digits := n.Abs(&n).Append(nil, 10)
		digits = append(bytes.Repeat([]byte{'0'}, max(scale+1-len(digits), 0)), digits...)
		point := len(digits) - scale
		text = append(text, digits[:point]...)
		if scale > 0 {
			text = append(append(text, '.'), digits[point:]...)
		}
		return text
	}
}
