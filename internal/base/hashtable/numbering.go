// Package hashtable gives keys of 64 bits dense numbers, so that what belongs to them can be kept in slices.
package hashtable

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Numbering numbers keys 0, 1, 2, ... in order of arrival. The zero value is empty and ready to use. It holds
// fewer than 2^32 keys. Many goroutines may read it while none adds to it.
//
// It is a hash table with open addressing and linear probing (Knuth 1998, section 6.4). At most half of the buckets
// are in use, so an operation takes expected constant time. It grows fourfold, and takes 16 to 40 bytes a key.
type Numbering[K ~uint64] struct {
	keys []K
	// buckets holds numbers plus one, and 0 where it is empty. Its length is 0 or a power of two.
	buckets []uint32
}

// Keys returns the keys by their numbers. The slice must not be written.
func (n *Numbering[K]) Keys() []K { return n.keys }

// Len returns the number of keys.
func (n *Numbering[K]) Len() int { return len(n.keys) }

// Bytes returns about how much memory the table holds.
func (n *Numbering[K]) Bytes() int { return 8*len(n.keys) + 4*len(n.buckets) }

// Find returns the number of a key, if it has one.
func (n *Numbering[K]) Find(key K) (number uint32, ok bool) {
	if len(n.keys) == 0 {
		return 0, false
	}
	bucket := *n.bucket(key)
	return bucket - 1, bucket != 0
}

// Add returns the number of a key, and whether the key is new.
func (n *Numbering[K]) Add(key K) (number uint32, isNew bool) {
	if 2*len(n.keys) >= len(n.buckets) {
		n.Reserve(2 * len(n.keys))
	}
	bucket := n.bucket(key)
	if *bucket != 0 {
		return *bucket - 1, false
	}
	n.keys = append(n.keys, key)
	*bucket = uint32(len(n.keys))
	return *bucket - 1, true
}

// Number is Add for a caller that need not know whether the key is new.
func (n *Numbering[K]) Number(key K) uint32 {
	number, _ := n.Add(key)
	return number
}

// Reserve makes room for a total number of keys, so that adding them does not rebuild the table.
func (n *Numbering[K]) Reserve(keys int) {
	const leastKeys = 15
	size := 2 << bits.Len(uint(max(keys, leastKeys)))
	if size <= len(n.buckets) {
		return
	}
	n.buckets = mem.Large[uint32](size)
	mask := uint64(size - 1)
	for number, key := range n.keys {
		at := hash(uint64(key))
		for n.buckets[at&mask] != 0 {
			at++
		}
		n.buckets[at&mask] = uint32(number + 1)
	}
}

// bucket returns the bucket that has a key, or the empty one where it belongs.
func (n *Numbering[K]) bucket(key K) *uint32 {
	mask := uint64(len(n.buckets) - 1)
	for at := hash(uint64(key)); ; at++ {
		if bucket := &n.buckets[at&mask]; *bucket == 0 || n.keys[*bucket-1] == key {
			return bucket
		}
	}
}

// hash folds a product of 128 bits, so that the low bits of the result depend on all bits of the key.
func hash(key uint64) uint64 {
	high, low := bits.Mul64(key, 0x9e3779b97f4a7c15)
	return high ^ low
}
