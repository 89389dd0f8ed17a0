package snapshot

import (
	"errors"
	"io"
	"os"
	"sync"

	"github.com/edsrzf/mmap-go"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// firstRead is the most that Read allocates before it has seen as much data.
const firstRead = 1 << 20

// Open maps a snapshot and checks all of it. The part's Release undoes the mapping, and strings
// taken from the part outlive that. What cannot be mapped, such as a pipe, is read into memory.
// Complaints about the contents leave it to the caller to name the file.
func Open(path string, threads int) (*store.Part, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	mapping, err := mmap.Map(file, mmap.RDONLY, 0)
	if err != nil {
		return Read(file, threads)
	}
	p, err := decode(mapping, threads, prefault)
	if err != nil {
		_ = mapping.Unmap()
		return nil, err
	}
	p.Release = sync.OnceValue(mapping.Unmap)
	return p, nil
}

// Read reads a snapshot into memory and checks all of it. r must end where the snapshot does.
func Read(r io.Reader, threads int) (*store.Part, error) {
	file, err := readUpTo(r, nil, headerSize)
	if err != nil {
		return nil, err
	}
	sections, err := parseHeader(file)
	if err != nil {
		return nil, err
	}
	if file, err = readUpTo(r, file, tableEnd(sections)); err != nil {
		return nil, err
	}
	l, err := parseLayout(file)
	if err != nil {
		return nil, err
	}
	// Asking for one more byte finds trailing data, and has a decompressor check its own sum.
	if file, err = readUpTo(r, file, l.fileSize()+1); err != nil {
		return nil, err
	}
	return decode(file, threads, func([]byte, int, int) {})
}

// readUpTo extends data to size bytes, or to the end of r. It at most doubles its room at a time,
// so a false size costs no more than the data that is really there.
func readUpTo(r io.Reader, data []byte, size int) ([]byte, error) {
	for len(data) < size {
		if len(data) == cap(data) {
			room := min(size, max(firstRead, 2*len(data)))
			// Allocated as words, for their alignment.
			grown := mem.Bytes(mem.Large[uint64]((room + 7) / 8))[:len(data)]
			copy(grown, data)
			mem.Discard(data)
			data = grown
		}
		n, err := r.Read(data[len(data):min(size, cap(data))])
		data = data[:len(data)+n]
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
	}
	return data, nil
}
