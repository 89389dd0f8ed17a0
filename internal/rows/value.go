package rows

import (
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"sync"
)

// ValueWriter returns the function that adds a cell for a V. A type with a String method prints as
// that, numbers, strings and booleans as themselves, and anything else as JSON.
func ValueWriter[V any]() func(*Encoder, V) error {
	t := reflect.TypeFor[V]()
	zero := reflect.Zero(t)
	isNumber := zero.CanInt() || zero.CanUint() || zero.CanFloat()
	marshals := t.Implements(reflect.TypeFor[json.Marshaler]()) || t.Implements(reflect.TypeFor[encoding.TextMarshaler]())
	switch {
	case t.Kind() != reflect.Pointer && t.Implements(reflect.TypeFor[fmt.Stringer]()):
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
	return func(e *Encoder, value V) error {
		text, err := json.Marshal(value)
		e.JSON(text)
		return err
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
