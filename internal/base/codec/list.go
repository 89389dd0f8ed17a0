package codec

import (
	"errors"
	"reflect"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// List is a slice that travels as one block of bytes if its elements are numbers, which would
// otherwise be encoded one by one. The block is in the byte order of the machine.
// Decoding into an empty list of numbers uses its room.
type List[T any] []T

func (List[T]) isPacked() bool {
	kind := reflect.TypeFor[T]().Kind()
	return kind >= reflect.Int && kind <= reflect.Float64
}

// isPlainList reports whether t is a List that is encoded as any other slice, without its methods.
func isPlainList(t reflect.Type) bool {
	if t.Kind() != reflect.Slice {
		return false
	}
	list, ok := reflect.Zero(t).Interface().(interface{ isPacked() bool })
	return ok && !list.isPacked()
}

// EncodeMsgpack implements msgpack.CustomEncoder, for a list of numbers.
func (l List[T]) EncodeMsgpack(encoder *msgpack.Encoder) error {
	return encoder.EncodeBytes(mem.Bytes(l))
}

// DecodeMsgpack implements msgpack.CustomDecoder, for a list of numbers.
func (l *List[T]) DecodeMsgpack(decoder *msgpack.Decoder) error {
	size := int(reflect.TypeFor[T]().Size())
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
