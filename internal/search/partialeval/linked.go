package partialeval

import (
	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/pregel"
)

// linked is one or more local graphs, in which each exit points at the row of its entry.
type linked struct {
	// The rows have the first numbers. The rest are entries that lead nowhere, or lie elsewhere.
	hashtable.Numbering[key]
	// firsts has where the targets of each row begin, and a last end.
	firsts, targets []uint32
	// via has the start of each target's mapping in mappings, if there are any.
	via      []uint32
	mappings []uint64
}

// link numbers the nodes of some graphs, in time linear in their size.
func link(graphs ...*summary) *linked {
	rows, targets := 0, 0
	for _, g := range graphs {
		rows, targets = rows+len(g.Rows), targets+len(g.Targets)
	}
	l := &linked{firsts: make([]uint32, 1, rows+1), targets: make([]uint32, 0, targets)}
	l.Reserve(rows)
	for _, g := range graphs {
		for i, row := range g.Rows {
			l.firsts = append(l.firsts, l.firsts[l.Number(row)]+g.Lengths[i])
		}
	}
	for _, g := range graphs {
		for _, target := range g.Targets {
			if g.States > 0 {
				mapping := uint32(identity)
				if target&junction == 0 {
					mapping = target.state()
					target = keyOf(target.id(), 0)
				}
				l.via = append(l.via, uint32(len(l.mappings))+mapping*uint32(g.States))
			}
			l.targets = append(l.targets, l.Number(target))
		}
		l.mappings = append(l.mappings, g.Mappings...)
	}
	return l
}

// reached is what a search knows of a node: the bits that have arrived, and those that have yet to go on.
// A bit is a start or, with mappings, a state.
type reached struct{ seen, fresh uint64 }

// linkedSearch is a multi-source breadth-first search over linked graphs, as in package batch.
type linkedSearch struct {
	// positions numbers the nodes that have been reached. Without it, a node's position in nodes is its number.
	positions *hashtable.Numbering[key]
	nodes     []reached
	// touched lists the nodes that have been reached, and queue those with fresh bits.
	touched, queue []uint32
}

func (f *linkedSearch) at(number uint32) *reached {
	if f.positions != nil {
		number = f.positions.Number(key(number))
		if int(number) == len(f.nodes) {
			f.nodes = append(f.nodes, reached{})
		}
	}
	return &f.nodes[number]
}

func (f *linkedSearch) offer(number uint32, bits uint64) {
	at := f.at(number)
	bits &^= at.seen
	if bits == 0 {
		return
	}
	if at.seen == 0 {
		f.touched = append(f.touched, number)
	}
	if at.fresh == 0 {
		f.queue = append(f.queue, number)
	}
	at.seen, at.fresh = at.seen|bits, at.fresh|bits
}

// spread runs until nothing is fresh or the job has ended, and tells rowless of the bits that reach a node
// without a row.
func (f *linkedSearch) spread(d *pregel.Driver, l *linked, rowless func(k key, bits uint64)) {
	for level := []uint32(nil); len(f.queue) > 0 && d.Err() == nil; {
		level, f.queue = f.queue, level[:0]
		for _, number := range level {
			at := f.at(number)
			bits := at.fresh
			at.fresh = 0
			if int(number) >= len(l.firsts)-1 {
				rowless(l.Keys()[number], bits)
				continue
			}
			for i := l.firsts[number]; i < l.firsts[number+1]; i++ {
				if l.via == nil {
					f.offer(l.targets[i], bits)
				} else {
					f.offer(l.targets[i], apply(l.mappings[l.via[i]:], bits))
				}
			}
		}
	}
}
