package rows

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// jsonField is a field of a struct, or of one that it embeds, with what its tag says.
type jsonField struct {
	name                string
	index               []int
	tagged              bool
	omitEmpty, omitZero bool
	// quoted is set for a scalar with the option "string".
	quoted, isString bool
}

var fieldsByType sync.Map

// jsonFields lists the fields that encoding/json writes, by the rules in the documentation of json.Marshal.
func jsonFields(t reflect.Type) []jsonField {
	if known, ok := fieldsByType.Load(t); ok {
		return known.([]jsonField)
	}
	all := collectFields(t, nil, []reflect.Type{t})
	var visible []jsonField
	for i, f := range all {
		hidden := false
		for j, other := range all {
			hidden = hidden || i != j && other.name == f.name && !f.outranks(other)
		}
		if !hidden {
			visible = append(visible, f)
		}
	}
	fieldsByType.Store(t, visible)
	return visible
}

// outranks reports whether f hides another field of its name: by being less deep, or else by its tag.
func (f jsonField) outranks(other jsonField) bool {
	if len(f.index) != len(other.index) {
		return len(f.index) < len(other.index)
	}
	return f.tagged && !other.tagged
}

// collectFields lists the fields of a struct that is reached through index, within the types in path.
func collectFields(t reflect.Type, index []int, path []reflect.Type) (fields []jsonField) {
	for f := range t.Fields() {
		tag := f.Tag.Get("json")
		name, rest, _ := strings.Cut(tag, ",")
		options := strings.Split(rest, ",")
		target := f.Type
		if target.Kind() == reflect.Pointer {
			target = target.Elem()
		}
		at := slices.Concat(index, f.Index)
		inlined := f.Anonymous && target.Kind() == reflect.Struct && name == ""
		switch {
		case tag == "-" || inlined && slices.Contains(path, target):
		case inlined:
			fields = append(fields, collectFields(target, at, append(path, target))...)
		case f.IsExported():
			isScalar := target.Kind() <= reflect.Float64 || target.Kind() == reflect.String
			fields = append(fields, jsonField{
				name:      cmp.Or(name, f.Name),
				index:     at,
				tagged:    name != "",
				omitEmpty: slices.Contains(options, "omitempty"),
				omitZero:  slices.Contains(options, "omitzero"),
				quoted:    isScalar && slices.Contains(options, "string"),
				isString:  f.Type.Kind() == reflect.String,
			})
		}
	}
	return fields
}
