package codec

import (
	"errors"
	"reflect"
	"unsafe"
)

// packedList marks a slice that travels as one block of bytes if its elements are numbers, which would
// otherwise be encoded one by one. The block is in the byte order of the machine.
// Decoding into an empty list of numbers uses its room.
type packedList interface{ PackedList() }

// Packed is a packed list for the engine and the runtime. Programs have pregel.List.
type Packed[T any] []T

// PackedList marks the type.
func (Packed[T]) PackedList() {}

func isPacked(t reflect.Type) bool {
	if t.Kind() != reflect.Slice || !t.Implements(reflect.TypeFor[packedList]()) {
		return false
	}
	kind := t.Elem().Kind()
	return kind >= reflect.Int && kind <= reflect.Float64
}

// bytesOf returns the memory of a slice's elements.
func bytesOf(v reflect.Value) []byte {
	return unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size()))
}

func (e *encoder) packed(v reflect.Value) error {
	if v.IsNil() {
		return e.EncodeNil()
	}
	return e.block(bytesOf(v))
}

func (d *decoder) packed(v reflect.Value) error {
	length, err := d.DecodeBytesLen()
	if err != nil {
		return err
	}
	size := int(v.Type().Elem().Size())
	if length%size != 0 {
		return errors.New("a packed list ends within an element")
	}
	n := length / size
	if v.IsNil() || v.Len() > 0 || v.Cap() < n {
		v.Set(reflect.MakeSlice(v.Type(), n, n))
	} else {
		v.SetLen(n)
	}
	return d.ReadFull(bytesOf(v))
}
