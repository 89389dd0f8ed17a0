package codec

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"time"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

var (
	errTooDeep     = fmt.Errorf("the value has a cycle, or is nested beyond the limit of %d levels", maxDepth)
	errPointerKeys = errors.New("a map has pointers in its keys, which no other process could look up")
)

// depth counts the arrays and maps around an item, and apart from them the pointers that lead to it.
type depth struct{ containers, pointers int }

// maxPointers only ends cycles of nothing but pointers, which take no level.
const maxPointers = 4 * maxDepth

// encoder writes values, all of which are addressable.
type encoder struct {
	*msgpack.Encoder
	buffer bytes.Buffer
	depth  depth
}

func (e *encoder) open(data []byte) {
	e.buffer = *bytes.NewBuffer(data)
	e.depth = depth{}
	e.Reset(&e.buffer)
	// These are for the types that call the library themselves.
	e.UseArrayEncodedStructs(true)
	e.UseCompactInts(true)
}

func (e *encoder) value(l *layout, v reflect.Value) error {
	if !l.marked {
		return e.unmarked(l, v)
	}
	e.buffer.WriteString(exactMark)
	e.depth.containers++
	err := e.unmarked(l, v)
	e.depth.containers--
	return err
}

func (e *encoder) unmarked(l *layout, v reflect.Value) error {
	switch l.form {
	case boolForm:
		return e.EncodeBool(v.Bool())
	case intForm:
		return e.EncodeInt(v.Int())
	case uintForm:
		return e.EncodeUint(v.Uint())
	case float32Form:
		return e.EncodeFloat32(float32(v.Float()))
	case float64Form:
		return e.EncodeFloat64(v.Float())
	case stringForm:
		return e.EncodeString(v.String())
	case bytesForm:
		return e.EncodeBytes(v.Bytes())
	case byteArrayForm:
		return e.block(v.Bytes())
	case sliceForm, arrayForm, mapForm, structForm:
		return e.container(l, v)
	case packedForm:
		return e.packed(v)
	case pointerForm:
		return e.pointer(l, v)
	case timeForm:
		return e.time(v.Addr().Interface().(*time.Time))
	case bigFloatForm:
		// Unlike its text, this has the precision and the rounding mode.
		data, err := v.Addr().Interface().(*big.Float).GobEncode()
		return errors.Join(err, e.block(data))
	case methodsForm:
		if isNil(v) {
			return e.EncodeNil()
		}
		return l.methods.encode(e, v.Addr().Interface())
	default:
		return l.refusal
	}
}

func isNil(v reflect.Value) bool {
	return (v.Kind() == reflect.Slice || v.Kind() == reflect.Map) && v.IsNil()
}

// block writes bytes, and never nil.
func (e *encoder) block(data []byte) error {
	err := e.EncodeBytesLen(len(data))
	e.buffer.Write(data)
	return err
}

func (e *encoder) container(l *layout, v reflect.Value) (err error) {
	if isNil(v) {
		return e.EncodeNil()
	}
	if e.depth.containers >= maxDepth {
		return errTooDeep
	}
	e.depth.containers++
	switch l.form {
	case structForm:
		err = e.fields(l, v)
	case mapForm:
		err = e.entries(l, v)
	default:
		err = e.elements(l, v)
	}
	e.depth.containers--
	return err
}

func (e *encoder) fields(l *layout, v reflect.Value) error {
	err := e.EncodeArrayLen(len(l.fields))
	for i := 0; i < len(l.fields) && err == nil; i++ {
		err = e.value(l.fields[i].layout, v.FieldByIndex(l.fields[i].index))
	}
	return err
}

func (e *encoder) elements(l *layout, v reflect.Value) error {
	err := e.EncodeArrayLen(v.Len())
	for i := 0; i < v.Len() && err == nil; i++ {
		err = e.value(l.element, v.Index(i))
	}
	return err
}

func (e *encoder) entries(l *layout, v reflect.Value) error {
	if l.pointerKeys && v.Len() > 0 {
		return errPointerKeys
	}
	err := e.EncodeMapLen(v.Len())
	key := reflect.New(v.Type().Key()).Elem()
	element := reflect.New(v.Type().Elem()).Elem()
	for entries := v.MapRange(); err == nil && entries.Next(); {
		key.SetIterKey(entries)
		element.SetIterValue(entries)
		err = e.value(l.key, key)
		if err == nil {
			err = e.value(l.element, element)
		}
	}
	return err
}

// pointer writes nil, or else the target. It marks a target that would be taken for a nil pointer, or
// for a marked one: a pointer to a pointer to a nil slice is two marks and nil.
func (e *encoder) pointer(l *layout, v reflect.Value) error {
	if v.IsNil() {
		return e.EncodeNil()
	}
	if e.depth.pointers >= maxPointers {
		return errTooDeep
	}
	start := e.buffer.Len()
	e.depth.pointers++
	err := e.value(l.element, v.Elem())
	e.depth.pointers--
	if target := e.buffer.Bytes()[start:]; err == nil && (startsWithNil(target) || startsWithMark(target)) {
		e.buffer.WriteString(exactMark)
		room := e.buffer.Bytes()[start:]
		copy(room[len(exactMark):], room)
		copy(room, exactMark)
	}
	return err
}

func startsWithNil(data []byte) bool { return len(data) > 0 && data[0] == msgpcode.Nil }

func startsWithMark(data []byte) bool {
	return len(data) >= len(exactMark) && string(data[:len(exactMark)]) == exactMark
}
