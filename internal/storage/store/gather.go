package store

import (
	"encoding/binary"
	"math/bits"
)

const (
	// MaxGathered is the most vertices whose neighbours are gathered at once.
	MaxGathered = 64
	// Lists up to shortList are copied end to end. All are copied as if they had tinyList entries, since a
	// loop of the right length would end in a mispredicted branch.
	tinyList, shortList = 4, 16
	pieceLength         = MaxGathered * shortList
	// Up to this many frequent labels are gathered one after the other.
	fewLabels = 4
)

// gatherBuffer is the memory for one piece of Gather.
type gatherBuffer struct {
	spans     [MaxGathered]struct{ lo, hi uint32 }
	neighbors [pieceLength + tinyList]uint32
	origins   [pieceLength + tinyList]uint8
	// same has one origin throughout, for the pieces of a long list.
	same [pieceLength]uint8
	// touched keeps the compiler from dropping loads that only warm the cache.
	touched uint32
}

// Visitor takes some neighbours, and for each the position of its vertex among those asked for. It must
// neither write nor keep them, and returns false to stop.
type Visitor = func(neighbors []uint32, origins []uint8) bool

// Gather shows visit what Neighbors returns for each of up to MaxGathered vertices, in no order and in few
// pieces. The cache misses of all overlap. It returns false if visit has.
//
// For the vertices [7, 9] with the neighbours [1, 2] and [5], visit may get the neighbours [1, 2, 5] with the origins
// [0, 0, 1].
func (s *Selection) Gather(vertices []uint32, scratch *Scratch, visit Visitor) bool {
	if len(vertices) == 1 {
		return visitInPieces(s.Neighbors(vertices[0], scratch), &onlyTheFirst, visit)
	}
	if scratch.gatherBuffer == nil {
		scratch.gatherBuffer = new(gatherBuffer)
	}
	a, g := s.adjacency, scratch.gatherBuffer
	spans := g.spans[:len(vertices)]
	switch {
	case s.all:
		for i, v := range vertices {
			spans[i].lo, spans[i].hi = a.Start[v], a.Start[v+1]
		}
		return g.visitSpans(a.Neighbors, len(vertices), visit)
	case s.only && !s.distinct && s.mask < 1<<coldLabel && bits.OnesCount32(s.mask) <= fewLabels:
		for rest := s.mask; rest != 0; rest &= rest - 1 {
			g.findRuns(a, vertices, rest&-rest)
			if !g.visitSpans(a.Neighbors, len(vertices), visit) {
				return false
			}
		}
		return true
	}
	s.Warm(vertices, scratch)
	count := 0
	for i, v := range vertices {
		if list := s.Neighbors(v, scratch); len(list) <= shortList {
			count = g.add(count, list, i)
		} else if !g.visitLong(list, i, visit) {
			return false
		}
	}
	return count == 0 || visit(g.neighbors[:count], g.origins[:count])
}

// findRuns finds the spans of the frequent label with a bit. A vertex without it reads the first run of all,
// which is in the cache.
func (g *gatherBuffer) findRuns(a *Adjacency, vertices []uint32, bit uint32) {
	spans := g.spans[:len(vertices)]
	heads := a.Heads
	runs := a.Runs
	label := bits.TrailingZeros32(bit) & 31
	// The heads are fetched in a loop of their own, which is short enough for all misses to overlap.
	for i, v := range vertices {
		spans[i].lo, spans[i].hi = heads[v].FirstRun, heads[v].Mask
	}
	for i, head := range spans {
		has := head.hi >> label & 1
		r := Head{head.lo, head.hi}.runAt(bit) & -has
		spans[i].lo, spans[i].hi = runs[r].Start, runs[r+has].Start
	}
}

// warm loads both ends of each span, in a loop that no mispredicted branch holds up.
func (g *gatherBuffer) warm(all []uint32, spans int) {
	sum, last := uint32(0), uint32(len(all)-1)
	for _, span := range g.spans[:spans] {
		sum += all[min(span.lo, last)] + all[min(span.hi, last)]
	}
	g.touched += sum
}

func (g *gatherBuffer) visitSpans(all []uint32, spans int, visit Visitor) bool {
	if len(all) >= minEdgesToWarm {
		g.warm(all, spans)
	}
	count, left := 0, uint64(0)
	for i, span := range g.spans[:spans] {
		if lo, n := int(span.lo), int(span.hi-span.lo); n <= tinyList && lo+tinyList <= len(all) {
			*(*[tinyList]uint32)(g.neighbors[count:]) = [tinyList]uint32(all[lo:])
			binary.LittleEndian.PutUint32(g.origins[count:], uint32(i)*0x01010101)
			count += n
		} else {
			left |= 1 << (i & 63)
		}
	}
	for ; left != 0; left &= left - 1 {
		i := bits.TrailingZeros64(left) & 63
		if list := all[g.spans[i].lo:g.spans[i].hi]; len(list) <= shortList {
			count = g.add(count, list, i)
		} else if !g.visitLong(list, i, visit) {
			return false
		}
	}
	return count == 0 || visit(g.neighbors[:count], g.origins[:count])
}

// add puts a short list after the first count neighbours, and returns their new number.
func (g *gatherBuffer) add(count int, list []uint32, origin int) int {
	eight := uint64(origin) * 0x0101010101010101
	binary.LittleEndian.PutUint64(g.origins[count:], eight)
	binary.LittleEndian.PutUint64(g.origins[count+8:], eight)
	return count + copy(g.neighbors[count:], list)
}

func (g *gatherBuffer) visitLong(list []uint32, origin int, visit Visitor) bool {
	for i, eight := 0, uint64(origin)*0x0101010101010101; i < min(len(list), pieceLength); i += 8 {
		binary.LittleEndian.PutUint64(g.same[i:], eight)
	}
	return visitInPieces(list, &g.same, visit)
}

var onlyTheFirst [pieceLength]uint8

func visitInPieces(list []uint32, origins *[pieceLength]uint8, visit Visitor) bool {
	for len(list) > 0 {
		n := min(len(list), pieceLength)
		if !visit(list[:n], origins[:n]) {
			return false
		}
		list = list[n:]
	}
	return true
}
