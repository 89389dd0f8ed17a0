package parquet

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/parquet-go/parquet-go"
)

func withTrailer(footer []byte) []byte {
	return append(binary.LittleEndian.AppendUint32(append([]byte(magic), footer...), uint32(len(footer))), magic...)
}

// nestedFooter has structs within each other.
func nestedFooter(depth int) []byte {
	return append(bytes.Repeat([]byte{1<<4 | thriftStruct}, depth-1), make([]byte, depth)...)
}

func TestLimitOnTheDepthOfAFooter(t *testing.T) {
	for depth, allowed := range map[int]bool{maxThriftDepth: true, maxThriftDepth + 1: false} {
		file := withTrailer(nestedFooter(depth))
		if err := checkFooter(bytes.NewReader(file), int64(len(file))); (err == nil) != allowed {
			t.Errorf("depth %d: %v", depth, err)
		}
	}
}

func TestLimitOnTheScaleOfADecimal(t *testing.T) {
	if decimalSpeller(parquet.Int64, maxScale) == nil || decimalSpeller(parquet.Int64, maxScale+1) != nil {
		t.Error("the limit is not where it is said to be")
	}
}

func FuzzFooter(f *testing.F) {
	f.Add(nestedFooter(3))
	f.Add([]byte("\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x00"))
	f.Fuzz(func(_ *testing.T, footer []byte) { _, _ = read(withTrailer(footer)) })
}

func FuzzPackedRows(f *testing.F) {
	packed, _ := numbered(3)
	f.Add(packed)
	f.Add(append(AppendText([]byte{byte(Null)}, JSON, "[]"), byte(RowEnd), byte(Text), 0xff))
	f.Fuzz(func(t *testing.T, packed []byte) {
		if first := FirstRows(packed, 1); !bytes.HasPrefix(packed, first) {
			t.Errorf("the first row is %q", first)
		}
		var file bytes.Buffer
		w := NewWriter(&file, []string{"a", "b"})
		if _, err := w.Write(packed); err != nil || w.Close() != nil {
			return
		}
		if _, err := read(file.Bytes()); err != nil {
			t.Error(err)
		}
	})
}
