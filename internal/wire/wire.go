// Package wire encodes all that crosses between processes, as msgpack.
package wire

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/vmihailenco/msgpack/v5"
)

// Encode returns the msgpack form of value. Structs become arrays, since both ends run the same code.
func Encode(value any) ([]byte, error) { return Append(nil, value) }

// Append is Encode into the room that follows data.
func Append(data []byte, value any) ([]byte, error) {
	buffer := bytes.NewBuffer(data)
	encoder := msgpack.GetEncoder()
	defer msgpack.PutEncoder(encoder)
	encoder.Reset(buffer)
	encoder.UseArrayEncodedStructs(true)
	encoder.UseCompactInts(true)
	if err := encoder.Encode(value); err != nil {
		return nil, fmt.Errorf("encoding %T: %w", value, err)
	}
	return buffer.Bytes(), nil
}

// Decode fills target, a pointer, from data, which it does not keep.
func Decode(data []byte, target any) (err error) {
	defer func() {
		// The library panics on some well-formed input of the wrong shape.
		if r := recover(); r != nil {
			err = errors.New(fmt.Sprint(r))
		}
		if err != nil {
			err = fmt.Errorf("decoding %T: %w", target, err)
		}
	}()
	if err := checkShape(data); err != nil {
		return err
	}
	return msgpack.Unmarshal(data, target)
}

// Version returns the first field of an encoded struct, or 0 if that is not a number. Decode would
// not get that far in a struct that has gained or lost a field.
func Version(data []byte) int {
	decoder := msgpack.NewDecoder(bytes.NewReader(data))
	if fields, err := decoder.DecodeArrayLen(); err != nil || fields < 1 {
		return 0
	}
	version, err := decoder.DecodeInt()
	if err != nil {
		return 0
	}
	return version
}

// DecodeAll decodes each frame into a value of its own.
func DecodeAll[T any](frames [][]byte) ([]T, error) {
	values := make([]T, len(frames))
	for i, frame := range frames {
		if err := Decode(frame, &values[i]); err != nil {
			return nil, err
		}
	}
	return values, nil
}
