package store

import (
	"fmt"
	"math"
)

// maxSerials leaves the largest 32-bit number unused.
const maxSerials = math.MaxUint32 - 63

// DenseIDs numbers the vertices of all parts in 32 bits, for edges on their way between parts. Each
// part's slots are a range of serials that starts at a multiple of 64.
type DenseIDs struct {
	sizes, firsts []uint32
	// owners has the part of every 64 serials.
	owners []uint32
}

// NewDenseIDs takes the number of vertices in each part.
func NewDenseIDs(sizes []uint32) (*DenseIDs, error) {
	s := &DenseIDs{sizes: sizes}
	var total uint64
	for _, size := range sizes {
		if size > MaxVertices {
			return nil, errTooManyVertices
		}
		s.firsts = append(s.firsts, uint32(total))
		total += (uint64(size) + 63) &^ 63
		if total > maxSerials {
			return nil, fmt.Errorf("the graph is over the limit of %d vertices in all partitions", uint64(maxSerials))
		}
	}
	s.owners = make([]uint32, 0, total/64)
	for part, size := range sizes {
		for range (size + 63) / 64 {
			s.owners = append(s.owners, uint32(part))
		}
	}
	return s, nil
}

// bound returns a number above every serial.
func (s *DenseIDs) bound() uint32 { return uint32(64 * len(s.owners)) }
