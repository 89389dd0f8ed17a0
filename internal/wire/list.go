package wire

import (
	"errors"
	"reflect"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/superstep-graph/superstep/internal/mem"
)

// List is a slice that travels as one block of bytes if its elements are numbers, which the
// library would reflect on one by one. The block is in the byte order of the machine.
// Decoding into an empty list of numbers uses its room.
type List[T any] []T

func packable[T any]() (size int, ok bool) {
	t := reflect.TypeFor[T]()
	return int(t.Size()), t.Kind() >= reflect.Int && t.Kind() <= reflect.Float64
}

// EncodeMsgpack implements msgpack.CustomEncoder.
func (l List[T]) EncodeMsgpack(encoder *msgpack.Encoder) error {
	if _, ok := packable[T](); ok {
		return encoder.EncodeBytes(mem.Bytes(l))
	}
	return encoder.Encode([]T(l))
}

// DecodeMsgpack implements msgpack.CustomDecoder.
func (l *List[T]) DecodeMsgpack(decoder *msgpack.Decoder) error {
	size, ok := packable[T]()
	if !ok {
		*l = nil
		return decoder.Decode((*[]T)(l))
	}
	n, err := decoder.DecodeBytesLen()
	if len(*l) > 0 {
		*l = nil
	}
	if err != nil || n <= 0 {
		return err
	}
	if n%size != 0 {
		return errors.New("a packed list ends within an element")
	}
	*l = slices.Grow(*l, n/size)[:n/size]
	return decoder.ReadFull(mem.Bytes(*l))
}
