package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"
)

// nullKind is the library's kind for a column that has only nulls.
const nullKind parquet.Kind = -1

var errStringLength = errors.New("a string claims bytes that its page does not have")

var widthOfKind = map[parquet.Kind]int{parquet.Int32: 4, parquet.Float: 4, parquet.Int64: 8, parquet.Double: 8, parquet.Int96: 12}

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
	if v.kind, v.count = stored.Kind(), count; count == 0 {
		return nil
	}
	if v.width = widthOfKind[v.kind]; v.kind == parquet.FixedLenByteArray {
		v.width = stored.Length()
	}
	if count < 0 || v.kind == nullKind || v.kind == parquet.FixedLenByteArray && v.width <= 0 {
		return errValueCount
	}
	encoded, err := v.vet(encoding, encoded)
	if err != nil {
		return err
	}
	decoded, err := stored.Decode(stored.NewValues(v.data, v.offsets), encoded, parquet.LookupEncoding(encoding))
	if err != nil {
		return err
	}
	if v.data, v.offsets = decoded.Data(); v.held() < count {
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

// vet makes sure that decoding yields no more than the values need, and returns the bytes to decode.
func (v *values) vet(encoding format.Encoding, encoded []byte) ([]byte, error) {
	switch encoding {
	case format.Plain:
		return v.trimPlain(encoded)
	case format.ByteStreamSplit:
		return encoded, nil
	case format.RLE:
		if v.kind != parquet.Boolean {
			break
		}
		runs, _, err := cutSized(encoded)
		if err == nil {
			runs, err = trimRuns(runs, 1, v.count)
		}
		return append(binary.LittleEndian.AppendUint32(nil, uint32(len(runs))), runs...), err
	case format.DeltaBinaryPacked:
		_, err := skipDeltas(encoded, v.count)
		return encoded, err
	case format.DeltaLengthByteArray:
		_, err := stringLengths(encoded, v.count)
		return encoded, err
	case format.DeltaByteArray:
		return encoded, vetSharedPrefixes(encoded, v.count)
	default:
	}
	return nil, unsupportedEncoding(encoding)
}

// trimPlain drops what follows the strings of a page. The library would read one past its end.
func (v *values) trimPlain(encoded []byte) (_ []byte, err error) {
	if v.kind != parquet.ByteArray {
		return encoded, nil
	}
	rest := encoded
	for range v.count {
		if _, rest, err = cutSized(rest); err != nil {
			return nil, errStringLength
		}
	}
	return encoded[:len(encoded)-len(rest)], nil
}

func cutDeltas(encoded []byte, count int) (numbers []int32, rest []byte, err error) {
	if rest, err = skipDeltas(encoded, count); err == nil {
		numbers, err = parquet.DeltaBinaryPacked.DecodeInt32(nil, encoded)
	}
	return numbers, rest, err
}

// stringLengths reads the lengths that stand before the bytes of all strings.
func stringLengths(encoded []byte, count int) ([]int32, error) {
	lengths, text, err := cutDeltas(encoded, count)
	if err != nil {
		return nil, err
	}
	unused := len(text)
	for _, length := range lengths {
		if unused -= int(length); length < 0 || unused < 0 {
			return nil, errStringLength
		}
	}
	return lengths, nil
}

// vetSharedPrefixes checks strings that each repeat the start of the one before.
func vetSharedPrefixes(encoded []byte, count int) error {
	prefixes, rest, err := cutDeltas(encoded, count)
	if err != nil {
		return err
	}
	suffixes, err := stringLengths(rest, count)
	if err != nil {
		return err
	}
	var previous, total int64
	for i, prefix := range prefixes {
		if prefix < 0 || int64(prefix) > previous {
			return errStringLength
		}
		previous = int64(prefix) + int64(suffixes[i])
		total += previous
	}
	if total > math.MaxInt32 {
		return errors.New("the strings of a page expand to 2 GiB or more")
	}
	return nil
}
