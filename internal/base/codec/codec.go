// Package codec encodes all that crosses between processes, as msgpack. Structs become arrays, since
// both ends run the same code.
//
// The msgpack library reads and writes the items. This package walks the Go values itself, because the
// library's walk changes some: it drops the zone of a time, and cannot tell a nil pointer from a
// pointer to nil. A value that plain msgpack cannot hold is written after [exactMark]. Without the
// mark it is read as the library reads it, which is how checkpoints of the first release have it.
package codec

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/vmihailenco/msgpack/v5"
)

// Encode returns the msgpack form of value or, if that is a pointer, of what it points to.
func Encode(value any) ([]byte, error) { return Append(nil, value) }

var encoders = sync.Pool{New: func() any {
	e := new(encoder)
	e.Encoder = msgpack.NewEncoder(&e.buffer)
	return e
}}

// Append is Encode into the room that follows data.
func Append(data []byte, value any) ([]byte, error) {
	v := reflect.Indirect(reflect.ValueOf(value))
	if !v.IsValid() {
		return nil, fmt.Errorf("encoding %T: it is nil", value)
	}
	e := encoders.Get().(*encoder)
	e.open(data)
	err := e.value(layoutOf(v.Type()), addressable(v))
	data = e.buffer.Bytes()
	e.buffer = bytes.Buffer{}
	encoders.Put(e)
	if err != nil {
		return nil, fmt.Errorf("encoding %T: %w", value, err)
	}
	return data, nil
}

var decoders = sync.Pool{New: func() any {
	d := new(decoder)
	d.Decoder = msgpack.NewDecoder(&d.reader)
	return d
}}

// Decode fills target, a pointer, from data, which it does not keep. It uses the room of an empty
// slice in target, and what a pointer there points to.
func Decode(data []byte, target any) (err error) {
	defer func() {
		// A type's own decoder, or the library, may panic on well-formed input of the wrong shape.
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
	d := decoders.Get().(*decoder)
	d.open(data)
	v := reflect.ValueOf(target).Elem()
	err = d.value(layoutOf(v.Type()), v)
	d.open(nil)
	decoders.Put(d)
	return err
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
