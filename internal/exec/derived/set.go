package derived

import "slices"

// Set is edges without repeats, in the order in which they came.
type Set struct {
	Edges []Edge
	// table holds positions plus one, once there are too many edges to search.
	table []uint32
}

// Reset empties the set and keeps its room.
func (s *Set) Reset() { s.Edges, s.table = s.Edges[:0], s.table[:0] }

// Add adds an edge unless it is there.
func (s *Set) Add(e Edge) {
	const searched = 8
	if len(s.Edges) < searched {
		if !slices.Contains(s.Edges, e) {
			s.Edges = append(s.Edges, e)
		}
		return
	}
	if 2*len(s.Edges) >= len(s.table) {
		s.grow()
	}
	for at, mask := e.Hash(), uint64(len(s.table)-1); ; at++ {
		if position := s.table[at&mask]; position == 0 {
			s.Edges = append(s.Edges, e)
			s.table[at&mask] = uint32(len(s.Edges))
			return
		} else if s.Edges[position-1] == e {
			return
		}
	}
}

func (s *Set) grow() {
	const leastTable = 128
	size := max(4*len(s.table), leastTable)
	s.table = slices.Grow(s.table[:0], size)[:size]
	clear(s.table)
	for i, e := range s.Edges {
		at := e.Hash()
		for s.table[at&uint64(size-1)] != 0 {
			at++
		}
		s.table[at&uint64(size-1)] = uint32(i + 1)
	}
}
