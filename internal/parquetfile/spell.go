package parquetfile

import (
	"bytes"
	"fmt"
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

// speller appends a value that is not null, as a table of text would have it.
type speller func(text []byte, value parquet.Value) []byte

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
		return spellStored
	case *format.IntType:
		if logical.IsSigned {
			return spellStored
		}
		return spellUnsigned
	case *format.DecimalType:
		return decimalSpeller(int(logical.Scale))
	case *format.UUIDType:
		return func(text []byte, value parquet.Value) []byte {
			b := value.ByteArray()
			return fmt.Appendf(text, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
		}
	case *format.DateType:
		return func(text []byte, value parquet.Value) []byte {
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

func signed(value parquet.Value) int64 {
	if value.Kind() == parquet.Int32 {
		return int64(value.Int32())
	}
	return value.Int64()
}

func spellStored(text []byte, value parquet.Value) []byte {
	switch value.Kind() {
	case parquet.Boolean:
		return strconv.AppendBool(text, value.Boolean())
	case parquet.Int32, parquet.Int64:
		return strconv.AppendInt(text, signed(value), 10)
	case parquet.Float:
		return strconv.AppendFloat(text, float64(value.Float()), 'f', -1, 32)
	case parquet.Double:
		return strconv.AppendFloat(text, value.Double(), 'f', -1, 64)
	case parquet.Int96:
		// Spark's timestamps: the nanoseconds within a Julian day.
		words := value.Int96()
		return time.Unix((int64(words[2])-julianEpoch)*secondsPerDay, int64(words[1])<<32|int64(words[0])).UTC().AppendFormat(text, timestampLayout)
	default:
		return append(text, value.ByteArray()...)
	}
}

func spellUnsigned(text []byte, value parquet.Value) []byte {
	if value.Kind() == parquet.Int32 {
		return strconv.AppendUint(text, uint64(value.Uint32()), 10)
	}
	return strconv.AppendUint(text, value.Uint64(), 10)
}

func timeSpeller(unit format.TimeUnit, layout string) speller {
	if unit.Value == nil {
		return nil
	}
	tick := unit.Value.Duration()
	perSecond := int64(time.Second / tick)
	return func(text []byte, value parquet.Value) []byte {
		ticks := signed(value)
		return time.Unix(ticks/perSecond, ticks%perSecond*int64(tick)).UTC().AppendFormat(text, layout)
	}
}

func decimalSpeller(scale int) speller {
	if scale < 0 || scale > maxScale {
		return nil
	}
	return func(text []byte, value parquet.Value) []byte {
		var n big.Int
		if kind := value.Kind(); kind == parquet.Int32 || kind == parquet.Int64 {
			n.SetInt64(signed(value))
		} else if stored := value.ByteArray(); n.SetBytes(stored).BitLen() == 8*len(stored) && len(stored) > 0 {
			n.Sub(&n, new(big.Int).Lsh(big.NewInt(1), uint(n.BitLen())))
		}
		if n.Sign() < 0 {
			text = append(text, '-')
		}
		digits := n.Abs(&n).Append(nil, 10)
		digits = append(bytes.Repeat([]byte{'0'}, max(scale+1-len(digits), 0)), digits...)
		point := len(digits) - scale
		if text = append(text, digits[:point]...); scale > 0 {
			text = append(append(text, '.'), digits[point:]...)
		}
		return text
	}
}
