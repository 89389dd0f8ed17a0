package nearest

import "math/bits"

// nodeSet is a hash table with linear probing, at most three quarters full. A search needs no numbers for its nodes,
// and with those of package hashtable it takes a tenth more time.
type nodeSet struct {
	// table holds nodes plus one, and 0 where it is empty. Its length is 0 or a power of two.
	table []Node
	count int
}

// find returns the cell that holds a value, or the empty one where it belongs.
func (s *nodeSet) find(value Node) *Node {
	mask := uint64(len(s.table) - 1)
	for at := uint64(value) * 0x9e3779b97f4a7c15 >> bits.LeadingZeros64(mask); ; at++ {
		if cell := &s.table[at&mask]; *cell == 0 || *cell == value {
			return cell
		}
	}
}

func (s *nodeSet) has(node Node) bool { return s.count > 0 && *s.find(node + 1) != 0 }

// add reports whether a node is new.
func (s *nodeSet) add(node Node) bool {
	const leastTable = 16
	if old := s.table; 4*s.count >= 3*len(old) {
		s.table = make([]Node, max(4*len(old), leastTable))
		for _, value := range old {
			if value != 0 {
				*s.find(value) = value
			}
		}
	}
	cell := s.find(node + 1)
	if *cell != 0 {
		return false
	}
	*cell = node + 1
	s.count++
	return true
}

func (s *nodeSet) all(yield func(Node) bool) {
	for _, value := range s.table {
		if value != 0 && !yield(value-1) {
			return
		}
	}
}
