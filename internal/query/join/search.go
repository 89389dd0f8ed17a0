package join

import (
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	pathplan "github.com/superstep-graph/superstep/internal/query/plan"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	// The starts of one search grow from firstStarts, so that it finds about pairsPerSearch in a partition.
	firstStarts, pairsPerSearch = 64, 1 << 21
	// A step forgets its searches when it holds more pairs than this.
	pairsToRemember = 1 << 23
)

// memo holds the results of a step's searches from own vertices, so that rows with one start share a search.
type memo struct {
	// positions has for each vertex its position in results plus one, or 0.
	positions []uint32
	searched  []pregel.Slot
	results   []result
	pairs     int
	// starts is how many the next search takes.
	starts int
}

type result struct {
	count int
	// ends is nil for a tally, and ascending for a check.
	ends []uint64
}

func (m *memo) has(v pregel.Slot) bool      { return m != nil && m.positions[v] != 0 }
func (m *memo) count(v pregel.Slot) int     { return m.results[m.positions[v]-1].count }
func (m *memo) ends(v pregel.Slot) []uint64 { return m.results[m.positions[v]-1].ends }

// search finds the ends for some of the rows that are blocked at a step, and makes those ready.
func (l *pipeline) search(i int) error {
	if l.memos[i] == nil {
		l.memos[i] = &memo{positions: mem.Large[uint32](l.out.local.Len()), starts: firstStarts}
	}
	m := l.memos[i]
	if m.pairs > pairsToRemember {
		for _, v := range m.searched {
			m.positions[v] = 0
		}
		m.searched = nil
		m.results = nil
		m.pairs = 0
	}
	partitions := l.out.Driver.Partitions()
	d := &delivery{memo: m, kind: l.steps[i].kind, first: len(m.searched)}
	d.finds = make([]finds, l.out.Driver.Threads()*partitions)
	l.unblock(i)
	starts := m.searched[d.first:]
	slices.Sort(starts)
	for j, v := range starts {
		m.positions[v] = uint32(d.first + j + 1)
	}
	m.results = append(m.results, make([]result, len(starts))...)
	local := l.out.Driver.Local()
	found := func(thread int, first graph.ID, starts uint64, end pregel.Slot) {
		owner, v := pregel.SplitID(first)
		f := &d.finds[thread*partitions+owner]
		f.add(find{v, starts, uint64(local.ID(end))})
	}
	err := pathplan.EndsOfEach(l.out.Driver, l.steps[i].path, starts, found)
	if err == nil {
		_, err = pregel.RunPartitions(l.out.Driver, "join", d)
	}
	return err
}

// unblock makes rows ready until they have as many new starts as a search takes.
func (l *pipeline) unblock(i int) {
	m, blocked := l.memos[i], &l.blocked[i]
	for most := len(m.searched) + m.starts; blocked.words > 0 && len(m.searched) < most; {
		rows := blocked.pop((most - len(m.searched)) * l.width)
		for at := l.steps[i].from; at < len(rows); at += l.width {
			if v := pregel.Slot(rows[at]); m.positions[v] == 0 {
				m.positions[v] = 1
				m.searched = append(m.searched, v)
			}
		}
		l.ready[i].push(rows)
	}
}

// find is a vertex that some starts of a group lead to.
type find struct {
	first       pregel.Slot
	starts, end uint64
}

// finds holds them in blocks of three words each, which never move.
type finds struct {
	blocks []pregel.List[uint64]
	_      [64]byte
}

func (f *finds) add(found find) {
	n := len(f.blocks)
	if n == 0 || len(f.blocks[n-1]) == cap(f.blocks[n-1]) {
		f.blocks = append(f.blocks, make([]uint64, 0, 3<<min(6+n, 13)))
		n++
	}
	f.blocks[n-1] = append(f.blocks[n-1], uint64(found.first), found.starts, found.end)
}

// endsRoom provides the lists of ends as they fill. A find stands for up to 64 pairs, so room for all at once
// could be far beyond the memory limit, and would be taken before that is noticed.
type endsRoom struct {
	// block is shared by short lists, and left bounds what they may still need.
	block []uint64
	left  int
}

func (room *endsRoom) grow(r *result) {
	const blockLength, shortList = 1 << 18, 1 << 14
	if r.count > shortList {
		r.ends = append(make([]uint64, 0, min(r.count, max(shortList, 4*len(r.ends)))), r.ends...)
		return
	}
	if len(room.block) < r.count {
		room.block = make([]uint64, min(room.left, blockLength))
	}
	r.ends, room.block = room.block[:0:r.count], room.block[r.count:]
	room.left -= r.count
}

// delivery is the program that brings what a search has found to the partitions of its starts.
type delivery struct {
	*memo
	kind stepKind
	// first is the place of the search's first start.
	first int
	// finds is by thread and partition.
	finds []finds
}

func (d *delivery) Compute(p *pregel.Partition[struct{}, pregel.List[uint64]], inbox []pregel.List[uint64]) {
	if p.Superstep() == 0 {
		for at, f := range d.finds {
			for _, block := range f.blocks {
				p.Send(at%p.Partitions(), block)
			}
		}
		return
	}
	p.Halt()
	each := func(visit func(r *result, end uint64)) {
		for _, block := range inbox {
			if p.Interrupted() {
				return
			}
			for ; len(block) > 0; block = block[3:] {
				group := d.results[d.positions[block[0]]-1:]
				for starts := block[1]; starts != 0; starts &= starts - 1 {
					visit(&group[bits.TrailingZeros64(starts)], block[2])
				}
			}
		}
	}
	pairs, results := 0, d.results[d.first:]
	each(func(r *result, _ uint64) {
		r.count++
		pairs++
	})
	if len(results) >= d.starts/2 {
		d.starts = max(firstStarts, min(8*d.starts, len(results)*pairsPerSearch/(pairs+len(results))))
	}
	d.pairs += len(results)
	if d.kind == tally {
		return
	}
	room := endsRoom{left: pairs}
	each(func(r *result, end uint64) {
		if len(r.ends) == cap(r.ends) {
			room.grow(r)
		}
		r.ends = append(r.ends, end)
	})
	d.pairs += pairs
	if d.kind == check {
		p.Parallel(len(results), 16, func(_ *pregel.Thread, lo, hi int) {
			for _, r := range results[lo:hi] {
				slices.Sort(r.ends)
			}
		})
	}
}
