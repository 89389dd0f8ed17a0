package rows

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"unsafe"

	"github.com/superstep-graph/superstep/internal/base/spill"
)

// sortMemory is about how many bytes of rows are sorted at once. More go to temporary files.
var sortMemory = 128 << 20

// record is a sort key followed by its row.
type record struct {
	data      []byte
	keyLength int
}

// firstSortRecord returns the record that a chunk begins with, and where that ends. end is 0 if it is malformed.
func firstSortRecord(chunk []byte) (r record, end int) {
	keyLength, keyWidth := binary.Uvarint(chunk)
	rowLength, rowWidth := binary.Uvarint(chunk[max(keyWidth, 0):])
	if keyWidth <= 0 || rowWidth <= 0 {
		return record{}, 0
	}
	head := keyWidth + rowWidth
	room := uint64(len(chunk) - head)
	if keyLength > room || rowLength > room-keyLength {
		return record{}, 0
	}
	end = head + int(keyLength+rowLength)
	return record{chunk[head:end], int(keyLength)}, end
}

func compareRecords(a, b record) int { return bytes.Compare(a.data, b.data) }

// sorter is an external merge sort (Knuth, The Art of Computer Programming, volume 3, section 5.4), for the Writer.
//
// Records are collected until they fill the memory, and are then sorted and written to a temporary file, a run. At the
// end all runs are merged in one pass. That takes O(n log n) comparisons, and writes and reads each record once. Under
// a limit of k rows, all but the least k records are dropped whenever 2k are held, so a small k needs no files.
type sorter struct {
	records []record
	// size is what the records take, and memory what they may.
	size, memory int
	// cutoff, if set, is a record that is known to lie beyond the limit.
	cutoff []byte
	runs   []*spill.File
}

// add takes a chunk of records, as Encoder.addKey spells them.
func (s *sorter) add(chunk []byte, limit int64) error {
	s.size += len(chunk)
	for chunk = slices.Clone(chunk); len(chunk) > 0; {
		r, end := firstSortRecord(chunk)
		if end == 0 {
			return errors.New("malformed rows to sort")
		}
		if s.cutoff == nil || bytes.Compare(r.data, s.cutoff) < 0 {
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
	return s.writeRun()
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

// writeRun sorts the records in memory and moves them to a new run.
func (s *sorter) writeRun() error {
	file, err := spill.CreateFile()
	if err != nil {
		return err
	}
	s.runs = append(s.runs, file)
	slices.SortFunc(s.records, compareRecords)
	w := bufio.NewWriterSize(file, chunkSize)
	for _, r := range s.records {
		lengths := binary.AppendUvarint(binary.AppendUvarint(w.AvailableBuffer(), uint64(r.keyLength)),
			uint64(len(r.data)))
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

// each calls emit for each row in order.
func (s *sorter) each(emit func(row []byte) error) error {
	if len(s.runs) > 0 {
		if err := s.writeRun(); err != nil {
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
		if err := enqueue(&run{reader: bufio.NewReaderSize(io.NewSectionReader(file, 0, 1<<62),
			chunkSize)}); err != nil {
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
		_ = file.Close() // Nothing in it is needed any more.
	}
	*s = sorter{}
}
