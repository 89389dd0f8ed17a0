package codec

import (
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// maxDepth is the deepest nesting of arrays and maps that is decoded.
const maxDepth = 256

var errCutOff = errors.New("the data is shorter than its headers claim")

// checkShape makes sure that data is one whole value within maxDepth. A decoder would allocate
// whatever a header claims, and recurse as deep as the data leads it.
func checkShape(data []byte) error {
	var room [16]uint64
	awaited := append(room[:0], 1)
	for len(awaited) > 0 {
		last := len(awaited) - 1
		if awaited[last] == 0 {
			awaited = awaited[:last]
			continue
		}
		awaited[last]--
		size, children, err := header(data)
		if err != nil {
			return err
		}
		if size+children > uint64(len(data)) {
			return errCutOff
		}
		data = data[size:]
		if children > 0 {
			awaited = append(awaited, children)
			if len(awaited) > maxDepth+1 {
				return fmt.Errorf("the data is nested beyond the limit of %d levels", maxDepth)
			}
		}
	}
	if len(data) > 0 {
		return errors.New("more data follows the value")
	}
	return nil
}

// header returns the size of the first item without its children, and their number.
func header(data []byte) (size, children uint64, err error) {
	if len(data) == 0 {
		return 0, 0, errCutOff
	}
	length := func(width uint64) (n uint64) {
		for _, b := range data[1:min(1+width, uint64(len(data)))] {
			n = n<<8 | uint64(b)
		}
		return n
	}
	switch code := data[0]; {
	case msgpcode.IsFixedNum(code), code == msgpcode.Nil, code == msgpcode.False, code == msgpcode.True:
		return 1, 0, nil
	case msgpcode.IsFixedMap(code):
		return 1, 2 * uint64(code&msgpcode.FixedMapMask), nil
	case msgpcode.IsFixedArray(code):
		return 1, uint64(code & msgpcode.FixedArrayMask), nil
	case msgpcode.IsFixedString(code):
		return 1 + uint64(code&msgpcode.FixedStrMask), 0, nil
	case code < msgpcode.Bin8:
		return 0, 0, errors.New("the data is not msgpack")
	case code <= msgpcode.Bin32:
		width := uint64(1) << (code - msgpcode.Bin8)
		return 1 + width + length(width), 0, nil
	case code <= msgpcode.Ext32:
		width := uint64(1) << (code - msgpcode.Ext8)
		return 2 + width + length(width), 0, nil
	case code <= msgpcode.Double:
		return 1 + 4<<(code-msgpcode.Float), 0, nil
	case code <= msgpcode.Int64:
		return 1 + 1<<((code-msgpcode.Uint8)%4), 0, nil
	case code <= msgpcode.FixExt16:
		return 2 + 1<<(code-msgpcode.FixExt1), 0, nil
	case code <= msgpcode.Str32:
		width := uint64(1) << (code - msgpcode.Str8)
		return 1 + width + length(width), 0, nil
	case code <= msgpcode.Array32:
		width := uint64(2) << (code - msgpcode.Array16)
		return 1 + width, length(width), nil
	default:
		width := uint64(2) << (code - msgpcode.Map16)
		return 1 + width, 2 * length(width), nil
	}
}
