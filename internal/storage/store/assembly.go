package store

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Assembly builds one part of a graph from edges between vertices that already have ids. Mutations, updates, derived
// graphs and repartitioning use it: call Add for each edge from one goroutine, and then Finish or Close.
type Assembly struct {
	part   *Part
	blocks []*block
	open   block
	arena  mem.Arena
	codes  map[uint32]uint16
	// ghosts numbers the ghosts in order of arrival, until Finish gives them their slots.
	ghosts hashtable.Numbering[uint64]
}

// NewAssembly starts part index of count, with the given vertices of its own.
func NewAssembly(index, count int, vertices Vertices) *Assembly {
	return &Assembly{part: &Part{Index: index, Count: count, Vertices: vertices}, codes: map[uint32]uint16{}}
}

// Add adds an edge of which at least one end is in the part.
func (a *Assembly) Add(source, target uint64, label uint32, weight float64) {
	b := &a.open
	code := a.code(label)
	b.ends = append(b.ends, a.slot(source), a.slot(target))
	b.add(code, weight)
	if len(b.codes) == blockEdges {
		a.flush()
	}
}

// code returns the number of a label in the open block.
func (a *Assembly) code(label uint32) uint16 {
	b := &a.open
	if last := len(b.codes) - 1; last >= 0 && b.labels[b.codes[last]] == label {
		return b.codes[last]
	}
	code, ok := a.codes[label]
	if !ok {
		code = uint16(len(b.labels))
		a.codes[label] = code
		b.labels = append(b.labels, label)
	}
	return code
}

func (a *Assembly) flush() {
	a.blocks = append(a.blocks, a.open.frozen(&a.arena))
	clear(a.codes)
}

func (a *Assembly) slot(id uint64) uint32 {
	if slot, own := a.part.Own(id); own {
		return slot
	}
	return a.part.GhostBase() + a.ghosts.Number(id)
}

// Close gives back the memory of an assembly that will not be finished.
func (a *Assembly) Close() { a.arena.Free() }

// Finish returns the part, whose catalog the caller must set.
func (a *Assembly) Finish(labels int, weighted bool, threads int) (*Part, error) {
	a.flush()
	defer a.arena.Free()
	p := a.part
	p.Ghosts = slices.Sorted(slices.Values(a.ghosts.Keys()))
	if err := p.checkLimits(a.blocks, labels); err != nil {
		return nil, err
	}
	base := p.GhostBase()
	slots := make([]uint32, len(p.Ghosts))
	for i, id := range p.Ghosts {
		slots[a.ghosts.Number(id)] = base + uint32(i)
	}
	for _, b := range a.blocks {
		for i, v := range b.ends {
			if v >= base {
				b.ends[i] = slots[v-base]
			}
		}
	}
	p.buildEdges(a.blocks, &a.arena, labels, weighted, false, threads)
	return p, nil
}
