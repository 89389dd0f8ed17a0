package partialeval

import "math/bits"

// numbering gives keys dense numbers in order of arrival. It is a hash table with linear probing.
type numbering struct {
	keys []key
	// buckets holds numbers plus one.
	buckets []uint32
}

func (n *numbering) home(k key) uint64 {
	return uint64(k) * 0x9e3779b97f4a7c15 >> bits.LeadingZeros64(uint64(len(n.buckets)-1))
}

// bucket returns the bucket that has a key, or the empty one where it belongs.
func (n *numbering) bucket(k key) *uint32 {
	for at := n.home(k); ; at = (at + 1) & uint64(len(n.buckets)-1) {
		if b := &n.buckets[at]; *b == 0 || n.keys[*b-1] == k {
			return b
		}
	}
}

func (n *numbering) find(k key) (number uint32, ok bool) {
	if len(n.keys) == 0 {
		return 0, false
	}
	b := *n.bucket(k)
	return b - 1, b != 0
}

func (n *numbering) number(k key) uint32 {
	if 2*len(n.keys) >= len(n.buckets) {
		n.reserve(2 * len(n.keys))
	}
	b := n.bucket(k)
	if *b == 0 {
		n.keys = append(n.keys, k)
		*b = uint32(len(n.keys))
	}
	return *b - 1
}

func (n *numbering) reserve(keys int) {
	n.buckets = make([]uint32, 2<<bits.Len(uint(max(keys, 32))))
	for i, k := range n.keys {
		*n.bucket(k) = uint32(i + 1)
	}
}
