package mem

import (
	"bytes"
	"slices"
	"testing"
)

func TestLargeIsZeroed(t *testing.T) {
	for _, n := range []int{0, 1, hugePage/4 - 1, hugePage/4 + 1} {
		if s := Large[uint32](n); !slices.Equal(s, make([]uint32, n)) {
			t.Errorf("Large(%d) is not %d zeros", n, n)
		}
	}
}

func TestDiscardSparesWhatLiesAround(t *testing.T) {
	const margin = 4099
	for _, n := range []int{0, 100, 1 << 20} {
		all := bytes.Repeat([]byte{1}, n+2*margin)
		ones := bytes.Repeat([]byte{1}, margin)
		Discard(all[margin : margin+n])
		if !bytes.HasPrefix(all, ones) || !bytes.HasSuffix(all, ones) {
			t.Errorf("discarding %d bytes changed their neighbours", n)
		}
	}
}

func TestViewsShareMemory(t *testing.T) {
	words := []uint32{1, 2, 3}
	b := Bytes(words)
	view := View[uint32](b[:11])
	view[1] = 7
	if len(b) != 12 || cap(view) != 2 || !slices.Equal(words, []uint32{1, 7, 3}) {
		t.Errorf("got %v and the view %v of %d bytes", words, view, len(b))
	}
	if View[uint64](b[:7]) != nil || len(Bytes[uint64](nil)) != 0 {
		t.Error("a view of nothing is not empty")
	}
}

func TestStringsRoundTrip(t *testing.T) {
	for _, s := range []string{"", "zoë\x00"} {
		if b := StringBytes(s); string(b) != s || String(b) != s {
			t.Errorf("%q became %q", s, b)
		}
	}
}
