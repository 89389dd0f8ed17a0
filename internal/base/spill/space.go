// Package spill keeps what does not fit in memory in temporary files. It is where all such files are made: as a
// [File], such as a run of an external sort, or behind the arrays of a [Space].
package spill

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"unsafe"

	"github.com/edsrzf/mmap-go"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// allowance is what a space takes from the heap, before it turns to temporary files.
const allowance = 128 << 20

// Space holds arrays until it is freed. The zero value is ready, for one goroutine.
type Space struct {
	fromHeap int64
	mappings []mmap.MMap
	// files has those that must stay open while they are mapped.
	files []*File
}

// Make returns a zeroed slice of a type without pointers. Beyond the allowance it is a mapped
// temporary file, which the system can write out when memory is short.
func Make[T any](s *Space, n int64) ([]T, error) {
	size := n * int64(unsafe.Sizeof(*new(T)))
	switch {
	case size > math.MaxInt:
		return nil, errors.New("an array is too large for this machine")
	case s.fromHeap+size <= allowance:
		s.fromHeap += size
		return make([]T, n), nil
	}
	mapping, err := s.mapFile(size)
	if err != nil {
		return nil, fmt.Errorf("making a temporary file: %w", err)
	}
	s.mappings = append(s.mappings, mapping)
	return mem.View[T](mapping), nil
}

func (s *Space) mapFile(size int64) (mmap.MMap, error) {
	file, err := CreateFile()
	if err != nil {
		return nil, err
	}
	// A mapping outlives its file. Only one that Close must remove has to wait for the end of the mapping.
	if file.listed {
		s.files = append(s.files, file)
	} else {
		defer func() { _ = file.Close() }()
	}
	// Writing the zeros makes a full disk an error here, and not a fault in the mapping later.
	zeros := make([]byte, min(size, 1<<20))
	for ; size > 0; size -= int64(len(zeros)) {
		if _, err := file.Write(zeros[:min(size, int64(len(zeros)))]); err != nil {
			return nil, err
		}
	}
	return mmap.Map(file.File, mmap.RDWR, 0)
}

// Free ends the life of all arrays.
func (s *Space) Free() (err error) {
	for _, mapping := range s.mappings {
		err = cmp.Or(err, mapping.Unmap())
	}
	for _, file := range s.files {
		err = cmp.Or(err, file.Close())
	}
	*s = Space{}
	return err
}
