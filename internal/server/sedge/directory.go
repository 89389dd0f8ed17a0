package sedge

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
)

// Directory tells the part of each vertex and how safe it is there, in eight bytes and without its name. It may
// know a vertex that is gone, or take one for another, which costs a query time but never changes its answer.
type Directory struct {
	// entries has the upper 48 bits of a hash, the part and the safety.
	entries []uint64
	sorted  bool
	// later has the vertices that have been added since the set was made.
	later map[uint64]uint64
}

const (
	payloadBits = 16
	payloadMask = 1<<payloadBits - 1
	// middlingSafety is that of a new vertex.
	middlingSafety = 128
)

// Fill adds what a cut has sent.
func (d *Directory) Fill(part int, entries []byte) {
	for hash, safety := range fragment.Entries(entries) {
		d.entries = append(d.entries, hash&^payloadMask|uint64(part)<<8|uint64(safety))
		d.sorted = false
	}
}

// Seal follows the last Fill. It takes a while.
func (d *Directory) Seal() {
	if !d.sorted {
		d.entries = slices.Clone(d.entries)
		d.sorted = true
		slices.Sort(d.entries)
	}
}

func (d *Directory) position(hash uint64) (int, bool) {
	i, _ := slices.BinarySearch(d.entries, hash&^payloadMask)
	return i, i < len(d.entries) && d.entries[i]>>payloadBits == hash>>payloadBits
}

func (d *Directory) find(hash uint64) (part int, safety uint8, ok bool) {
	entry, ok := d.later[hash]
	if i, found := d.position(hash); found {
		entry, ok = d.entries[i], true
	}
	return int(uint8(entry >> 8)), uint8(entry), ok
}

func (d *Directory) add(hash uint64, part uint8) {
	if _, _, known := d.find(hash); !known {
		if d.later == nil {
			d.later = map[uint64]uint64{}
		}
		d.later[hash] = uint64(part)<<8 | middlingSafety
	}
}

// demote does not go all the way, since a random walk may leave from anywhere.
func (d *Directory) demote(hash uint64) {
	lower := func(entry uint64) uint64 { return entry - (entry&0xff+7)/8 }
	if i, found := d.position(hash); found {
		d.entries[i] = lower(d.entries[i])
	} else if entry, ok := d.later[hash]; ok {
		d.later[hash] = lower(entry)
	}
}
