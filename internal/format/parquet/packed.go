package parquet

import "encoding/binary"

// Type is the first byte of a packed cell. Rows are packed wherever they are found, and can be
// joined, counted and sorted on their way to the one Writer.
type Type byte

// Text and JSON are followed by a length and bytes, and the numbers and Bool by 64 bits.
const (
	malformed Type = iota
	Null
	Text
	JSON
	Bool
	Int
	Uint
	Double
	// RowEnd follows the cells of a row.
	RowEnd Type = '\n'
)

// AppendText packs a cell of Text or JSON.
func AppendText(packed []byte, t Type, text string) []byte {
	return append(binary.AppendUvarint(append(packed, byte(t)), uint64(len(text))), text...)
}

// AppendBits packs a cell of Bool, Int, Uint or Double.
func AppendBits(packed []byte, t Type, bits uint64) []byte {
	return binary.LittleEndian.AppendUint64(append(packed, byte(t)), bits)
}

// FirstRows cuts packed rows after n of them.
func FirstRows(packed []byte, n int64) []byte {
	rest := packed
	for n > 0 && len(rest) > 0 {
		var t Type
		t, _, rest = nextCell(rest)
		if t == RowEnd {
			n--
		}
	}
	return packed[:len(packed)-len(rest)]
}

func nextCell(packed []byte) (t Type, content, rest []byte) {
	if len(packed) == 0 {
		return malformed, nil, nil
	}
	var size uint64
	t = Type(packed[0])
	rest = packed[1:]
	switch t {
	case Null, RowEnd:
	case Bool, Int, Uint, Double:
		size = 8
	case Text, JSON:
		var n int
		size, n = binary.Uvarint(rest)
		if n <= 0 {
			return malformed, nil, nil
		}
		rest = rest[n:]
	default:
		return malformed, nil, nil
	}
	if size > uint64(len(rest)) {
		return malformed, nil, nil
	}
	return t, rest[:size], rest[size:]
}
