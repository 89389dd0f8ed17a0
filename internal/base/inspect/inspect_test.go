package inspect

import (
	"errors"
	"reflect"
	"slices"
	"testing"
)

type id uint64

type node struct {
	ID     id
	Count  uint64
	Others []id
	ByName map[string]id
	Next   *node
	hidden id
}

func TestFinderReachesExportedFields(t *testing.T) {
	var finder Finder[id]
	value := node{ID: 1, Count: 9, Others: []id{2}, ByName: map[string]id{"a": 3}, Next: &node{ID: 4}, hidden: 9}
	var found []id
	err := errors.Join(
		finder.Replace(&value, func(v id) id { return 10 * v }),
		finder.Visit(&value, func(v id) { found = append(found, v) }),
	)
	slices.Sort(found)
	if err != nil || !slices.Equal(found, []id{10, 20, 30, 40}) || value.Count != 9 || value.hidden != 9 {
		t.Errorf("found %v in %+v, %v", found, value, err)
	}
	if finder.MayBeIn(reflect.TypeFor[[]uint64]()) {
		t.Error("a plain number is taken for an id")
	}
	value.Next = &value
	if err := finder.Visit(&value, func(id) {}); !errors.Is(err, ErrTooDeep) {
		t.Errorf("on a cycle: %v", err)
	}
}

func TestHoldsFloats(t *testing.T) {
	if HoldsFloats(reflect.TypeFor[node]()) || !HoldsFloats(reflect.TypeFor[map[string][]*float32]()) {
		t.Error("floats are found in the wrong type")
	}
}

func TestWatchNamesTheFieldThatHasChanged(t *testing.T) {
	value := &node{Others: []id{1}, ByName: map[string]id{"a": 1}}
	w := NewWatch(value, true)
	for field, change := range map[string]func(){
		"Others": func() { value.Others[0]++ },
		"ByName": func() { value.ByName["a"]++ },
	} {
		w.Begin()
		if changes := w.Changes(); len(changes) > 0 {
			t.Errorf("nothing has changed, but got %v", changes)
		}
		change()
		if changes := w.Changes(); len(changes) != 1 || changes[0].Field != field {
			t.Errorf("%s has changed, but got %v", field, changes)
		}
	}
}
