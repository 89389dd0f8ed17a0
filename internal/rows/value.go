package rows

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
)

// ValueWriter returns the function that adds a cell for a V. A type with a String method prints as
// that, numbers, strings and booleans as themselves, and anything else as JSON.
func ValueWriter[V any]() func(*Encoder, V) error {
	t := reflect.TypeFor[V]()
	zero := reflect.Zero(t)
	isNumber := zero.CanInt() || zero.CanUint() || zero.CanFloat()
	switch {
	case t.Kind() != reflect.Pointer && t.Implements(reflect.TypeFor[fmt.Stringer]()):
		return func(e *Encoder, value V) error {
			if text := any(value).(fmt.Stringer).String(); isNumber && isJSONInteger(text) {
				e.JSON([]byte(text))
			} else {
				e.Text(text)
			}
			return nil
		}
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

func isJSONInteger(text string) bool {
	n, err := strconv.ParseInt(text, 10, 64)
	return err == nil && strconv.FormatInt(n, 10) == text
}
