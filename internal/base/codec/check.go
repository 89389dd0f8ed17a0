package codec

import (
	"fmt"
	"reflect"
	"sync"
)

var checkedTypes sync.Map

// CheckType says why values of T would not arrive as they were sent, if they would not. A value of an
// accepted type arrives equal, or else Encode or Decode fails: for a cycle, a map with pointers in its
// keys, or a time zone that the receiver lacks.
func CheckType[T any]() error {
	t := reflect.TypeFor[T]()
	if _, ok := checkedTypes.Load(t); ok {
		return nil
	}
	if err := check(layoutOf(t), map[*layout]bool{}); err != nil {
		return fmt.Errorf("%v cannot travel between processes: %w", t, err)
	}
	checkedTypes.Store(t, true)
	return nil
}

func check(l *layout, seen map[*layout]bool) error {
	if l == nil || seen[l] {
		return nil
	}
	seen[l] = true
	if l.refusal != nil {
		return l.refusal
	}
	parts := []*layout{l.key, l.element}
	for _, f := range l.fields {
		parts = append(parts, f.layout)
	}
	for _, part := range parts {
		if err := check(part, seen); err != nil {
			return err
		}
	}
	return nil
}
