package store

import (
	"fmt"
	"math"
)

// maxDenseIDs leaves the largest 32-bit number unused.
const maxDenseIDs = math.MaxUint32 - 63

// DenseIDs numbers the vertices of all parts in 32 bits, for edges on their way between parts. Each part's slots are a
// range of ids that starts at a multiple of 64. With parts of 100 and 10 vertices, slot 3 of the second is 131.
type DenseIDs struct {
	sizes, firsts []uint32
	// owners has the part of every 64 dense ids.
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
		if total > maxDenseIDs {
			return nil, fmt.Errorf("the graph is over the limit of %d vertices in all partitions", uint64(maxDenseIDs))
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

// bound returns a number above every dense id.
func (s *DenseIDs) bound() uint32 { return uint32(64 * len(s.owners)) }
