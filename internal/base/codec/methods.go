package codec

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"

	"github.com/vmihailenco/msgpack/v5"
)

// methods is a pair of methods by which a type takes charge of its encoding. Both functions are given a
// pointer to the value.
type methods struct {
	encoder, decoder reflect.Type
	encode           func(e *encoder, pointer any) error
	decode           func(d *decoder, pointer any) error
	// generic is set if the methods are not for msgpack, and may be meant only for printing.
	generic bool
}

// allMethods is in order of preference.
var allMethods = []*methods{
	{
		encoder: reflect.TypeFor[msgpack.CustomEncoder](),
		decoder: reflect.TypeFor[msgpack.CustomDecoder](),
		encode:  func(e *encoder, p any) error { return p.(msgpack.CustomEncoder).EncodeMsgpack(e.Encoder) },
		decode:  func(d *decoder, p any) error { return p.(msgpack.CustomDecoder).DecodeMsgpack(d.Decoder) },
	},
	{
		encoder: reflect.TypeFor[msgpack.Marshaler](),
		decoder: reflect.TypeFor[msgpack.Unmarshaler](),
		encode: func(e *encoder, p any) error {
			data, err := p.(msgpack.Marshaler).MarshalMsgpack()
			e.buffer.Write(data)
			return err
		},
		decode: func(d *decoder, p any) error {
			data, err := d.DecodeRaw()
			if err != nil {
				return err
			}
			return p.(msgpack.Unmarshaler).UnmarshalMsgpack(data)
		},
	},
	genericMethods(encoding.BinaryMarshaler.MarshalBinary, encoding.BinaryUnmarshaler.UnmarshalBinary),
	genericMethods(encoding.TextMarshaler.MarshalText, encoding.TextUnmarshaler.UnmarshalText),
}

func genericMethods[E, D any](marshal func(E) ([]byte, error), unmarshal func(D, []byte) error) *methods {
	return &methods{
		encoder: reflect.TypeFor[E](),
		decoder: reflect.TypeFor[D](),
		generic: true,
		encode: func(e *encoder, p any) error {
			data, err := marshal(p.(E))
			if err != nil {
				return err
			}
			return e.block(data)
		},
		decode: func(d *decoder, p any) error {
			data, err := d.DecodeBytes()
			if err != nil {
				return err
			}
			return unmarshal(p.(D), data)
		},
	}
}

// preferred returns the methods by which t would be encoded and decoded, either of which may be nil.
func preferred(t reflect.Type) (encoding, decoding *methods) {
	pointer := reflect.PointerTo(t)
	for _, m := range slices.Backward(allMethods) {
		if pointer.Implements(m.encoder) {
			encoding = m
		}
		if pointer.Implements(m.decoder) {
			decoding = m
		}
	}
	return encoding, decoding
}

func hasMethods(t reflect.Type) bool {
	encoding, decoding := preferred(t)
	return encoding != nil || decoding != nil
}

// methodsOf is for a type that takes charge of its encoding.
func methodsOf(t reflect.Type) (*methods, error) {
	encoding, decoding := preferred(t)
	if encoding != decoding {
		return nil, fmt.Errorf(
			"%v is not decoded in the way that it is encoded; give it EncodeMsgpack and DecodeMsgpack", t)
	}
	embedded, others := embeddedWithMethods(t)
	if embedded != nil && others && reflect.PointerTo(embedded).Implements(encoding.encoder) {
		return nil, fmt.Errorf("%v embeds %v, whose encoding would leave out the other fields; give that field a name",
			t, embedded)
	}
	return encoding, nil
}

// embeddedWithMethods returns a type that t embeds and may have its methods from. Reflection cannot tell
// a promoted method from a struct's own. It also reports whether t has other fields to encode.
func embeddedWithMethods(t reflect.Type) (embedded reflect.Type, others bool) {
	if t.Kind() != reflect.Struct {
		return nil, false
	}
	fields := slices.DeleteFunc(slices.Collect(t.Fields()), leftOut)
	for _, f := range fields {
		embedded = f.Type
		if embedded.Kind() == reflect.Pointer {
			embedded = embedded.Elem()
		}
		if f.Anonymous && hasMethods(embedded) {
			return embedded, len(fields) > 1
		}
	}
	return nil, false
}

// prefersStructure reports whether a type with generic methods is better encoded without them. Such
// methods may round or drop things, while the structure of a type that hides nothing is exact.
func prefersStructure(t reflect.Type) bool {
	encoding, decoding := preferred(t)
	if encoding != nil && !encoding.generic || decoding != nil && !decoding.generic {
		return false
	}
	if embedded, _ := embeddedWithMethods(t); embedded != nil {
		return !slices.ContainsFunc(slices.Collect(t.Fields()), isHidden)
	}
	return isPlainData(t, map[reflect.Type]bool{})
}

func isHidden(f reflect.StructField) bool { return f.Name != "_" && (!f.IsExported() || leftOut(f)) }

// isPlainData reports whether a type has no hidden fields and no pointers, which might form a cycle.
func isPlainData(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return true
	}
	seen[t] = true
	isPlainPart := func(part reflect.Type) bool {
		encoding, decoding := preferred(part)
		return encoding != nil && encoding == decoding || isPlainData(part, seen)
	}
	switch t.Kind() {
	case reflect.Slice, reflect.Array:
		return isPlainPart(t.Elem())
	case reflect.Map:
		return isPlainPart(t.Key()) && isPlainPart(t.Elem())
	case reflect.Struct:
		return !slices.ContainsFunc(slices.Collect(t.Fields()), func(f reflect.StructField) bool {
			return isHidden(f) || !isPlainPart(f.Type)
		})
	case reflect.Pointer, reflect.Chan, reflect.Func, reflect.Interface, reflect.UnsafePointer,
		reflect.Uintptr, reflect.Complex64, reflect.Complex128:
		return false
	default:
		return true
	}
}
