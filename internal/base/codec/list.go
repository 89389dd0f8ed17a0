package codec

import (
	"errors"
	"reflect"
	"unsafe"

	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// packedList marks a slice that travels as one block of bytes if its elements have a fixed size: numbers, and
// arrays and structs of them. They would otherwise be encoded one by one.
// The block is in the byte order of the machine.
// Decoding into an empty packed list uses its room.
type packedList interface{ PackedList() }

// Packed is a packed list for the engine and the runtime. Programs have pregel.List.
type Packed[T any] []T

// PackedList marks the type.
func (Packed[T]) PackedList() {}

// isPacked reports whether a slice travels as a block. Floats do so in any slice, where they would be no shorter.
func isPacked(t reflect.Type) bool {
	if t.Kind() != reflect.Slice || hasMethods(t) {
		return false
	}
	element := t.Elem()
	if t.Implements(reflect.TypeFor[packedList]()) {
		return isNumber(element) || element.Size() > 0 && isFlat(element)
	}
	return (element.Kind() == reflect.Float32 || element.Kind() == reflect.Float64) && !hasMethods(element)
}

func isNumber(t reflect.Type) bool { return t.Kind() >= reflect.Int && t.Kind() <= reflect.Float64 }

// isFlat reports whether the memory of a value is all of it, and all of that is encoded.
func isFlat(t reflect.Type) bool {
	switch {
	case hasMethods(t):
		return false
	case t.Kind() == reflect.Array:
		return isFlat(t.Elem())
	case t.Kind() == reflect.Struct:
		for f := range t.Fields() {
			if leftOut(f) || !f.IsExported() || !isFlat(f.Type) {
				return false
			}
		}
		return true
	}
	return t.Kind() == reflect.Bool || isNumber(t)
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

func (d *decoder) packed(l *layout, v reflect.Value) error {
	if code, err := d.PeekCode(); err == nil && !msgpcode.IsBin(code) {
		// The first release packed only lists of numbers.
		return d.elements(l, v)
	}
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
