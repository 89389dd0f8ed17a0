package results

import (
	"fmt"
	"hash/maphash"

	"github.com/superstep-graph/superstep/internal/base/spill"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

// Layout says how to tell the rows of a job apart.
type Layout struct {
	Style rows.Style
	// KeyCells is as task.Task.KeyColumns.
	KeyCells int
	// CountOnly is set if chunks are empty, and only the number of their rows matters.
	CountOnly bool
}

// stored holds the rows of earlier attempts that a job which has started again is yet to find.
//
// It is a multiset, since different rows may be spelled alike, in a hash table with linear probing. A row is kept
// as a 96-bit hash of its key, so that among a billion rows two collide with a chance of under one in 10^11.
// A row costs constant time and 22 bytes, which are in a temporary file if the table is large.
type stored struct {
	Layout
	// left counts the rows, and room how many more the table takes.
	left, room int64
	slots      []slot
	seeds      [2]maphash.Seed
	space      spill.Space
	// fresh is the buffer for what remove returns.
	fresh []byte
}

type slot struct {
	// high is 0 only in an empty slot.
	high       uint64
	low, count uint32
}

func newStored(layout Layout, capacity int64) (s *stored, err error) {
	s = &stored{Layout: layout, room: capacity, seeds: [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}}
	if !layout.CountOnly {
		s.slots, err = spill.Make[slot](&s.space, capacity+capacity/3+1)
	}
	return s, err
}

// find returns the slot of a key, or else the empty one where it belongs, and what an entry for it begins as.
func (s *stored) find(key []byte) (*slot, slot) {
	entry := slot{high: max(maphash.Bytes(s.seeds[0], key), 1), low: uint32(maphash.Bytes(s.seeds[1], key))}
	size := uint64(len(s.slots))
	for i := entry.high % size; ; i = (i + 1) % size {
		at := &s.slots[i]
		if at.high == 0 || at.high == entry.high && at.low == entry.low {
			return at, entry
		}
	}
}

// WriteRows adds rows. It implements rows.Sink.
func (s *stored) WriteRows(chunk []byte, count int) error {
	if s.CountOnly {
		s.left += int64(count)
		return nil
	}
	err := s.Style.Split(chunk, s.KeyCells, func(_, key []byte) {
		s.room--
		if s.room < 0 {
			return
		}
		at, entry := s.find(key)
		entry.count = at.count + 1
		*at = entry
		s.left++
	})
	if err == nil && s.room < 0 {
		err = fmt.Errorf("%w: there are more rows than the record of the job says", statestore.ErrCorrupt)
	}
	return err
}

// remove takes out those rows of a chunk that it holds, and returns the others. They are valid until the next call.
func (s *stored) remove(chunk []byte, count int) (fresh []byte, freshCount int, err error) {
	if s.CountOnly {
		known := min(s.left, int64(count))
		s.left -= known
		return nil, count - int(known), nil
	}
	s.fresh = s.fresh[:0]
	err = s.Style.Split(chunk, s.KeyCells, func(record, key []byte) {
		if at, _ := s.find(key); at.count > 0 {
			at.count--
			s.left--
		} else {
			s.fresh = append(s.fresh, record...)
			freshCount++
		}
	})
	return s.fresh, freshCount, err
}
