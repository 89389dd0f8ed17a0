package store

import (
	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// dictionary numbers strings in order of arrival, for one goroutine. It is a hash table with linear probing that is at
// most half full. It suits millions of strings, as their text is in a few blocks and its table has no pointers.
type dictionary struct {
	names []string
	// table has the upper half of a name's hash above its number plus one.
	table []uint64
	text  []byte
}

func (d *dictionary) find(name string, hash uint64) *uint64 {
	for at := hash >> 32; ; at++ {
		entry := &d.table[at&uint64(len(d.table)-1)]
		if *entry == 0 || *entry>>32 == hash>>32 && d.names[uint32(*entry)-1] == name {
			return entry
		}
	}
}

func (d *dictionary) lookup(name string) (number uint32, ok bool) {
	if len(d.names) > 0 {
		number = uint32(*d.find(name, xxhash.Sum64String(name)))
	}
	return number - 1, number > 0
}

func (d *dictionary) number(name []byte) uint32 {
	const maxBlock = 1 << 20
	if 2*len(d.names) >= len(d.table) {
		d.grow()
	}
	hash := xxhash.Sum64(name)
	entry := d.find(mem.String(name), hash)
	if *entry == 0 {
		if len(name) > cap(d.text)-len(d.text) {
			d.text = make([]byte, 0, max(len(name), min(2*cap(d.text)+64, maxBlock)))
		}
		d.text = append(d.text, name...)
		d.names = append(d.names, mem.String(d.text[len(d.text)-len(name):]))
		*entry = hash>>32<<32 | uint64(len(d.names))
	}
	return uint32(*entry) - 1
}

func (d *dictionary) grow() {
	old := d.table
	d.table = mem.Large[uint64](max(2*len(old), 16))
	for _, entry := range old {
		for at := entry >> 32; entry != 0; at++ {
			if free := &d.table[at&uint64(len(d.table)-1)]; *free == 0 {
				*free = entry
				break
			}
		}
	}
}

// reset empties the dictionary. The strings that it has given out must no longer be in use.
func (d *dictionary) reset() {
	d.names, d.text = d.names[:0], d.text[:0]
	clear(d.table)
}
