package inspect

import "reflect"

// Clone returns a copy of a value that shares no slice, map or pointer with it, as far as its fields are exported.
// It panics with ErrTooDeep if the value has a cycle.
func Clone[T any](value T) T {
	detach(reflect.ValueOf(&value).Elem(), 0)
	return value
}

// detach replaces all that a settable value points to by copies.
func detach(v reflect.Value, depth int) {
	if depth > MaxDepth {
		panic(ErrTooDeep)
	}
	switch kind := v.Kind(); {
	case kind == reflect.Struct:
		for i := range v.NumField() {
			if field := v.Field(i); field.CanSet() || field.Kind() == reflect.Struct {
				detach(field, depth+1)
			}
		}
	case kind == reflect.Array:
		detachElements(v, depth)
	case kind != reflect.Slice && kind != reflect.Map && kind != reflect.Pointer || v.IsNil():
	case kind == reflect.Slice:
		copied := reflect.MakeSlice(v.Type(), v.Len(), v.Len())
		reflect.Copy(copied, v)
		v.Set(copied)
		detachElements(v, depth)
	case kind == reflect.Pointer:
		v.Set(detached(v.Elem(), depth).Addr())
	default:
		copied := reflect.MakeMapWithSize(v.Type(), v.Len())
		for key, element := range v.Seq2() {
			copied.SetMapIndex(key, detached(element, depth))
		}
		v.Set(copied)
	}
}

func detachElements(v reflect.Value, depth int) {
	if v.Type().Elem().Kind() < reflect.Array {
		return
	}
	for i := range v.Len() {
		detach(v.Index(i), depth+1)
	}
}

func detached(v reflect.Value, depth int) reflect.Value {
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	detach(copied, depth+1)
	return copied
}
