package statestore

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"testing"
)

var sampleRecords = []string{"first", "", "third", "again"}

func sample(t testing.TB) []byte {
	data, err := os.ReadFile("testdata/v1.blob")
	check(t, err)
	return data
}

func encodeAll(t *testing.T, records []string) []byte {
	var out bytes.Buffer
	e := newEncoder(&out)
	for _, record := range records {
		check(t, e.record([]byte(record)))
	}
	check(t, e.finish())
	return out.Bytes()
}

func decodeAll(data []byte) (records []string, err error) {
	err = decode(bytes.NewReader(data), int64(len(data)), func(record []byte) bool {
		records = append(records, string(record))
		return true
	})
	return records, err
}

func TestVersion1StaysAsItIs(t *testing.T) {
	got, err := readAll(t, mustOpen(t, "testdata"), "v1.blob")
	if err != nil || !slices.Equal(got, sampleRecords) {
		t.Errorf("read %q and %v", got, err)
	}
	if got := encodeAll(t, sampleRecords); !bytes.Equal(got, sample(t)) {
		t.Errorf("wrote %x", got)
	}
}

func TestAllDamageIsFound(t *testing.T) {
	whole := sample(t)
	const recordSize = frameSize + len("third")
	trailer := len(whole) - frameSize
	fourth, third := trailer-recordSize, trailer-2*recordSize
	damaged := [][]byte{
		slices.Concat(whole, []byte{0}),
		slices.Concat(whole[:fourth], whole[trailer:]),
		slices.Concat(whole[:fourth], whole[third:]),
		slices.Concat(whole[:third], whole[fourth:trailer], whole[third:fourth], whole[trailer:]),
	}
	for i := range whole {
		damaged = append(damaged, whole[:i])
		for bit := range 8 {
			flipped := slices.Clone(whole)
			flipped[i] ^= 1 << bit
			damaged = append(damaged, flipped)
		}
	}
	for _, data := range damaged {
		got, err := decodeAll(data)
		if !errors.Is(err, ErrCorrupt) || !slices.Equal(got, sampleRecords[:len(got)]) {
			t.Errorf("%x gave %q and %v", data, got, err)
		}
	}
}

func TestLaterVersionIsNotCalledCorrupt(t *testing.T) {
	header := binary.LittleEndian.AppendUint32([]byte(magic), version+1)
	_, err := decodeAll(binary.LittleEndian.AppendUint32(header, crc32.Checksum(header, castagnoli)))
	wantError(t, err, "version 2")
	if errors.Is(err, ErrCorrupt) {
		t.Error(err)
	}
}

func TestBrokenStreamIsNotCalledCorrupt(t *testing.T) {
	whole := sample(t)
	for i := range whole {
		err := decode(bytes.NewReader(whole[:i]), int64(len(whole)), func([]byte) bool { return true })
		if !errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, ErrCorrupt) {
			t.Errorf("after %d bytes: %v", i, err)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(sample(f))
	f.Add(slices.Concat(sample(f)[:headerSize], bytes.Repeat([]byte{0x7f}, frameSize)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if records, err := decodeAll(data); err == nil && !bytes.Equal(encodeAll(t, records), data) {
			t.Errorf("%x is accepted as %q, which is written otherwise", data, records)
		}
		pieces := []string{string(data[:len(data)/2]), string(data)}
		if got, err := decodeAll(encodeAll(t, pieces)); err != nil || !slices.Equal(got, pieces) {
			t.Errorf("wrote %q, read %q and %v", pieces, got, err)
		}
	})
}
