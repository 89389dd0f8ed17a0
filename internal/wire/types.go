package wire

import (
	"encoding"
	"fmt"
	"reflect"
	"sync"

	"github.com/vmihailenco/msgpack/v5"
)

var checkedTypes sync.Map

// ownCodecs are the pairs of interfaces by which a type can take charge of its encoding.
var ownCodecs = [][2]reflect.Type{
	{reflect.TypeFor[msgpack.CustomEncoder](), reflect.TypeFor[msgpack.CustomDecoder]()},
	{reflect.TypeFor[msgpack.Marshaler](), reflect.TypeFor[msgpack.Unmarshaler]()},
	{reflect.TypeFor[encoding.BinaryMarshaler](), reflect.TypeFor[encoding.BinaryUnmarshaler]()},
	{reflect.TypeFor[encoding.TextMarshaler](), reflect.TypeFor[encoding.TextUnmarshaler]()},
}

// CheckType says why values of T would not arrive as they were sent, if they would not.
func CheckType[T any]() error {
	t := reflect.TypeFor[T]()
	if _, ok := checkedTypes.Load(t); ok {
		return nil
	}
	if err := checkType(t, map[reflect.Type]bool{}); err != nil {
		return fmt.Errorf("%v cannot travel between processes: %w", t, err)
	}
	checkedTypes.Store(t, true)
	return nil
}

func checkType(t reflect.Type, seen map[reflect.Type]bool) error {
	if seen[t] {
		return nil
	}
	seen[t] = true
	for _, codec := range ownCodecs {
		if pointer := reflect.PointerTo(t); pointer.Implements(codec[0]) && pointer.Implements(codec[1]) {
			return nil
		}
	}
	switch t.Kind() {
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.UnsafePointer, reflect.Uintptr, reflect.Complex64, reflect.Complex128:
		return fmt.Errorf("%v has no encoding that keeps its type and value", t)
	case reflect.Map:
		if err := checkType(t.Key(), seen); err != nil {
			return err
		}
		return checkType(t.Elem(), seen)
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return checkType(t.Elem(), seen)
	case reflect.Struct:
		return checkFields(t, seen)
	default:
		return nil
	}
}

func checkFields(t reflect.Type, seen map[reflect.Type]bool) error {
	for field := range t.Fields() {
		if field.Name == "_" || field.Tag.Get("msgpack") == "-" {
			continue
		}
		if !field.IsExported() {
			return fmt.Errorf("the field %s of %v is unexported and would arrive as zero; export it, or tag it `msgpack:\"-\"`", field.Name, t)
		}
		if err := checkType(field.Type, seen); err != nil {
			return err
		}
	}
	return nil
}
