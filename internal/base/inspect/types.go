// Package inspect looks into users' types and values by reflection.
package inspect

import "reflect"

// HoldsFloats reports whether a value of a type may lead to a floating-point number.
func HoldsFloats(t reflect.Type) bool {
	isFloat := func(t reflect.Type) bool { return t.Kind() == reflect.Float32 || t.Kind() == reflect.Float64 }
	return holds(t, isFloat, map[reflect.Type]bool{})
}

// holds reports whether t, or a type within it, is wanted.
func holds(t reflect.Type, wanted func(reflect.Type) bool, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return false
	}
	seen[t] = true
	if wanted(t) {
		return true
	}
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return holds(t.Elem(), wanted, seen)
	case reflect.Map:
		return holds(t.Key(), wanted, seen) || holds(t.Elem(), wanted, seen)
	case reflect.Struct:
		for f := range t.Fields() {
			if holds(f.Type, wanted, seen) {
				return true
			}
		}
	}
	return false
}

// HoldsPointers reports whether a copy of a value shares memory with it that can be written.
func HoldsPointers(t reflect.Type) bool {
	return holds(t, func(t reflect.Type) bool {
		return t.Kind() == reflect.Slice || t.Kind() == reflect.Map || t.Kind() == reflect.Pointer
	}, map[reflect.Type]bool{})
}
