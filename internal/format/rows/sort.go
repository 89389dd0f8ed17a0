package rows

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"unsafe"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// sortMemory is about how many bytes of rows are sorted at once. More go to temporary files.
var sortMemory = 128 << 20

// appendSortKey appends bytes that compare as the cell does under store.Catalog.CompareNames.
func appendSortKey(key []byte, text string, integers bool) []byte {
	if !integers || !store.IsInteger(text) {
		key = append(key, 3)
	} else {
		sign, digits := store.Magnitude(text)
		key = append(key, byte(sign+1))
		start := len(key)
		key = append(binary.BigEndian.AppendUint32(key, uint32(len(digits))), digits...)
		for i := start; sign < 0 && i < len(key); i++ {
			key[i] = ^key[i]
		}
	}
	for i := range len(text) {
		key = append(key, text[i])
		if text[i] == 0 {
			key = append(key, 0xff)
		}
	}
	return append(key, 0, 0)
}

// record is a sort key followed by its row.
type record struct {
	data      []byte
	keyLength int
}

func compareRecords(a, b record) int { return bytes.Compare(a.data, b.data) }

// sorter is an external merge sort.
type sorter struct {
	records []record
	// size is what the records take, and memory what they may.
	size, memory int
	// cutoff, if set, is a record that is known to lie beyond the limit.
	cutoff []byte
	runs   []*os.File
}

func (s *sorter) add(chunk []byte, limit int64) error {
	s.size += len(chunk)
	for chunk = slices.Clone(chunk); len(chunk) > 0; {
		keyLength, a := binary.Uvarint(chunk)
		rowLength, b := binary.Uvarint(chunk[max(a, 0):])
		if a <= 0 || b <= 0 || keyLength > uint64(len(chunk)) || rowLength > uint64(len(chunk)) || a+b+int(keyLength+rowLength) > len(chunk) {
			return errors.New("malformed rows to sort")
		}
		end := a + b + int(keyLength+rowLength)
		if r := (record{chunk[a+b : end], int(keyLength)}); s.cutoff == nil || bytes.Compare(r.data, s.cutoff) < 0 {
			s.records = append(s.records, r)
			s.size += int(unsafe.Sizeof(r))
		}
		chunk = chunk[end:]
	}
	if int64(len(s.records)/2) > limit || s.size >= s.memory && s.cutoff != nil {
		s.keepLeast(int(min(limit, int64(len(s.records)))))
	}
	if s.size < s.memory {
		return nil
	}
	return s.spill()
}

// keepLeast drops the rows that a limit will cut off anyway, and lets go of their chunks.
func (s *sorter) keepLeast(n int) {
	slices.SortFunc(s.records, compareRecords)
	if n < len(s.records) {
		s.cutoff = slices.Clone(s.records[n].data)
	}
	s.records = slices.Clone(s.records[:n])
	s.size = 0
	for i := range s.records {
		s.records[i].data = slices.Clone(s.records[i].data)
		s.size += len(s.records[i].data)
	}
}

func (s *sorter) spill() error {
	file, err := os.CreateTemp("", "superstep-sort-")
	if err != nil {
		return err
	}
	// Where an open file can be removed, not even a crash leaves it behind.
	_ = os.Remove(file.Name())
	s.runs = append(s.runs, file)
	slices.SortFunc(s.records, compareRecords)
	w := bufio.NewWriterSize(file, chunkSize)
	for _, r := range s.records {
		lengths := binary.AppendUvarint(binary.AppendUvarint(w.AvailableBuffer(), uint64(r.keyLength)), uint64(len(r.data)))
		_, _ = w.Write(append(lengths, r.data...)) // Flush reports the first error.
	}
	s.records, s.size = s.records[:0], 0
	return w.Flush()
}

// run is a spilled file with its next record.
type run struct {
	record
	reader *bufio.Reader
}

func (r *run) advance() error {
	keyLength, err := binary.ReadUvarint(r.reader)
	if err != nil {
		return err
	}
	length, err := binary.ReadUvarint(r.reader)
	if err != nil {
		return err
	}
	r.record = record{slices.Grow(r.data[:0], int(length))[:length], int(keyLength)}
	_, err = io.ReadFull(r.reader, r.data)
	return err
}

// drain calls emit for each row in order.
func (s *sorter) drain(emit func(row []byte) error) error {
	if len(s.runs) > 0 {
		if err := s.spill(); err != nil {
			return err
		}
		return s.merge(emit)
	}
	slices.SortFunc(s.records, compareRecords)
	for _, r := range s.records {
		if err := emit(r.data[r.keyLength:]); err != nil {
			return err
		}
	}
	return nil
}

func (s *sorter) merge(emit func(row []byte) error) error {
	// waiting holds the runs by their next record, the least last.
	var waiting []*run
	enqueue := func(r *run) error {
		if err := r.advance(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		at, _ := slices.BinarySearchFunc(waiting, r, func(a, b *run) int { return compareRecords(b.record, a.record) })
		waiting = slices.Insert(waiting, at, r)
		return nil
	}
	for _, file := range s.runs {
		if err := enqueue(&run{reader: bufio.NewReaderSize(io.NewSectionReader(file, 0, 1<<62), chunkSize)}); err != nil {
			return err
		}
	}
	for len(waiting) > 0 {
		least := waiting[len(waiting)-1]
		waiting = waiting[:len(waiting)-1]
		if err := emit(least.data[least.keyLength:]); err != nil {
			return err
		}
		if err := enqueue(least); err != nil {
			return err
		}
	}
	return nil
}

func (s *sorter) release() {
	for _, file := range s.runs {
		_ = file.Close()
		_ = os.Remove(file.Name())
	}
	*s = sorter{}
}
