package intern

import (
	"math/rand/v2"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// maxCopied is the length beyond which a name is numbered at once. A Parquet file or a snapshot holds
// a hub's name once, and a copy for each of its edges could fill the memory.
const maxCopied = 512

// Batch collects names on one thread and numbers them together.
type Batch struct {
	table  *Table
	count  uint32
	shards [shards][]request
	text   []byte
	ends   []int
	known  []answer
	// touched keeps the compiler from dropping loads that only warm the cache.
	touched uint32
}

type request struct {
	key uint64
	// at is the position in the batch; long indexes Batch.ends for a long name.
	at, long uint32
}

// answer is a position in the batch that has its number already.
type answer struct{ at, number uint32 }

// NewBatch returns an empty batch for the table.
func (t *Table) NewBatch() *Batch { return &Batch{table: t, ends: []int{0}} }

// Add appends a name, and does not keep the slice.
func (b *Batch) Add(name []byte) {
	if len(name) > maxCopied {
		b.AddNumber(b.table.Number(name))
		return
	}
	r := request{key: b.table.key(name), at: b.count}
	if len(name) > MaxShort {
		r.long = uint32(len(b.ends))
		b.text = append(b.text, name...)
		b.ends = append(b.ends, len(b.text))
	}
	list := &b.shards[b.table.hash(r.key)>>(64-shardBits)]
	*list = append(*list, r)
	b.count++
}

// AddNumber appends a name that the table has numbered.
func (b *Batch) AddNumber(number uint32) {
	b.known = append(b.known, answer{b.count, number})
	b.count++
}

// Resolve writes the number of the i-th name to numbers[i] and empties the batch.
func (b *Batch) Resolve(numbers []uint32) {
	// Threads start at different shards so that they do not queue behind one another.
	first := rand.Uint32()
	for turn := range uint32(shards) {
		i := (first + turn) % shards
		if len(b.shards[i]) > 0 {
			b.resolveShard(i, numbers)
		}
	}
	for _, a := range b.known {
		numbers[a.at] = a.number
	}
	b.count = 0
	b.text = b.text[:0]
	b.ends = b.ends[:1]
	b.known = b.known[:0]
}

// warmLong loads what long names will be compared with, in two passes whose misses overlap too.
func (b *Batch) warmLong(s *shard, requests []request) {
	var places [256]uint32
	found := places[:0]
	for _, r := range requests {
		for at := b.table.hash(r.key); r.long > 0; at++ {
			slot := s.slots[at&uint64(len(s.slots)-1)]
			if slot.place > 0 && slot.key != r.key {
				continue
			}
			if slot.place > 0 {
				mem.Prefetch(&s.ends[slot.place-1])
				found = append(found, slot.place-1)
			}
			break
		}
	}
	for _, place := range found {
		mem.Prefetch(&s.name(place)[0])
	}
}

func (b *Batch) resolveShard(i uint32, numbers []uint32) {
	s := &b.table.shards[i]
	s.Lock()
	defer s.Unlock()
	for requests := range slices.Chunk(b.shards[i], 256) {
		// These loads do not depend on one another, so their cache misses overlap.
		if slots := s.slots; len(slots) > 0 {
			var sum uint32
			for _, r := range requests {
				sum += slots[b.table.hash(r.key)&uint64(len(slots)-1)].place
			}
			b.touched += sum
			if len(b.text) > 0 {
				b.warmLong(s, requests)
			}
		}
		for _, r := range requests {
			if slots := s.slots; r.long == 0 && len(slots) > 0 {
				if at := slots[b.table.hash(r.key)&uint64(len(slots)-1)]; at.key == r.key && at.place != 0 {
					numbers[r.at] = (at.place-1)<<shardBits | i
					continue
				}
			}
			var name []byte
			if r.long > 0 {
				name = b.text[b.ends[r.long-1]:b.ends[r.long]]
			}
			numbers[r.at] = b.table.place(s, r.key, name)<<shardBits | i
		}
	}
	b.shards[i] = b.shards[i][:0]
}
