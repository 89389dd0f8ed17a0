package inspect

import (
	"fmt"
	"reflect"
	"sync"
)

// MaxDepth is how deep a walk goes into a value. It is what ends a walk round a cycle.
const MaxDepth = 10_000

// ErrTooDeep is the error of a walk that reaches MaxDepth.
var ErrTooDeep = fmt.Errorf("the value has a cycle, or is nested beyond the limit of %d levels", MaxDepth)

// Finder finds the numbers of type T within other values, apart from those in unexported fields.
// The zero value is ready to use, by many goroutines.
type Finder[T ~uint64] struct {
	// types has a typeFacts for each type that has been seen.
	types sync.Map
}

type typeFacts struct {
	mayHold bool
	// fields lists those of a struct that may hold a T.
	fields []int
}

// MayBeIn reports whether a value of type t may hold a T.
func (f *Finder[T]) MayBeIn(t reflect.Type) bool { return f.facts(t).mayHold }

func (f *Finder[T]) facts(t reflect.Type) *typeFacts {
	if known, ok := f.types.Load(t); ok {
		return known.(*typeFacts)
	}
	mayHold := func(t reflect.Type) bool {
		wanted := func(t reflect.Type) bool { return t == reflect.TypeFor[T]() || t.Kind() == reflect.Interface }
		return holds(t, wanted, map[reflect.Type]bool{})
	}
	facts := &typeFacts{mayHold: mayHold(t)}
	if t.Kind() == reflect.Struct {
		for field := range t.Fields() {
			if (field.IsExported() || field.Anonymous) && mayHold(field.Type) {
				facts.fields = append(facts.fields, field.Index[0])
			}
		}
	}
	f.types.Store(t, facts)
	return facts
}

// Visit shows visit each T in what a pointer points to.
func (f *Finder[T]) Visit(pointer any, visit func(T)) error {
	if direct, ok := pointer.(*T); ok {
		visit(*direct)
		return nil
	}
	w := walk[T]{finder: f, found: func(v reflect.Value) { visit(T(v.Uint())) }}
	return w.value(reflect.ValueOf(pointer).Elem(), 0)
}

// Replace changes each T in what a pointer points to, apart from those in interfaces. Memory that the
// value leads to twice is changed twice.
func (f *Finder[T]) Replace(pointer any, replace func(T) T) error {
	w := walk[T]{finder: f, replaces: true, found: func(v reflect.Value) {
		if v.CanSet() {
			v.SetUint(uint64(replace(T(v.Uint()))))
		}
	}}
	return w.value(reflect.ValueOf(pointer).Elem(), 0)
}

type walk[T ~uint64] struct {
	finder   *Finder[T]
	found    func(reflect.Value)
	replaces bool
}

func (w *walk[T]) value(v reflect.Value, depth int) (err error) {
	if !v.IsValid() {
		return nil
	}
	if v.Type() == reflect.TypeFor[T]() {
		w.found(v)
		return nil
	}
	if depth == MaxDepth {
		return ErrTooDeep
	}
	facts := w.finder.facts(v.Type())
	if !facts.mayHold {
		return nil
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		return w.value(v.Elem(), depth+1)
	case reflect.Slice, reflect.Array:
		for i := 0; i < v.Len() && err == nil; i++ {
			err = w.value(v.Index(i), depth+1)
		}
	case reflect.Struct:
		for i := 0; i < len(facts.fields) && err == nil; i++ {
			err = w.value(v.Field(facts.fields[i]), depth+1)
		}
	case reflect.Map:
		return w.entries(v, depth+1)
	}
	return err
}

func (w *walk[T]) entries(v reflect.Value, depth int) error {
	replaces := w.replaces && v.CanSet() && !v.IsNil()
	var changed reflect.Value
	if replaces {
		changed = reflect.MakeMapWithSize(v.Type(), v.Len())
	}
	for key, element := range v.Seq2() {
		if replaces {
			key = settableCopy(key)
			element = settableCopy(element)
		}
		if err := w.value(key, depth); err != nil {
			return err
		}
		if err := w.value(element, depth); err != nil {
			return err
		}
		if replaces {
			changed.SetMapIndex(key, element)
		}
	}
	if replaces {
		v.Set(changed)
	}
	return nil
}

func settableCopy(v reflect.Value) reflect.Value {
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied
}
