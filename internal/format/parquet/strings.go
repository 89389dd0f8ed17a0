package parquet

import (
	"errors"
	"math"

	"github.com/parquet-go/parquet-go"
)

var errStringLength = errors.New("a string claims bytes that its page does not have")

// trimPlainStrings returns the first count strings, each of which follows its length.
func trimPlainStrings(encoded []byte, count int) (_ []byte, err error) {
	rest := encoded
	for range count {
		if _, rest, err = cutSized(rest); err != nil {
			return nil, errStringLength
		}
	}
	return encoded[:len(encoded)-len(rest)], nil
}

func cutLengths(encoded []byte, count int) (lengths []int32, rest []byte, err error) {
	rest, err = skipDeltas(encoded, count, 32)
	if err == nil {
		lengths, err = parquet.DeltaBinaryPacked.DecodeInt32(nil, encoded)
	}
	return lengths, rest, err
}

// stringLengths reads the lengths that stand before the bytes of all strings, and counts the bytes after those.
func stringLengths(encoded []byte, count int) (lengths []int32, unused int, err error) {
	lengths, text, err := cutLengths(encoded, count)
	if err != nil {
		return nil, 0, err
	}
	unused = len(text)
	for _, length := range lengths {
		unused -= int(length)
		if length < 0 || unused < 0 {
			return nil, 0, errStringLength
		}
	}
	return lengths, unused, nil
}

// trimPrefixedStrings returns count strings that each repeat the start of the one before. They must have
// the given width, unless that is 0.
func trimPrefixedStrings(encoded []byte, count, width int) ([]byte, error) {
	prefixes, rest, err := cutLengths(encoded, count)
	if err != nil {
		return nil, err
	}
	suffixes, unused, err := stringLengths(rest, count)
	if err != nil {
		return nil, err
	}
	var previous, total int64
	for i, prefix := range prefixes {
		length := int64(prefix) + int64(suffixes[i])
		if prefix < 0 || int64(prefix) > previous || width > 0 && length != int64(width) {
			return nil, errStringLength
		}
		previous, total = length, total+length
	}
	if total > math.MaxInt32 {
		return nil, errors.New("the strings of a page expand to 2 GiB or more")
	}
	return encoded[:len(encoded)-unused], nil
}
