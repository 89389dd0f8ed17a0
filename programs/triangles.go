package programs

import (
	"errors"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Triangles gives each vertex the number of triangles that it is in. Directions, loops and repeated edges do not count.
func Triangles() pregel.Job[*pregel.Values[int64]] {
	return func(d *pregel.Driver) (*pregel.Values[int64], error) {
		count, err := countTriangles(d, "triangles", false)
		return count.counts, err
	}
}

func countTriangles(d *pregel.Driver, phase string, directed bool) (c *triangleCount, err error) {
	c = &triangleCount{directed: directed, counts: pregel.NewValues[int64](d)}
	if c.degrees, err = pregel.RunVertices(d, phase, simpleDegree{}); err != nil {
		return c, err
	}
	degreeOf := func(v pregel.Slot) int32 { return c.degrees.Local()[v] }
	if c.ghostDegrees, err = pregel.GhostValues(d, phase, degreeOf); err != nil {
		return c, err
	}
	_, err = pregel.RunPartitions(d, phase, c)
	return c, err
}

// triangleCount is the forward algorithm (Schank and Wagner, 2005), which finds each triangle once.
//
// Vertices are ordered by degree, and each keeps only its higher neighbours. A triangle u < v < w is then found where
// v is stored: u's list is marked, and v's is searched for marks. So u's list goes to each partition that owns an
// entry of it, some million entries in a superstep.
//
// Cost: O(E^1.5), since no list is longer than √(2E).
type triangleCount struct {
	// directed has a triangle count twice for a corner if edges run both ways between the other two.
	directed     bool
	degrees      *pregel.Values[int32]
	ghostDegrees *pregel.Ghosts[int32]
	counts       *pregel.Values[int64]

	// higher has the list of each own vertex. An entry is twice a slot, plus one if it counts twice.
	// These are made anew after a recovery.
	higher  [][]uint32
	threads []triangleScratch
}

// triangleScratch has, by slot, a thread's marks and what it has counted in this superstep.
type triangleScratch struct {
	marks  []uint8
	counts []int64
}

// triangleMessage has lists or counts. A list is the id of its vertex, its length, and its entries with ids for slots.
type triangleMessage struct {
	Lists  pregel.List[uint64]
	Counts pregel.Batch[int64]
}

// countingPartition has as its state the first own vertex whose list it has not yet searched and sent.
type countingPartition = pregel.Partition[int, triangleMessage]

func (c *triangleCount) Compute(p *countingPartition, inbox []triangleMessage) {
	const entriesPerSuperstep = 1 << 21
	if p.Slots() > math.MaxInt32 {
		p.Fail(errors.New("triangles are limited to 2^31 vertices and ghosts in a partition"))
		return
	}
	if c.higher == nil {
		c.orient(p)
	}
	p.Parallel(len(inbox), 1, func(t *pregel.Thread, i, _ int) { c.searchReceived(t, inbox[i].Lists) })
	first := *p.State()
	end := first
	for entries := 0; end < p.Len() && (entries < entriesPerSuperstep || p.Partitions() == 1); end++ {
		entries += len(c.higher[end])
	}
	p.Parallel(end-first, 256, func(t *pregel.Thread, lo, hi int) { c.searchOwn(p, t, first+lo, first+hi) })
	*p.State() = end
	if end == p.Len() {
		p.Halt()
	}
	c.settleCounts(p, inbox)
}

func (c *triangleCount) orient(p *countingPartition) {
	order := make([]int32, p.Slots())
	copy(order, c.degrees.Local())
	for v := p.FirstGhost(); int(v) < len(order); v++ {
		order[v] = c.ghostDegrees.At(v)
	}
	both := p.Select(simple)
	out, in := p.Select(pregel.Out()), p.Select(pregel.In())
	c.higher = make([][]uint32, p.Len())
	c.threads = make([]triangleScratch, p.Threads())
	p.Parallel(p.Len(), 1024, func(t *pregel.Thread, lo, hi int) {
		var entries []uint32
		ends := make([]int, hi-lo+1)
		for v := pregel.Slot(lo); v < pregel.Slot(hi); v++ {
			start := len(entries)
			for _, w := range t.Neighbors(v, both) {
				if order[w] > order[v] || order[w] == order[v] && t.ID(w) > t.ID(v) {
					entries = append(entries, 2*w)
				}
			}
			if c.directed && len(entries) > start {
				markMutual(entries[start:], c.scratch(t).marks, t.Neighbors(v, out), t.Neighbors(v, in))
			}
			ends[int(v)-lo+1] = len(entries)
		}
		entries = slices.Clone(entries)
		for i := range hi - lo {
			c.higher[lo+i] = entries[ends[i]:ends[i+1]]
		}
	})
}

// markMutual adds one to the entries that are both out-neighbours and in-neighbours.
func markMutual(entries []uint32, marks []uint8, out, in []pregel.Slot) {
	for _, w := range out {
		marks[w] = 1
	}
	for _, w := range in {
		marks[w] |= marks[w] & 1 << 1
	}
	for i, entry := range entries {
		entries[i] |= uint32(marks[entry/2] >> 1)
	}
	for _, w := range out {
		marks[w] = 0
	}
}

func (c *triangleCount) scratch(t *pregel.Thread) *triangleScratch {
	s := &c.threads[t.ThreadIndex()]
	if s.marks == nil {
		*s = triangleScratch{make([]uint8, t.Slots()), make([]int64, t.Slots())}
	}
	return s
}

// search counts the triangles that have u as their lowest corner and an own vertex as their middle one.
func (c *triangleCount) search(t *pregel.Thread, u pregel.Slot, list []uint32) {
	s := c.scratch(t)
	marks, counts := s.marks, s.counts
	for _, entry := range list {
		marks[entry/2] = 1 + uint8(entry%2)
	}
	for _, entry := range list {
		v := entry / 2
		if int(v) >= len(c.higher) {
			continue
		}
		var atU, atV int64
		for _, third := range c.higher[v] {
			if mark := marks[third/2]; mark != 0 {
				atU += 1 + int64(third%2)
				atV += int64(mark)
				counts[third/2] += 1 + int64(entry%2)
			}
		}
		counts[u] += atU
		counts[v] += atV
	}
	for _, entry := range list {
		marks[entry/2] = 0
	}
}

// searchOwn searches the lists of some own vertices here, and sends them to the other partitions that must.
func (c *triangleCount) searchOwn(p *countingPartition, t *pregel.Thread, lo, hi int) {
	outgoing := make([][]uint64, t.Partitions())
	sentUpTo := make([]int, t.Partitions())
	for u := lo; u < hi && !t.Interrupted(); u++ {
		list := c.higher[u]
		if len(list) < 2 {
			continue
		}
		c.search(t, pregel.Slot(u), list)
		for i := 0; i < len(list) && len(outgoing) > 1; i++ {
			peer, _ := pregel.SplitID(t.ID(list[i] / 2))
			if peer == t.Partition() || sentUpTo[peer] > u {
				continue
			}
			sentUpTo[peer] = u + 1
			outgoing[peer] = append(outgoing[peer], uint64(t.ID(pregel.Slot(u))), uint64(len(list)))
			for _, entry := range list {
				outgoing[peer] = append(outgoing[peer], 2*uint64(t.ID(entry/2))+uint64(entry%2))
			}
		}
	}
	for peer, lists := range outgoing {
		if len(lists) > 0 {
			p.Send(peer, triangleMessage{Lists: lists})
		}
	}
}

// searchReceived leaves out the entries that have no slot here, since no own vertex is their neighbour.
func (c *triangleCount) searchReceived(t *pregel.Thread, lists []uint64) {
	var list []uint32
	for len(lists) > 0 && !t.Interrupted() {
		u, _ := t.Slot(graph.ID(lists[0]))
		entries := lists[2:][:lists[1]]
		lists = lists[2+len(entries):]
		list = list[:0]
		for _, entry := range entries {
			if w, known := t.Slot(graph.ID(entry / 2)); known {
				list = append(list, 2*w+uint32(entry%2))
			}
		}
		c.search(t, u, list)
	}
}

// settleCounts adds what has been counted for own vertices, here or elsewhere, and sends that for ghosts.
func (c *triangleCount) settleCounts(p *countingPartition, inbox []triangleMessage) {
	totals := c.counts.Local()
	for _, message := range inbox {
		for _, count := range message.Counts {
			totals[count.Slot] += count.Value
		}
	}
	outgoing := make([]pregel.Batch[int64], p.Partitions())
	for _, s := range c.threads {
		for v, count := range s.counts {
			if v < len(totals) {
				totals[v] += count
			} else if count != 0 {
				owner, slot := pregel.SplitID(p.ID(pregel.Slot(v)))
				outgoing[owner] = append(outgoing[owner], pregel.Addressed[int64]{Slot: slot, Value: count})
			}
		}
		clear(s.counts)
	}
	for owner, counts := range outgoing {
		if len(counts) > 0 {
			p.Send(owner, triangleMessage{Counts: counts})
		}
	}
}
