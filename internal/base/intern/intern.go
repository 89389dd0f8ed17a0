// Package intern numbers strings for many threads at once.
//
// Threads look names up in batches. A batch is sorted by shard, so that it takes each lock once
// and probes one small table at a time. Names of up to seven bytes are their own key and are
// never compared as strings.
package intern

import (
	"bytes"
	"encoding/binary"
	"hash/maphash"
	"math/bits"
	"math/rand/v2"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// MaxShort is the length of the longest name that is its own key.
const MaxShort = 7

const (
	shardBits = 6
	shards    = 1 << shardBits
	longTag   = 0xff << 56
	// Keeps every number under 2^31.
	maxPerShard = 1 << (31 - shardBits)
)

// Table gives each distinct name a number. The numbers are nearly dense and differ from run to run. A draft of a graph
// uses one for the names of its vertices.
//
// It is a hash table in 64 shards, each with a lock and linear probing. The top bits of a name's hash pick the shard,
// and its number is its position in that shard above the shard's own six bits. A lookup takes constant expected time.
type Table struct {
	seed   maphash.Seed
	salt   uint64
	arena  mem.Arena
	shards [shards]shard
}

type shard struct {
	sync.Mutex
	slots []slot
	text  []byte
	ends  []uint64
	full  bool
}

type slot struct {
	key uint64
	// place is the name's position in the shard plus one; zero marks a free slot.
	place uint32
}

// New returns an empty table.
func New() *Table { return &Table{seed: maphash.MakeSeed(), salt: rand.Uint64()} }

// Number returns the number of one name.
func (t *Table) Number(name []byte) uint32 {
	key := t.key(name)
	i := t.hash(key) >> (64 - shardBits)
	s := &t.shards[i]
	s.Lock()
	defer s.Unlock()
	return t.place(s, key, name)<<shardBits | uint32(i)
}

// Name returns the name that has the number. It must not run beside additions.
func (t *Table) Name(number uint32) []byte {
	return t.shards[number%shards].name(number >> shardBits)
}

// Seal frees what only additions need. Names can still be read.
func (t *Table) Seal() {
	for i := range t.shards {
		t.shards[i].slots = nil
	}
	t.arena.Free()
}

// Bound returns a number above all that were given out. It must not run beside additions.
func (t *Table) Bound() int {
	longest := 0
	for i := range t.shards {
		longest = max(longest, len(t.shards[i].ends))
	}
	return longest << shardBits
}

// Overflowed reports whether the table ran out of numbers, which makes those it gave meaningless.
func (t *Table) Overflowed() bool {
	for i := range t.shards {
		if t.shards[i].full {
			return true
		}
	}
	return false
}

func (t *Table) key(name []byte) uint64 {
	if len(name) > MaxShort {
		return maphash.Bytes(t.seed, name) | longTag
	}
	return ShortKey(name)
}

// ShortKey packs a name of at most seven bytes and its length into one word.
func ShortKey(name []byte) uint64 {
	n := uint(len(name))
	var key uint64
	switch {
	case n >= 4:
		key = uint64(binary.LittleEndian.Uint32(name)) | uint64(binary.LittleEndian.Uint32(name[n-4:]))<<(8*(n-4)&63)
	case n > 0:
		key = uint64(name[0]) | uint64(name[n/2])<<(8*(n/2)) | uint64(name[n-1])<<(8*(n-1)&63)
	}
	return key | uint64(n)<<56
}

func (t *Table) hash(key uint64) uint64 {
	hi, lo := bits.Mul64(key^t.salt, 0x9e3779b97f4a7c15)
	return hi ^ lo
}

func (s *shard) name(place uint32) []byte {
	var start uint64
	if place > 0 {
		start = s.ends[place-1]
	}
	return s.text[start:s.ends[place]]
}

// place finds or adds a name. It reads name only if the key is that of a long one.
func (t *Table) place(s *shard, key uint64, name []byte) uint32 {
	if 3*len(s.ends) >= 2*len(s.slots) {
		t.grow(s)
	}
	mask := uint64(len(s.slots) - 1)
	for i := t.hash(key); ; i++ {
		at := &s.slots[i&mask]
		if at.place == 0 {
			return s.add(at, key, name)
		}
		if at.key == key && (key < longTag || bytes.Equal(s.name(at.place-1), name)) {
			return at.place - 1
		}
	}
}

func (s *shard) add(free *slot, key uint64, name []byte) uint32 {
	if len(s.ends) == maxPerShard {
		s.full = true
		return 0
	}
	if key < longTag {
		end := len(s.text) + int(key>>56)
		s.text = binary.LittleEndian.AppendUint64(s.text, key)[:end]
	} else {
		s.text = append(s.text, name...)
	}
	s.ends = append(s.ends, uint64(len(s.text)))
	*free = slot{key, uint32(len(s.ends))}
	return free.place - 1
}

func (t *Table) grow(s *shard) {
	old := s.slots
	s.slots = mem.Allocate[slot](&t.arena, max(8, 2*len(old)))
	mask := uint64(len(s.slots) - 1)
	for _, moved := range old {
		if moved.place == 0 {
			continue
		}
		i := t.hash(moved.key)
		for s.slots[i&mask].place != 0 {
			i++
		}
		s.slots[i&mask] = moved
	}
}
