package codec

import (
	"bytes"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"net"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/vmihailenco/msgpack/v5"
)

type (
	NamedByte  byte
	NamedBytes []NamedByte
	Inner      struct{ A, B int }
	Embedding  struct {
		Inner
		C string
	}
	Shadowing struct {
		A int
		Inner
	}
	EmbeddingPointer struct {
		*Inner
		C int
	}
	EmbeddingDeeply struct{ EmbeddingPointer }
	EmbeddingTime   struct{ time.Time }
	Tagged          struct {
		A     int    `msgpack:"a,omitempty"`
		Word  string `msgpack:",intern"`
		Inner `msgpack:",inline"`
	}
	Tree struct {
		Children []Tree
		Next     *Tree
		Branch   *Branch
	}
	Branch struct {
		Tree
		Length float32
	}
	// Rounded prints with two digits.
	Rounded float64
	// Optional encodes its zero value as nil.
	Optional struct{ Text string }
)

func (r Rounded) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%.2f", float64(r)), nil }

func (r *Rounded) UnmarshalText(text []byte) error {
	_, err := fmt.Sscan(string(text), (*float64)(r))
	return err
}

func (o Optional) EncodeMsgpack(e *msgpack.Encoder) error {
	if o.Text == "" {
		return e.EncodeNil()
	}
	return e.EncodeString(o.Text)
}

func (o *Optional) DecodeMsgpack(d *msgpack.Decoder) (err error) {
	o.Text, err = d.DecodeString()
	return err
}

func typesOf(values ...any) (types []reflect.Type) {
	for _, value := range values {
		types = append(types, reflect.TypeOf(value))
	}
	return types
}

var (
	keyTypes   = typesOf(false, 0, int8(0), uint16(0), uint64(0), "", NamedByte(0), Inner{}, [2]int{}, netip.Addr{})
	plainTypes = append(typesOf(float32(0), 0.0, int32(0), byte(0), time.Second, NamedBytes{}, Embedding{},
		Shadowing{}), keyTypes...)
	allTypes = append(typesOf(time.Time{}, big.Float{}, big.Int{}, big.Rat{}, net.IP{}, EmbeddingPointer{},
		EmbeddingDeeply{},
		EmbeddingTime{}, Tagged{}, Tree{}, Rounded(0), Optional{}, Packed[Inner]{}, Packed[time.Time]{}), plainTypes...)
)

type generator struct {
	*rand.Rand
	leaves []reflect.Type
	// plain leaves out what the library changes.
	plain bool
}

func pick[T any](g generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g generator) randomType(depth int) reflect.Type {
	if depth == 0 {
		return pick(g, g.leaves...)
	}
	element := g.randomType(g.IntN(depth))
	switch choice := g.IntN(5); {
	case choice == 0:
		return reflect.SliceOf(element)
	case choice == 1 && !g.plain:
		return reflect.ArrayOf(g.IntN(4), element)
	case choice == 2 && !g.plain:
		return reflect.PointerTo(element)
	case choice == 3:
		return reflect.MapOf(pick(g, keyTypes...), element)
	}
	fields := make([]reflect.StructField, g.IntN(4))
	for i := range fields {
		fields[i] = reflect.StructField{Name: fmt.Sprint("F", i), Type: g.randomType(g.IntN(depth))}
	}
	return reflect.StructOf(fields)
}

func (g generator) randomTime() time.Time {
	paris, _ := time.LoadLocation("Europe/Paris")
	fixed, _ := time.LoadLocation("Etc/GMT+5")
	location := pick(g, time.UTC, time.Local, paris, fixed, time.FixedZone("", 5400), time.FixedZone("CET", -7))
	return pick(g, time.Time{}, time.Unix(g.Int64N(1<<36)-1<<35, g.Int64N(1e9)).In(location))
}

func (g generator) fill(v reflect.Value, depth int) {
	switch p := v.Addr().Interface().(type) {
	case *time.Time:
		*p = g.randomTime()
		return
	case *big.Float:
		p.SetPrec(uint(1+g.IntN(300))).SetMode(big.RoundingMode(g.IntN(6))).Quo(big.NewFloat(g.NormFloat64()),
			big.NewFloat(3))
		return
	case *big.Int:
		p.Lsh(big.NewInt(g.Int64()-1<<62), uint(g.IntN(99)))
		return
	case *big.Rat:
		p.SetFrac64(g.Int64(), 1+g.Int64N(99))
		return
	case *netip.Addr:
		*p = pick(g, netip.Addr{}, netip.MustParseAddr("127.0.0.1"), netip.MustParseAddr("::1"))
		return
	}
	size := min(g.IntN(4), depth)
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		v.SetBool(g.IntN(2) == 0)
	case v.CanInt():
		v.SetInt(int64(g.Uint64()) >> g.IntN(64))
	case v.CanUint():
		v.SetUint(g.Uint64() >> g.IntN(64))
	case v.CanFloat():
		v.SetFloat(pick(g, g.NormFloat64(), 0, math.Copysign(0, -1), math.Inf(1), math.NaN()))
	case kind == reflect.String:
		v.SetString(pick(g, "", "a", "\xff\x00", exactMark, strings.Repeat("é", 200)))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			g.fill(v.Field(i), depth-1)
		}
	case kind == reflect.Array:
		for i := range v.Len() {
			g.fill(v.Index(i), depth-1)
		}
	case size <= 0:
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		g.fill(v.Elem(), depth-1)
	case kind == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), size-1, size-1))
		for i := range v.Len() {
			g.fill(v.Index(i), depth-1)
		}
	default:
		v.Set(reflect.MakeMap(v.Type()))
		for range size - 1 {
			key := reflect.New(v.Type().Key()).Elem()
			element := reflect.New(v.Type().Elem()).Elem()
			g.fill(key, depth)
			g.fill(element, depth-1)
			v.SetMapIndex(key, element)
		}
	}
}

// same is reflect.DeepEqual, but compares floats by their bits and opaque types by what they tell.
func same(a, b reflect.Value) bool {
	a = addressable(a)
	b = addressable(b)
	switch x := a.Addr().Interface().(type) {
	case *time.Time:
		y := b.Interface().(time.Time)
		describe := func(t time.Time) string { return fmt.Sprint(t, t.Location(), t.AddDate(0, 6, 0)) }
		return describe(*x) == describe(y) && (x.Location() == time.Local) == (y.Location() == time.Local)
	case *big.Float:
		y := b.Addr().Interface().(*big.Float)
		return x.Cmp(y) == 0 && x.Prec() == y.Prec() && x.Mode() == y.Mode() && x.Acc() == y.Acc()
	case *big.Int, *big.Rat, *netip.Addr:
		return fmt.Sprint(x) == fmt.Sprint(b.Addr().Interface())
	}
	switch a.Kind() {
	case reflect.Float32, reflect.Float64:
		return math.Float64bits(a.Float()) == math.Float64bits(b.Float())
	case reflect.Pointer:
		return a.IsNil() == b.IsNil() && (a.IsNil() || same(a.Elem(), b.Elem()))
	case reflect.Struct:
		return all(a.NumField(), func(i int) bool { return same(a.Field(i), b.Field(i)) })
	case reflect.Slice, reflect.Array:
		return isNil(a) == isNil(b) && a.Len() == b.Len() && all(a.Len(), func(i int) bool {
			return same(a.Index(i), b.Index(i))
		})
	case reflect.Map:
		keys := a.MapKeys()
		return isNil(a) == isNil(b) && a.Len() == b.Len() && all(len(keys), func(i int) bool {
			return b.MapIndex(keys[i]).IsValid() && same(a.MapIndex(keys[i]), b.MapIndex(keys[i]))
		})
	}
	return a.Equal(b)
}

func all(n int, holds func(i int) bool) bool {
	for i := range n {
		if !holds(i) {
			return false
		}
	}
	return true
}

func (g generator) checkArrivals(t *testing.T, encode func(any) ([]byte, error)) {
	for range 3000 {
		sent := reflect.New(g.randomType(g.IntN(5)))
		if err := check(layoutOf(sent.Type().Elem()), map[*layout]bool{}); err != nil {
			t.Fatal(err)
		}
		for range 4 {
			sent.Elem().SetZero()
			g.fill(sent.Elem(), 6)
			got := reflect.New(sent.Type().Elem())
			data, err := encode(sent.Interface())
			if err == nil {
				err = Decode(data, got.Interface())
			}
			if err != nil || !same(sent.Elem(), got.Elem()) {
				t.Fatalf("%v: %#v arrives as %#v, %v", sent.Type().Elem(), sent.Elem(), got.Elem(), err)
			}
		}
	}
}

func TestValuesOfGeneratedTypesArriveEqual(t *testing.T) {
	generator{rand.New(rand.NewPCG(1, 1)), allTypes, false}.checkArrivals(t, Encode)
}

// encodeByLibrary is how the checkpoints of the first release were written.
func encodeByLibrary(value any) ([]byte, error) {
	var buffer bytes.Buffer
	encoder := msgpack.NewEncoder(&buffer)
	encoder.UseArrayEncodedStructs(true)
	encoder.UseCompactInts(true)
	err := encoder.Encode(value)
	return buffer.Bytes(), err
}

func TestWhatTheLibraryEncodedIsRead(t *testing.T) {
	generator{rand.New(rand.NewPCG(1, 2)), plainTypes, true}.checkArrivals(t, encodeByLibrary)

	type stored struct {
		When     time.Time
		Later    *time.Time
		Number   *big.Float
		Embedded EmbeddingPointer
		Share    Rounded
		Address  net.IP
	}
	when := time.Unix(5, 0)
	sent := stored{
		when, &when, big.NewFloat(0.5).SetPrec(64), EmbeddingPointer{&Inner{1, 2}, 3}, 0.25, net.ParseIP("::1"),
	}
	data, err := encodeByLibrary(&sent)
	var got stored
	if err != nil || Decode(data, &got) != nil || !same(reflect.ValueOf(sent), reflect.ValueOf(got)) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestNamedBytesInAnArrayInAMap(t *testing.T) {
	agreesWithCheckType(t, map[int][4]NamedByte{1: {1, 2, 3, 4}})
}

func TestValuesThatCannotArriveGetAnError(t *testing.T) {
	type loop *loop
	var pointer loop
	pointer = &pointer
	tree := &Tree{}
	tree.Next = tree
	list := []Tree{{}}
	list[0].Children = list
	for want, values := range map[string][]any{
		"has a cycle":          {&pointer, tree, list},
		"pointers in its keys": {map[*int]bool{new(int): true}, map[[1]struct{ P *int }]bool{{{new(int)}}: true}},
	} {
		for _, value := range values {
			if _, err := Encode(value); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%T: got %v, want %s", value, err, want)
			}
		}
	}
	if err := Decode([]byte{1}, new(loop)); err == nil {
		t.Error("an endless pointer is decoded")
	}
	for _, zone := range []string{"Mars/Olympus", "Europe/Paris"} {
		data, _ := Append([]byte(exactMark), zonedTime{Location: zone, Offset: 1})
		if err := Decode(data, new(time.Time)); err == nil || !strings.Contains(err.Error(), zone) {
			t.Errorf("%s: got %v", zone, err)
		}
	}
}
