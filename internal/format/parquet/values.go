package parquet

import (
	"encoding/binary"
	"fmt"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// nullKind is the library's kind for a column that has only nulls.
const nullKind parquet.Kind = -1

var widthOfKind = map[parquet.Kind]int{
	parquet.Int32: 4, parquet.Float: 4, parquet.Int64: 8, parquet.Double: 8, parquet.Int96: 12,
}

// values are the decoded contents of a page or a dictionary, without nulls.
type values struct {
	kind         parquet.Kind
	count, width int
	data         []byte
	// offsets bound the values of no fixed width.
	offsets []uint32
}

var booleans = [2][]byte{{0}, {1}}

// at returns the stored bytes of a value, which are not nil.
func (v *values) at(i int) []byte {
	switch v.kind {
	case parquet.Boolean:
		return booleans[v.data[i/8]>>(i%8)&1]
	case parquet.ByteArray:
		return v.data[v.offsets[i]:v.offsets[i+1]]
	default:
		return v.data[i*v.width:][:v.width]
	}
}

func unsupportedEncoding(encoding format.Encoding) error {
	return fmt.Errorf("a page has the encoding %s, which is not supported there", encoding)
}

func (v *values) decode(stored parquet.Type, encoding format.Encoding, encoded []byte, count int) error {
	v.kind = stored.Kind()
	v.count = count
	if count == 0 {
		return nil
	}
	v.width = widthOfKind[v.kind]
	if v.kind == parquet.FixedLenByteArray {
		v.width = stored.Length()
	}
	if count < 0 || v.kind == nullKind || v.kind == parquet.FixedLenByteArray && v.width <= 0 {
		return errValueCount
	}
	if encoding == format.DeltaBinaryPacked && v.kind == parquet.Int32 {
		return v.decodeNarrowDeltas(encoded)
	}
	encoded, err := v.trim(encoding, encoded)
	if err != nil {
		return err
	}
	decoded, err := stored.Decode(stored.NewValues(v.data, v.offsets), encoded, parquet.LookupEncoding(encoding))
	if err != nil {
		return err
	}
	v.data, v.offsets = decoded.Data()
	if v.held() < count {
		return errValueCount
	}
	if v.data == nil {
		v.data = []byte{}
	}
	return nil
}

func (v *values) held() int {
	switch v.kind {
	case parquet.Boolean:
		return 8 * len(v.data)
	case parquet.ByteArray:
		return len(v.offsets) - 1
	default:
		return len(v.data) / v.width
	}
}

// decodeNarrowDeltas goes by way of 64 bits. Some writers let a difference take more than 32, which the
// library would misread.
func (v *values) decodeNarrowDeltas(encoded []byte) error {
	if _, err := skipDeltas(encoded, v.count, 64); err != nil {
		return err
	}
	wide, err := parquet.DeltaBinaryPacked.DecodeInt64(nil, encoded)
	v.data = v.data[:0]
	for _, number := range wide {
		v.data = binary.LittleEndian.AppendUint32(v.data, uint32(number))
	}
	return err
}

// trim checks that some bytes hold the values, and drops what follows those. The library would decode
// that too, or be misled by it.
func (v *values) trim(encoding format.Encoding, encoded []byte) ([]byte, error) {
	switch size := v.count * v.width; {
	case encoding == format.Plain && v.kind == parquet.ByteArray:
		return trimPlainStrings(encoded, v.count)
	case encoding == format.Plain && v.kind == parquet.Boolean:
		return encoded, nil
	case encoding == format.Plain:
		return encoded[:min(size, len(encoded))], nil
	case encoding == format.ByteStreamSplit:
		// Nothing else tells where the second stream starts.
		if len(encoded) != size {
			return nil, errValueCount
		}
		return encoded, nil
	case encoding == format.RLE && v.kind == parquet.Boolean:
		runs, _, err := cutSized(encoded)
		if err == nil {
			runs, err = trimRuns(runs, 1, v.count)
		}
		return append(binary.LittleEndian.AppendUint32(nil, uint32(len(runs))), runs...), err
	case encoding == format.DeltaBinaryPacked:
		_, err := skipDeltas(encoded, v.count, 64)
		return encoded, err
	case encoding == format.DeltaLengthByteArray:
		_, unused, err := stringLengths(encoded, v.count)
		return encoded[:len(encoded)-unused], err
	case encoding == format.DeltaByteArray:
		return trimPrefixedStrings(encoded, v.count, v.width)
	}
	return nil, unsupportedEncoding(encoding)
}
