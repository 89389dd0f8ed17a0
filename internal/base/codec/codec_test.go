package codec

import (
	"bytes"
	"math"
	"math/big"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"
)

type sample struct {
	Numbers Packed[float64]
	Words   Packed[string]
	Nested  map[string][]*sample
	Sizes   []int64
	When    time.Time
	Single  float32
	Bytes   []byte
}

var full = sample{
	Numbers: Packed[float64]{1.5, math.Inf(1)},
	Words:   Packed[string]{"", strings.Repeat("x", 40), strings.Repeat("y", 300), strings.Repeat("z", 70_000)},
	Nested:  map[string][]*sample{"a": append(make([]*sample, 20), &sample{When: time.Unix(5, 0)})},
	Sizes:   []int64{0, -1, 200, -100, 60_000, -30_000, 1 << 31, -1 << 30, 1 << 40, -1 << 40},
	When:    time.Unix(1<<40, 5),
	Single:  0.25,
	Bytes:   make([]byte, 300),
}

func TestRoundTripAndEveryTruncation(t *testing.T) {
	data, err := Encode(&full)
	var got sample
	if err != nil || Decode(data, &got) != nil || !reflect.DeepEqual(got, full) {
		t.Fatalf("the value did not survive, %v", err)
	}
	for n := range data {
		if checkShape(data[:n]) == nil {
			t.Fatalf("the first %d bytes were accepted", n)
		}
	}
}

func TestFalseClaimsAreRefused(t *testing.T) {
	for want, data := range map[string][]byte{
		"shorter than":      {0xdd, 0xff, 0xff, 0xff, 0xff, 1},
		"its headers claim": {0xc6, 0x7f, 0xff, 0xff, 0xff},
		"nested beyond":     append(bytes.Repeat([]byte{0x91}, maxDepth+1), 1),
		"more data follows": {1, 2},
		"not msgpack":       {0xc1},
		"within an element": {0xc4, 3, 1, 2, 3},
	} {
		if err := Decode(data, new(Packed[uint32])); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if err := checkShape(append(bytes.Repeat([]byte{0x91}, maxDepth), 1)); err != nil {
		t.Errorf("nesting at the limit: %v", err)
	}
}

func TestCheckType(t *testing.T) {
	type skipped struct {
		cache []int `msgpack:"-"`
	}
	type hidden struct{ inner skipped }
	if CheckType[sample]() != nil || CheckType[skipped]() != nil {
		t.Errorf("a sound type is refused (%v)", hidden{}.inner.cache)
	}
	if CheckType[map[int]*hidden]() == nil || CheckType[[]func()]() == nil || CheckType[struct{ E error }]() == nil {
		t.Error("an unsound type is accepted")
	}
}

type parsedOnly int

func (*parsedOnly) UnmarshalText([]byte) error { return nil }

type printedOnly struct{ N int }

func (printedOnly) MarshalText() ([]byte, error) { return nil, nil }

type secretlyPrinted struct{ n int }

func (s secretlyPrinted) MarshalText() ([]byte, error) { return []byte{byte(s.n)}, nil }

type stamped struct {
	time.Time
	N int
}

func agreesWithCheckType[T any](t *testing.T, value T) {
	t.Helper()
	var got T
	data, err := Encode(&value)
	arrives := err == nil && Decode(data, &got) == nil && reflect.DeepEqual(got, value)
	if err := CheckType[T](); arrives != (err == nil) {
		t.Errorf("%T arrives: %t, but the check says %v", value, arrives, err)
	}
}

func TestTypesWithMethodsArriveOrAreRefused(t *testing.T) {
	address := netip.MustParseAddr("127.0.0.1")
	when := time.Unix(5, 0).UTC()
	agreesWithCheckType(t, []parsedOnly{1})
	agreesWithCheckType(t, []printedOnly{{1}})
	agreesWithCheckType(t, []secretlyPrinted{{1}})
	agreesWithCheckType(t, struct {
		Blocks
		N int
	}{nil, 1})
	agreesWithCheckType(t, stamped{when, 1})
	agreesWithCheckType(t, []*stamped{{when, 1}})
	agreesWithCheckType(t, struct{ netip.Addr }{address})
	agreesWithCheckType(t, map[netip.Addr]netip.Addr{address: address})
	agreesWithCheckType(t, []big.Int{*big.NewInt(1)})
	agreesWithCheckType(t, map[int]*big.Int{1: big.NewInt(1)})
	agreesWithCheckType(t, map[int]big.Int{1: *big.NewInt(1)})
	agreesWithCheckType(t, map[int]struct{ N big.Int }{1: {*big.NewInt(1)}})
}

func FuzzDecode(f *testing.F) {
	short := full
	short.Words = short.Words[:2]
	seed, _ := Encode(&short)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		var got sample
		Version(data)
		if Decode(data, &got) != nil {
			return
		}
		if again, err := Encode(&got); err != nil || checkShape(again) != nil {
			t.Fatalf("what was decoded cannot be encoded: %v", err)
		}
	})
}

func FuzzBlocks(f *testing.F) {
	seed, _ := Encode(Blocks{[]byte("one"), {}, make([]byte, 300)})
	f.Add(seed)
	f.Add([]byte("\xc4\x02\x05a"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var first, second Blocks
		if Decode(data, &first) != nil {
			return
		}
		encoded, err := Encode(first)
		if err != nil || Decode(encoded, &second) != nil || !reflect.DeepEqual(first, second) {
			t.Fatalf("%q comes back as %q", first, second)
		}
	})
}
