package codec

import (
	"fmt"
	"math/big"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
)

// exactMark is the start of a map with one entry, whose key is an extension from the range that msgpack
// reserves. So no other value starts with these bytes.
const exactMark = "\x81\xd4\x80\x00"

// form is a way of encoding.
type form uint8

const (
	noForm form = iota
	boolForm
	intForm
	uintForm
	float32Form
	float64Form
	stringForm
	bytesForm
	byteArrayForm
	sliceForm
	packedForm
	arrayForm
	mapForm
	pointerForm
	structForm
	timeForm
	bigFloatForm
	// methodsForm leaves the encoding to the type's own methods.
	methodsForm
)

// layout says how the values of one type are encoded. It is worked out by reflection once for each type.
type layout struct {
	form form
	// marked is set if the values are written after exactMark.
	marked       bool
	key, element *layout
	// pointerKeys is set for a map whose keys are compared by address.
	pointerKeys bool
	fields      []field
	methods     *methods
	// refusal says why values would not arrive equal. The elements and fields have their own.
	refusal error
}

// field is a field of a struct, or of one that it embeds.
type field struct {
	name   string
	index  []int
	layout *layout
}

var layouts sync.Map

func layoutOf(t reflect.Type) *layout {
	if l, ok := layouts.Load(t); ok {
		return l.(*layout)
	}
	b := layoutBuilder{}
	l := b.layout(t)
	for t, l := range b {
		layouts.Store(t, l)
	}
	return l
}

// layoutBuilder holds layouts that may be incomplete, since a type can contain itself.
type layoutBuilder map[reflect.Type]*layout

func (b layoutBuilder) layout(t reflect.Type) *layout {
	if l, ok := b[t]; ok {
		return l
	}
	l := new(layout)
	b[t] = l
	switch {
	case t == reflect.TypeFor[time.Time]():
		*l = layout{form: timeForm, marked: true}
	case t == reflect.TypeFor[big.Float]():
		*l = layout{form: bigFloatForm, marked: true}
	case isPacked(t):
		l.form = packedForm
		l.element = b.layout(t.Elem())
	case !hasMethods(t):
		b.fill(l, t)
	case prefersStructure(t):
		b.fill(l, t)
		l.marked = true
	default:
		l.methods, l.refusal = methodsOf(t)
		if l.refusal == nil {
			l.form = methodsForm
		}
	}
	return l
}

// fill lays a type out by its structure.
func (b layoutBuilder) fill(l *layout, t reflect.Type) {
	switch t.Kind() {
	case reflect.Bool:
		l.form = boolForm
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		l.form = intForm
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		l.form = uintForm
	case reflect.Float32:
		l.form = float32Form
	case reflect.Float64:
		l.form = float64Form
	case reflect.String:
		l.form = stringForm
	case reflect.Slice:
		b.fillList(l, t, sliceForm, bytesForm)
	case reflect.Array:
		b.fillList(l, t, arrayForm, byteArrayForm)
	case reflect.Map:
		l.form = mapForm
		l.key = b.layout(t.Key())
		l.element = b.layout(t.Elem())
		l.pointerKeys = keyHoldsPointer(t.Key())
	case reflect.Pointer:
		l.form = pointerForm
		l.element = b.layout(t.Elem())
	case reflect.Struct:
		l.form = structForm
		b.fillFields(l, t)
	default:
		l.refusal = fmt.Errorf("%v has no encoding that keeps its type and value", t)
	}
}

func (b layoutBuilder) fillList(l *layout, t reflect.Type, ofAny, ofBytes form) {
	if t.Elem().Kind() == reflect.Uint8 {
		l.form = ofBytes
		return
	}
	l.form = ofAny
	l.element = b.layout(t.Elem())
}

// fillFields lists the fields as the library does: those of an embedded struct stand in its place,
// unless one of their names is taken.
func (b layoutBuilder) fillFields(l *layout, t reflect.Type) {
	var names []string
	for f := range t.Fields() {
		if leftOut(f) {
			continue
		}
		if !f.IsExported() && l.refusal == nil {
			const advice = "export it, or tag it `msgpack:\"-\"`"
			l.refusal = fmt.Errorf("the field %s of %v is unexported and would arrive as zero; %s", f.Name, t, advice)
		}
		if !f.IsExported() && (!f.Anonymous || f.Type.Kind() != reflect.Struct) {
			continue
		}
		name, options := tagOf(f)
		if f.Anonymous && f.Type.Kind() == reflect.Pointer || options["inline"] || options["intern"] {
			l.marked = true
		}
		fields := []field{{name, f.Index, b.layout(f.Type)}}
		if f.Anonymous && f.Type.Kind() == reflect.Struct && !hasMethods(f.Type) && !options["noinline"] {
			// The shared layout of the embedded type may be incomplete, if that type leads back here.
			var inner layout
			b.fillFields(&inner, f.Type)
			if !slices.ContainsFunc(inner.fields, func(in field) bool { return slices.Contains(names, in.name) }) {
				fields = l.inline(&inner, f.Index)
			}
		}
		l.fields = append(l.fields, fields...)
		names = append(names, name)
		for _, added := range fields {
			names = append(names, added.name)
		}
	}
}

// inline returns the fields of an embedded struct, as fields of the one that l describes.
func (l *layout) inline(embedded *layout, index []int) []field {
	l.marked = l.marked || embedded.marked
	if l.refusal == nil {
		l.refusal = embedded.refusal
	}
	for i := range embedded.fields {
		embedded.fields[i].index = slices.Concat(index, embedded.fields[i].index)
	}
	return embedded.fields
}

func tagOf(f reflect.StructField) (name string, options map[string]bool) {
	name, rest, _ := strings.Cut(f.Tag.Get("msgpack"), ",")
	if name == "" {
		name = f.Name
	}
	options = map[string]bool{}
	for option := range strings.SplitSeq(rest, ",") {
		options[option] = true
	}
	return name, options
}

func leftOut(f reflect.StructField) bool {
	name, _ := tagOf(f)
	return f.Name == "_" || name == "-"
}

func keyHoldsPointer(t reflect.Type) bool {
	switch {
	case hasMethods(t):
		return false
	case t.Kind() == reflect.Array:
		return keyHoldsPointer(t.Elem())
	case t.Kind() == reflect.Struct:
		return slices.ContainsFunc(slices.Collect(t.Fields()), func(f reflect.StructField) bool {
			return keyHoldsPointer(f.Type)
		})
	default:
		return t.Kind() == reflect.Pointer
	}
}

// addressable returns v, or a copy of it whose address can be taken.
func addressable(v reflect.Value) reflect.Value {
	if v.CanAddr() {
		return v
	}
	copied := reflect.New(v.Type()).Elem()
	copied.Set(v)
	return copied
}
