package rows

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/inspect"
)

// jsonWriter spells a value as encoding/json does, and leaves to that package all that it can. It differs
// in three things: an id is the name of its vertex, a float that is not finite is a string as in a cell of
// its own, and a map may have keys of any type.
type jsonWriter struct {
	ids  IDs
	text []byte
	// refused is set once encoding/json has failed within this value. It is then given only scalars.
	refused bool
}

func (w *jsonWriter) value(v reflect.Value, depth int) error {
	switch {
	case !v.IsValid():
		w.text = append(w.text, "null"...)
		return nil
	case v.Type() == w.ids.Type:
		w.id(v.Uint())
		return nil
	case depth == inspect.MaxDepth:
		return inspect.ErrTooDeep
	case marshals(v):
		return w.marshal(v)
	}
	switch v.Kind() {
	case reflect.Float32, reflect.Float64:
		if x := v.Float(); math.IsInf(x, 0) || math.IsNaN(x) {
			w.text = AppendJSON(w.text, nonFiniteWord(x))
			return nil
		}
	case reflect.Pointer, reflect.Interface:
		return w.value(v.Elem(), depth+1)
	case reflect.Struct, reflect.Slice, reflect.Array, reflect.Map:
		return w.container(v, depth+1)
	}
	return w.marshal(v)
}

func (w *jsonWriter) id(id uint64) {
	if name, ok := w.ids.Name(id); ok {
		w.text = AppendJSON(w.text, name)
	} else {
		w.text = append(w.text, "null"...)
	}
}

// marshals reports whether encoding/json would call a method of the value.
func marshals(v reflect.Value) bool {
	if v.CanAddr() && typeMarshals(reflect.PointerTo(v.Type())) {
		return true
	}
	return typeMarshals(v.Type())
}

func typeMarshals(t reflect.Type) bool {
	return t.Implements(reflect.TypeFor[json.Marshaler]()) || t.Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

func (w *jsonWriter) marshal(v reflect.Value) error {
	if v.CanAddr() {
		v = v.Addr()
	}
	if !v.CanInterface() {
		return fmt.Errorf("%v is embedded and unexported, and cannot be written", v.Type())
	}
	text, err := json.Marshal(v.Interface())
	w.text = append(w.text, text...)
	return err
}

func (w *jsonWriter) container(v reflect.Value, depth int) error {
	kind := v.Kind()
	if kind == reflect.Slice && (v.IsNil() || v.Type().Elem().Kind() == reflect.Uint8) {
		return w.marshal(v)
	}
	if !w.refused && !w.ids.MayBeIn(v.Type()) {
		if w.marshal(v) == nil {
			return nil
		}
		w.refused = true
	}
	switch kind {
	case reflect.Struct:
		return w.fields(v, depth)
	case reflect.Map:
		return w.entries(v, depth)
	default:
		return w.elements(v, depth)
	}
}

// separate writes a comma, unless a list or an object has just begun.
func (w *jsonWriter) separate() {
	if last := w.text[len(w.text)-1]; last != '[' && last != '{' {
		w.text = append(w.text, ',')
	}
}

func (w *jsonWriter) elements(v reflect.Value, depth int) error {
	w.text = append(w.text, '[')
	for i := range v.Len() {
		w.separate()
		if err := w.value(v.Index(i), depth); err != nil {
			return err
		}
	}
	w.text = append(w.text, ']')
	return nil
}

func (w *jsonWriter) key(name string) {
	w.separate()
	w.text = append(AppendJSON(w.text, name), ':')
}

func (w *jsonWriter) fields(v reflect.Value, depth int) error {
	w.text = append(w.text, '{')
	for _, f := range jsonFields(v.Type()) {
		value, err := v.FieldByIndexErr(f.index)
		if err != nil || w.omits(f, value) {
			// The error is for a field of an embedded pointer that is nil.
			continue
		}
		w.key(f.name)
		start := len(w.text)
		if err := w.value(value, depth); err != nil {
			return err
		}
		if written := string(w.text[start:]); f.quoted && (written[0] != '"' && written != "null" || f.isString) {
			w.text = AppendJSON(w.text[:start], written)
		}
	}
	w.text = append(w.text, '}')
	return nil
}

// omits applies omitempty and omitzero. The id zero is a vertex like any other.
func (w *jsonWriter) omits(f jsonField, v reflect.Value) bool {
	if !f.omitEmpty && !f.omitZero {
		return false
	}
	if v.Type() == w.ids.Type {
		_, named := w.ids.Name(v.Uint())
		return !named
	}
	switch v.Kind() {
	case reflect.Struct, reflect.Array:
		if w.ids.MayBeIn(v.Type()) {
			return false
		}
		if own, ok := v.Interface().(interface{ IsZero() bool }); ok {
			return f.omitZero && own.IsZero()
		}
		return f.omitZero && v.IsZero() || v.Kind() == reflect.Array && v.Len() == 0
	case reflect.Slice, reflect.Map:
		return v.IsNil() || f.omitEmpty && v.Len() == 0
	default:
		return v.IsZero()
	}
}

func (w *jsonWriter) entries(v reflect.Value, depth int) error {
	if v.IsNil() {
		w.text = append(w.text, "null"...)
		return nil
	}
	type entry struct {
		key   string
		value reflect.Value
	}
	entries := make([]entry, 0, v.Len())
	for key, value := range v.Seq2() {
		text, err := w.keyText(key, depth)
		if err != nil {
			return err
		}
		entries = append(entries, entry{text, value})
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.key, b.key) })
	w.text = append(w.text, '{')
	for _, e := range entries {
		w.key(e.key)
		if err := w.value(e.value, depth); err != nil {
			return err
		}
	}
	w.text = append(w.text, '}')
	return nil
}

// keyText returns a key that is a string in JSON as that string, and any other as its JSON.
func (w *jsonWriter) keyText(key reflect.Value, depth int) (string, error) {
	if key.Kind() == reflect.String {
		return key.String(), nil
	}
	alone := jsonWriter{ids: w.ids}
	if err := alone.value(key, depth); err != nil {
		return "", err
	}
	text := string(alone.text)
	if text[0] != '"' {
		return text, nil
	}
	err := json.Unmarshal(alone.text, &text)
	return text, err
}
