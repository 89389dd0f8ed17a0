package rows

import (
	"fmt"
	"reflect"
	"strconv"
	"sync"
)

// IDs says how the ids of vertices within values are written. The zero value knows of none.
type IDs struct {
	// Type is that of an id, an unsigned integer.
	Type reflect.Type
	// Holder reports whether a type may hold an id.
	Holder func(reflect.Type) bool
	// Name returns the name of a vertex. An id that has none is null.
	Name func(id uint64) (string, bool)
}

// MayBeIn reports whether a value of a type may hold an id.
func (ids IDs) MayBeIn(t reflect.Type) bool { return ids.Holder != nil && ids.Holder(t) }

// PrintsItself reports whether a method of V says how it is written.
func PrintsItself[V any]() bool {
	t := reflect.TypeFor[V]()
	return isStringer(t) || typeMarshals(t)
}

func isStringer(t reflect.Type) bool {
	return t.Kind() != reflect.Pointer && t.Implements(reflect.TypeFor[fmt.Stringer]())
}

// ValueWriter returns the function that adds a cell for a V, for one goroutine. A type with a String method
// prints as that, an id as a name, numbers, strings and booleans as themselves, and anything else as JSON.
func ValueWriter[V any](ids IDs) func(*Encoder, V) error {
	write := cellWriterFor(reflect.TypeFor[V](), ids)
	// Reflecting on one variable spares an allocation for each value.
	held := new(V)
	reflected := reflect.ValueOf(held).Elem()
	return func(e *Encoder, value V) error {
		*held = value
		return write(e, reflected)
	}
}

// cellWriter adds a cell for a value of one type.
type cellWriter func(*Encoder, reflect.Value) error

func cellWriterFor(t reflect.Type, ids IDs) cellWriter {
	zero := reflect.Zero(t)
	isNumber := zero.CanInt() || zero.CanUint() || zero.CanFloat()
	marshals := typeMarshals(t)
	switch {
	case t == ids.Type:
		return idWriter(ids)
	case isStringer(t):
		return stringerWriter(t, isNumber)
	case zero.CanUint() && !marshals:
		return func(e *Encoder, v reflect.Value) error { e.unsigned(v.Uint()); return nil }
	case t.Kind() == reflect.Bool && !marshals:
		return func(e *Encoder, v reflect.Value) error { e.Bool(v.Bool()); return nil }
	case zero.CanInt():
		return func(e *Encoder, v reflect.Value) error { e.Int(v.Int()); return nil }
	case zero.CanFloat():
		return func(e *Encoder, v reflect.Value) error { e.Float(v.Float(), t.Bits()); return nil }
	case t.Kind() == reflect.String:
		return func(e *Encoder, v reflect.Value) error { e.Text(v.String()); return nil }
	}
	var w jsonWriter
	return func(e *Encoder, v reflect.Value) error {
		w = jsonWriter{ids: ids, text: w.text[:0]}
		// As json.Marshal does, this takes a copy, which has no methods of the pointer.
		err := w.value(reflect.ValueOf(v.Interface()), 0)
		e.JSON(w.text)
		return err
	}
}

func idWriter(ids IDs) cellWriter {
	return func(e *Encoder, id reflect.Value) error {
		if name, ok := ids.Name(id.Uint()); ok {
			e.Text(name)
		} else {
			e.Null()
		}
		return nil
	}
}

// stringerWriter is for a type with a String method. A column of Parquet has one type, so there a number
// that prints as one, or as inf, is a float64 if that holds it exactly, and anything else is text.
func stringerWriter(t reflect.Type, isNumber bool) cellWriter {
	spell := func(v reflect.Value) string {
		if v.CanAddr() && t.Kind() != reflect.Interface {
			// A pointer has the method too, and needs no copy.
			v = v.Addr()
		}
		return v.Interface().(fmt.Stringer).String()
	}
	isDouble := sync.OnceValue(func() bool { return isNumber && t.Bits() <= 32 && spell(reflect.Zero(t)) == "0" })
	return func(e *Encoder, v reflect.Value) error {
		switch text, typed := spell(v), e.table.Format == Parquet; {
		case typed && isDouble():
			x, err := strconv.ParseFloat(text, 64)
			if err != nil {
				return fmt.Errorf("a column of Parquet cannot hold both numbers and %.60q; use jsonl", text)
			}
			e.Float(x, 64)
		case !typed && isNumber && isJSONInteger(text):
			e.JSON([]byte(text))
		default:
			e.Text(text)
		}
		return nil
	}
}

func isJSONInteger(text string) bool {
	n, err := strconv.ParseInt(text, 10, 64)
	return err == nil && strconv.FormatInt(n, 10) == text
}
