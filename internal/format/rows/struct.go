package rows

import (
	"fmt"
	"reflect"
)

// StructColumns returns the columns for a struct: its fields, named and chosen as encoding/json does.
func StructColumns[Row any]() ([]string, error) {
	t := reflect.TypeFor[Row]()
	if t.Kind() != reflect.Struct || len(jsonFields(t)) == 0 {
		return nil, fmt.Errorf("a row must be a struct with exported fields, and %v is not", t)
	}
	var columns []string
	for _, field := range jsonFields(t) {
		columns = append(columns, field.name)
	}
	return columns, nil
}

// StructWriter returns the function that adds a cell for each of the StructColumns, for one goroutine.
// A field is written as by ValueWriter. A pointer stands for what it points to, and is null if it is nil.
func StructWriter[Row any](ids IDs) func(*Encoder, *Row) error {
	t := reflect.TypeFor[Row]()
	fields := jsonFields(t)
	writers := make([]cellWriter, len(fields))
	for i, field := range fields {
		writers[i] = fieldWriterFor(t.FieldByIndex(field.index).Type, ids)
	}
	return func(e *Encoder, row *Row) error {
		reflected := reflect.ValueOf(row).Elem()
		for i, field := range fields {
			value, err := reflected.FieldByIndexErr(field.index)
			if err != nil {
				// The field is behind an embedded pointer that is nil.
				e.Null()
				continue
			}
			if err := writers[i](e, value); err != nil {
				return fmt.Errorf("the column %s: %w", field.name, err)
			}
		}
		return nil
	}
}

func fieldWriterFor(t reflect.Type, ids IDs) cellWriter {
	if t.Kind() != reflect.Pointer || typeMarshals(t) {
		return cellWriterFor(t, ids)
	}
	write := cellWriterFor(t.Elem(), ids)
	return func(e *Encoder, pointer reflect.Value) error {
		if pointer.IsNil() {
			e.Null()
			return nil
		}
		return write(e, pointer.Elem())
	}
}
