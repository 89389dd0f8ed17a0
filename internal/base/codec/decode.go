package codec

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"reflect"
	"time"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// decoder reads values from data that has passed checkShape.
type decoder struct {
	*msgpack.Decoder
	reader   bytes.Reader
	data     []byte
	pointers int
}

func (d *decoder) open(data []byte) {
	d.data = data
	d.reader.Reset(data)
	d.Reset(&d.reader)
}

func (d *decoder) rest() []byte { return d.data[len(d.data)-d.reader.Len():] }

// skipMark reads exactMark, if that comes next.
func (d *decoder) skipMark() bool {
	if !startsWithMark(d.rest()) {
		return false
	}
	d.data = d.rest()[len(exactMark):]
	d.reader.Reset(d.data)
	return true
}

func (d *decoder) value(l *layout, v reflect.Value) error {
	if startsWithNil(d.rest()) {
		v.SetZero()
		return d.DecodeNil()
	}
	if l.marked && !d.skipMark() {
		return d.DecodeValue(v)
	}
	switch l.form {
	case boolForm:
		truth, err := d.DecodeBool()
		v.SetBool(truth)
		return err
	case intForm:
		n, err := d.DecodeInt64()
		v.SetInt(n)
		return err
	case uintForm:
		n, err := d.DecodeUint64()
		v.SetUint(n)
		return err
	case float32Form, float64Form:
		x, err := d.DecodeFloat64()
		v.SetFloat(x)
		return err
	case stringForm:
		text, err := d.DecodeString()
		v.SetString(text)
		return err
	case bytesForm, byteArrayForm:
		return d.block(v)
	case sliceForm, arrayForm:
		return d.elements(l, v)
	case packedForm:
		return d.packed(l, v)
	case mapForm:
		return d.entries(l, v)
	case structForm:
		return d.fields(l, v)
	case pointerForm:
		return d.pointer(l, v)
	case timeForm:
		return d.time(v.Addr().Interface().(*time.Time))
	case bigFloatForm:
		data, err := d.DecodeBytes()
		v.SetZero()
		return cmp.Or(err, v.Addr().Interface().(*big.Float).GobDecode(data))
	case methodsForm:
		if v.Kind() == reflect.Map {
			v.Set(reflect.MakeMap(v.Type()))
		}
		return l.methods.decode(d, v.Addr().Interface())
	default:
		return l.refusal
	}
}

// resize gives a slice or an array the length of an encoded list, which is negative for nil.
func resize(v reflect.Value, n int) error {
	switch {
	case v.Kind() == reflect.Array && n != v.Len():
		return fmt.Errorf("%v cannot hold %d elements", v.Type(), n)
	case v.Kind() == reflect.Array:
	case n < 0:
		v.SetZero()
	case v.IsNil() || v.Len() > 0 || v.Cap() < n:
		v.Set(reflect.MakeSlice(v.Type(), n, n))
	default:
		v.SetLen(n)
		if v.Type().Elem().Kind() != reflect.Uint8 {
			// What the old elements point to may be in use.
			v.Clear()
		}
	}
	return nil
}

func (d *decoder) block(v reflect.Value) error {
	n, err := d.DecodeBytesLen()
	if err != nil {
		return err
	}
	if err := resize(v, n); err != nil {
		return err
	}
	return d.ReadFull(v.Bytes())
}

func (d *decoder) elements(l *layout, v reflect.Value) error {
	n, err := d.DecodeArrayLen()
	if err == nil {
		err = resize(v, n)
	}
	for i := 0; i < n && err == nil; i++ {
		err = d.value(l.element, v.Index(i))
	}
	return err
}

func (d *decoder) entries(l *layout, v reflect.Value) error {
	n, err := d.DecodeMapLen()
	if err != nil || n < 0 {
		v.SetZero()
		return err
	}
	v.Set(reflect.MakeMapWithSize(v.Type(), min(n, len(d.rest()))))
	key := reflect.New(v.Type().Key()).Elem()
	element := reflect.New(v.Type().Elem()).Elem()
	for range n {
		key.SetZero()
		element.SetZero()
		if err := d.value(l.key, key); err != nil {
			return err
		}
		if err := d.value(l.element, element); err != nil {
			return err
		}
		v.SetMapIndex(key, element)
	}
	if v.Len() != n {
		return errors.New("different keys of a map have the same encoding")
	}
	return nil
}

func (d *decoder) fields(l *layout, v reflect.Value) error {
	code, err := d.PeekCode()
	if err != nil {
		return err
	}
	if msgpcode.IsExt(code) {
		// The type is registered with the library as an extension.
		return d.DecodeValue(v)
	}
	n, err := d.DecodeArrayLen()
	if err == nil && n != len(l.fields) {
		return fmt.Errorf("%v has %d fields, not %d", v.Type(), len(l.fields), n)
	}
	for i := 0; i < n && err == nil; i++ {
		err = d.value(l.fields[i].layout, v.FieldByIndex(l.fields[i].index))
	}
	return err
}

func (d *decoder) pointer(l *layout, v reflect.Value) error {
	if d.pointers >= maxPointers {
		return errTooDeep
	}
	d.skipMark()
	if v.IsNil() {
		v.Set(reflect.New(v.Type().Elem()))
	}
	d.pointers++
	err := d.value(l.element, v.Elem())
	d.pointers--
	return err
}
