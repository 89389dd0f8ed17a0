package inspect

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"reflect"
	"sync"
	"unsafe"
)

// Watch notices changes to the memory that a value leads to. It follows the fields that the value's own
// package declares, and the exported fields of other types. So it sees nothing of a logger or of the
// engine's types, nor what a function has captured.
//
// Any change to that memory begins with a change to what the value led to before. So the memory is listed
// once, and noticing a change costs one hash of it.
type Watch struct {
	ownPackage string
	thorough   bool
	regions    []region
	// remaining is how many more bytes may be watched.
	remaining int
	seen      map[unsafe.Pointer]bool
}

// region is some bytes, or a map.
type region struct {
	// field is the field of the watched value by which the region was reached, if there is one.
	field   string
	address unsafe.Pointer
	size    int
	entries reflect.Value
	sum     uint64
}

// Change describes memory that has changed.
type Change struct {
	// Field is the field of the watched value that leads there, or empty.
	Field   string
	address unsafe.Pointer
}

// The most bytes that a watch covers. Each region counts as at least regionCost.
const (
	quickLimit    = 2 << 10
	thoroughLimit = 1 << 20
	regionCost    = 32
)

var seed = maphash.MakeSeed()

// NewWatch lists the memory of a value. A thorough watch covers more, and reads maps and what a mutex
// guards, so no other goroutine may be using the value.
func NewWatch(value any, thorough bool) *Watch {
	v := reflect.ValueOf(value)
	w := &Watch{thorough: thorough, remaining: quickLimit, seen: map[unsafe.Pointer]bool{}}
	if thorough {
		w.remaining = thoroughLimit
	}
	if t := v.Type(); t.Kind() == reflect.Pointer {
		w.ownPackage = t.Elem().PkgPath()
	} else {
		w.ownPackage = t.PkgPath()
	}
	// Breadth first, so that a large table does not use up the room before the field after it.
	for queue := []reached{{value: v}}; len(queue) > 0 && w.remaining > 0; {
		queue = w.list(queue[0], queue[1:])
	}
	w.seen = nil
	return w
}

// reached is a value that is yet to be listed.
type reached struct {
	value reflect.Value
	field string
	// guarded is set within a struct that has a mutex.
	guarded bool
}

// list adds the regions of a value, and appends to queue what it leads to.
func (w *Watch) list(r reached, queue []reached) []reached {
	v := r.value
	if !v.IsValid() {
		return queue
	}
	if v.Kind() == reflect.Struct && v.Type().PkgPath() != "sync/atomic" {
		return w.listFields(r, queue)
	}
	if v.CanAddr() {
		w.add(region{field: r.field, address: v.Addr().UnsafePointer(), size: int(v.Type().Size())})
	}
	if r.guarded && !w.thorough {
		return queue
	}
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() && !w.seen[v.UnsafePointer()] {
			w.seen[v.UnsafePointer()] = true
			queue = append(queue, reached{value: v.Elem(), field: r.field})
		}
	case reflect.Interface:
		queue = append(queue, reached{value: v.Elem(), field: r.field})
	case reflect.Slice, reflect.Array:
		queue = w.listElements(r, queue)
	case reflect.Map:
		w.add(region{field: r.field, address: v.UnsafePointer(), entries: v})
	}
	return queue
}

func (w *Watch) listFields(r reached, queue []reached) []reached {
	t := r.value.Type()
	for f := range t.Fields() {
		r.guarded = r.guarded || isMutex(f.Type)
	}
	for f, value := range r.value.Fields() {
		if f.IsExported() || f.PkgPath == w.ownPackage {
			queue = w.list(reached{value, cmp.Or(r.field, f.Name), r.guarded}, queue)
		}
	}
	return queue
}

func isMutex(t reflect.Type) bool {
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t == reflect.TypeFor[sync.Mutex]() || t == reflect.TypeFor[sync.RWMutex]()
}

func (w *Watch) listElements(r reached, queue []reached) []reached {
	v := r.value
	element := v.Type().Elem()
	if v.Kind() == reflect.Slice {
		w.add(region{field: r.field, address: v.UnsafePointer(), size: v.Len() * int(element.Size())})
	}
	if element.Kind() <= reflect.Complex128 || element.Kind() == reflect.String {
		return queue
	}
	for i := 0; i < v.Len() && len(queue) < w.remaining/regionCost; i++ {
		queue = append(queue, reached{value: v.Index(i), field: r.field})
	}
	return queue
}

// add watches a region, or of a large one the beginning.
func (w *Watch) add(r region) {
	if w.remaining > 0 && r.address != nil {
		r.size = min(r.size, max(w.remaining/4, regionCost))
		w.remaining -= max(r.size, regionCost)
		w.regions = append(w.regions, r)
	}
}

func (w *Watch) sum(r *region) uint64 {
	if !r.entries.IsValid() {
		return maphash.Bytes(seed, unsafe.Slice((*byte)(r.address), r.size))
	}
	if !w.thorough || r.entries.Len() > thoroughLimit/regionCost {
		return uint64(r.entries.Len())
	}
	var sum uint64
	for key, element := range r.entries.Seq2() {
		sum += maphash.String(seed, shallowText(key)+"\x00"+shallowText(element))
	}
	return sum
}

// shallowText describes a value without following what could lead round a cycle.
func shallowText(v reflect.Value) string {
	switch v.Kind() {
	case reflect.Map, reflect.Slice:
		return fmt.Sprint(v.UnsafePointer(), v.Len())
	case reflect.Pointer:
		return fmt.Sprint(v.UnsafePointer())
	case reflect.Interface:
		return shallowText(v.Elem())
	case reflect.Struct:
		text := ""
		for _, field := range v.Fields() {
			text += shallowText(field) + "\x00"
		}
		return text
	default:
		return fmt.Sprintf("%#v", v)
	}
}

// Begin notes the present state of the memory.
func (w *Watch) Begin() {
	for i := range w.regions {
		w.regions[i].sum = w.sum(&w.regions[i])
	}
}

// Changes returns what has changed since Begin.
func (w *Watch) Changes() (changes []Change) {
	for i := range w.regions {
		if r := &w.regions[i]; r.sum != w.sum(r) {
			changes = append(changes, Change{r.field, r.address})
		}
	}
	return changes
}

// Covers reports whether the value leads to memory that another watch has seen change.
func (w *Watch) Covers(c Change) bool {
	for _, r := range w.regions {
		if r.address == c.address {
			return true
		}
	}
	return false
}
