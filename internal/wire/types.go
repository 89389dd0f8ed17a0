package wire

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"sync"

	"github.com/vmihailenco/msgpack/v5"
)

var checkedTypes sync.Map

// The interfaces by which a type can take charge of its encoding, in the order in which the library
// looks for them. It looks for each direction apart.
var (
	ownEncoders = []reflect.Type{
		reflect.TypeFor[msgpack.CustomEncoder](), reflect.TypeFor[msgpack.Marshaler](),
		reflect.TypeFor[encoding.BinaryMarshaler](), reflect.TypeFor[encoding.TextMarshaler](),
	}
	ownDecoders = []reflect.Type{
		reflect.TypeFor[msgpack.CustomDecoder](), reflect.TypeFor[msgpack.Unmarshaler](),
		reflect.TypeFor[encoding.BinaryUnmarshaler](), reflect.TypeFor[encoding.TextUnmarshaler](),
	}
)

// CheckType says why values of T would not arrive as they were sent, if they would not.
func CheckType[T any]() error {
	t := reflect.TypeFor[T]()
	if _, ok := checkedTypes.Load(t); ok {
		return nil
	}
	if err := checkType(t, true, map[visit]bool{}); err != nil {
		return fmt.Errorf("%v cannot travel between processes: %w", t, err)
	}
	checkedTypes.Store(t, true)
	return nil
}

type visit struct {
	t           reflect.Type
	addressable bool
}

// checkType needs to know whether the encoder can take the value's address, which in a map it cannot.
func checkType(t reflect.Type, addressable bool, seen map[visit]bool) error {
	if seen[visit{t, addressable}] {
		return nil
	}
	seen[visit{t, addressable}] = true
	if t.Kind() != reflect.Interface && (chosen(t, ownEncoders) >= 0 || chosen(t, ownDecoders) >= 0) {
		return checkCodec(t, addressable)
	}
	switch t.Kind() {
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.UnsafePointer, reflect.Uintptr, reflect.Complex64, reflect.Complex128:
		return fmt.Errorf("%v has no encoding that keeps its type and value", t)
	case reflect.Map:
		if err := checkType(t.Key(), false, seen); err != nil {
			return err
		}
		return checkType(t.Elem(), false, seen)
	case reflect.Pointer, reflect.Slice:
		return checkType(t.Elem(), true, seen)
	case reflect.Array:
		return checkType(t.Elem(), addressable, seen)
	case reflect.Struct:
		return checkFields(t, addressable, seen)
	default:
		return nil
	}
}

// chosen returns the index of the interface that the library would use for t, or -1.
func chosen(t reflect.Type, interfaces []reflect.Type) int {
	if i := slices.IndexFunc(interfaces, t.Implements); i >= 0 {
		return i
	}
	return slices.IndexFunc(interfaces, reflect.PointerTo(t).Implements)
}

// checkCodec is for a type that takes charge of its encoding.
func checkCodec(t reflect.Type, addressable bool) error {
	i := chosen(t, ownEncoders)
	switch {
	case i != chosen(t, ownDecoders):
		return fmt.Errorf("%v is not decoded in the way that it is encoded; give it EncodeMsgpack and DecodeMsgpack", t)
	case !addressable && !t.Implements(ownEncoders[i]):
		return fmt.Errorf("%v is encoded through a pointer, which a map does not give; keep pointers in the map", t)
	}
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	if t.Kind() != reflect.Struct {
		return nil
	}
	// Reflection cannot tell a promoted method from the struct's own.
	fields := slices.DeleteFunc(slices.Collect(t.Fields()), leftOut)
	for _, field := range fields {
		if len(fields) > 1 && field.Anonymous && chosen(field.Type, ownEncoders[i:i+1]) == 0 {
			return fmt.Errorf("%v embeds %v, whose encoding would leave out the other fields; give that field a name", t, field.Type)
		}
	}
	return nil
}

func leftOut(field reflect.StructField) bool {
	return field.Name == "_" || field.Tag.Get("msgpack") == "-"
}

func checkFields(t reflect.Type, addressable bool, seen map[visit]bool) error {
	for field := range t.Fields() {
		if leftOut(field) {
			continue
		}
		if !field.IsExported() {
			return fmt.Errorf("the field %s of %v is unexported and would arrive as zero; export it, or tag it `msgpack:\"-\"`", field.Name, t)
		}
		if err := checkType(field.Type, addressable, seen); err != nil {
			return err
		}
	}
	return nil
}
