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
	t := reflect.TypeFor[V]()
	zero := reflect.Zero(t)
	isNumber := zero.CanInt() || zero.CanUint() || zero.CanFloat()
	marshals := typeMarshals(t)
	switch {
	case t == ids.Type:
		return idWriter[V](ids)
	case isStringer(t):
		return stringerWriter[V](isNumber)
	case zero.CanUint() && !marshals:
		return func(e *Encoder, value V) error { e.unsigned(reflect.ValueOf(value).Uint()); return nil }
	case t.Kind() == reflect.Bool && !marshals:
		return func(e *Encoder, value V) error { e.Bool(reflect.ValueOf(value).Bool()); return nil }
	case zero.CanInt():
		return func(e *Encoder, value V) error { e.Int(reflect.ValueOf(value).Int()); return nil }
	case zero.CanFloat():
		return func(e *Encoder, value V) error { e.Float(reflect.ValueOf(value).Float(), t.Bits()); return nil }
	case t.Kind() == reflect.String:
		return func(e *Encoder, value V) error { e.Text(reflect.ValueOf(value).String()); return nil }
	}
	var w jsonWriter
	return func(e *Encoder, value V) error {
		w = jsonWriter{ids: ids, text: w.text[:0]}
		err := w.value(reflect.ValueOf(value), 0)
		e.JSON(w.text)
		return err
	}
}

func idWriter[V any](ids IDs) func(*Encoder, V) error {
	return func(e *Encoder, id V) error {
		if name, ok := ids.Name(reflect.ValueOf(id).Uint()); ok {
			e.Text(name)
		} else {
			e.Null()
		}
		return nil
	}
}

// stringerWriter is for a V with a String method. A column of Parquet has one type, so there a number
// that prints as one, or as inf, is a float64 if that holds it exactly, and anything else is text.
func stringerWriter[V any](isNumber bool) func(*Encoder, V) error {
	var zero V
	spell := func(value V) string { return any(value).(fmt.Stringer).String() }
	isDouble := sync.OnceValue(func() bool { return isNumber && reflect.TypeFor[V]().Bits() <= 32 && spell(zero) == "0" })
	return func(e *Encoder, value V) error {
		switch text, typed := spell(value), e.table.Format == Parquet; {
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
