package store

import (
	"math/bits"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

const (
	// Vertices are scattered to buckets in groups, so that the table that finds a bucket stays small.
	groupBits = 6
	// A bucket of this many edges is sorted within the cache.
	bucketEdges = 1 << 14
)

// edgeSorter builds one direction of a part's edges, by a bucket sort whose buckets are radix-sorted.
//
// Each edge becomes a 64-bit key, whose order is that of the adjacency:
//
//	| vertex, counted from the first of its bucket | label | neighbour |
//	                                    vertexShift^       ^labelShift
//
// There are three steps, each on all threads. scatter counts the edges of each group of vertices, cuts the vertices
// into buckets of about bucketEdges edges, and writes each key to its bucket. sortBuckets sorts each bucket on its
// own, within the cache. layOut reads the arrays off the keys.
//
// The time is linear in the edges, and the keys take eight bytes for each. The sort is stable, so parallel edges keep
// the order of their blocks.
type edgeSorter struct {
	blocks                  []*block
	vertices, labels        int
	threads                 int
	labelShift, vertexShift uint
	// side is 0 to sort by source and 1 to sort by target.
	side    int
	buckets []bucket
	keys    []uint64
	arena   mem.Arena
	result  *Adjacency
	// singleUse lets the memory of the keys go as soon as they are laid out.
	singleUse bool
}

type bucket struct {
	firstVertex, endVertex uint32
	start, end             int
	firstRun, runs         uint32
}

// newEdgeSorter makes room in the keys for neighbours up to the given number.
func newEdgeSorter(vertices int, neighbors uint64, labels, threads int) *edgeSorter {
	s := &edgeSorter{vertices: vertices, labels: labels, threads: threads, labelShift: uint(bits.Len64(neighbors))}
	s.vertexShift = s.labelShift + uint(bits.Len(uint(max(labels, 1)-1)))
	return s
}

// buildEdges sorts the blocks into both directions and frees the arena that holds them.
func (p *Part) buildEdges(blocks []*block, arena *mem.Arena, labels int, weighted, distinct bool, threads int) {
	s := newEdgeSorter(p.Len(), uint64(p.Slots()), labels, threads)
	s.blocks = blocks
	var listing sync.WaitGroup
	for side, adjacency := range []*Adjacency{&p.Out, &p.In} {
		s.side, s.result = side, adjacency
		s.scatter(weighted)
		if side == 1 {
			arena.Free()
		}
		s.sortBuckets(nil)
		if distinct {
			s.dropRepeats()
		}
		s.layOut()
		listing.Go(func() { adjacency.listOwners(labels) })
		if threads == 1 {
			listing.Wait()
		}
	}
	s.arena.Free()
	listing.Wait()
}

// scatter fills the buckets. Each thread takes a fixed share of the blocks, which keeps the result
// independent of timing.
func (s *edgeSorter) scatter(weighted bool) {
	tasks := max(1, min(s.threads, len(s.blocks), 16))
	blocksOf := func(i int) []*block { return s.blocks[i*len(s.blocks)/tasks : (i+1)*len(s.blocks)/tasks] }
	vertices := uint32(s.vertices)
	counts := make([][]uint32, tasks)
	parallel.Each(s.threads, tasks, func(_, i int) {
		count := make([]uint32, (s.vertices+1<<groupBits-1)>>groupBits)
		for _, b := range blocksOf(i) {
			for j := s.side; j < len(b.ends); j += 2 {
				if v := b.ends[j]; v < vertices {
					count[v>>groupBits]++
				}
			}
		}
		counts[i] = count
	})
	bucketOf, cursors, edges := s.planBuckets(counts)
	if cap(s.keys) < edges {
		s.arena.Free()
		s.keys = mem.Allocate[uint64](&s.arena, edges)
	}
	s.keys = s.keys[:edges]
	if weighted {
		s.result.Weights = mem.Large[float64](edges)
	}
	parallel.Each(s.threads, tasks, func(_, i int) {
		for _, b := range blocksOf(i) {
			s.scatterBlock(b, bucketOf, cursors[i])
		}
	})
}

// cursor is where one task writes to one bucket.
type cursor struct{ next, firstVertex uint32 }

// planBuckets takes, for each task, the number of its edges in each group of vertices. It returns the bucket of each
// group, where each task starts to write in each bucket, and the number of all edges.
func (s *edgeSorter) planBuckets(counts [][]uint32) (bucketOf []uint32, cursors [][]cursor, edges int) {
	groups := len(counts[0])
	maxGroups := 1 << min(64-s.vertexShift-groupBits, 10)
	bucketOf = make([]uint32, groups)
	cursors = make([][]cursor, len(counts))
	s.buckets = s.buckets[:0]
	for first := 0; first < groups; {
		end := first
		for size := 0; end < groups && end-first < maxGroups && size < bucketEdges; end++ {
			bucketOf[end] = uint32(len(s.buckets))
			for _, count := range counts {
				size += int(count[end])
			}
		}
		b := bucket{
			firstVertex: uint32(first << groupBits), endVertex: uint32(min(end<<groupBits, s.vertices)), start: edges,
		}
		for i, count := range counts {
			cursors[i] = append(cursors[i], cursor{uint32(edges), b.firstVertex})
			for _, n := range count[first:end] {
				edges += int(n)
			}
		}
		b.end = edges
		s.buckets = append(s.buckets, b)
		first = end
	}
	return bucketOf, cursors, edges
}

func (s *edgeSorter) scatterBlock(b *block, bucketOf []uint32, cursors []cursor) {
	keys := s.keys
	weights := s.result.Weights
	vertices := uint32(s.vertices)
	side := s.side
	vertexShift := s.vertexShift & 63
	labelShift := s.labelShift & 63
	for i, code := range b.codes {
		v, neighbor := b.ends[2*i+side], b.ends[2*i+1-side]
		if v >= vertices {
			continue
		}
		c := &cursors[bucketOf[v>>groupBits]]
		keys[c.next] = uint64(v-c.firstVertex)<<vertexShift | uint64(b.labels[code])<<labelShift | uint64(neighbor)
		if weights != nil {
			weights[c.next] = b.weight(i)
		}
		c.next++
	}
}

// sortBuckets leaves the rest unsorted once abandoned is closed.
func (s *edgeSorter) sortBuckets(cancelled <-chan struct{}) {
	var arena mem.Arena
	defer arena.Free()
	sorters := make([]radixSorter, s.threads)
	parallel.Each(s.threads, len(s.buckets), func(thread, i int) {
		select {
		case <-cancelled:
			return
		default:
		}
		b := &s.buckets[i]
		keys := s.keys[b.start:b.end]
		var weights []float64
		if s.result.Weights != nil {
			weights = s.result.Weights[b.start:b.end]
		}
		sorters[thread].sort(&arena, keys, weights, int(s.vertexShift)+bits.Len32(b.endVertex-b.firstVertex-1))
		shift := s.labelShift & 63
		runs := uint32(0)
		last := ^uint64(0)
		for _, key := range keys {
			if key>>shift != last {
				runs++
			}
			last = key >> shift
		}
		b.runs = runs
	})
}

// layOut turns the sorted keys into the arrays of the adjacency.
func (s *edgeSorter) layOut() {
	var runs uint32
	for i := range s.buckets {
		s.buckets[i].firstRun = runs
		runs += s.buckets[i].runs
	}
	a := s.result
	a.Start = mem.Large[uint32](s.vertices + 1)
	a.Heads = mem.Large[Head](s.vertices + 1)
	a.Neighbors = mem.Large[uint32](len(s.keys))
	a.Runs = mem.Large[Run](int(runs) + 1)
	a.Start[s.vertices] = uint32(len(s.keys))
	a.Heads[s.vertices].FirstRun = runs
	a.Runs[runs].Start = uint32(len(s.keys))
	parallel.Each(s.threads, len(s.buckets), func(_, i int) { s.layOutBucket(s.buckets[i]) })
}

func (s *edgeSorter) layOutBucket(b bucket) {
	a, keys := s.result, s.keys[:b.end]
	labelShift, vertexShift := s.labelShift&63, s.vertexShift&63
	at, run := b.start, b.firstRun
	for v := b.firstVertex; v < b.endVertex; v++ {
		head := Head{FirstRun: run}
		a.Start[v] = uint32(at)
		for at < len(keys) && keys[at]>>vertexShift == uint64(v-b.firstVertex) {
			prefix := keys[at] >> labelShift
			label := uint32(prefix & (1<<(vertexShift-labelShift) - 1))
			head.Mask |= LabelBit(label)
			a.Runs[run] = Run{label, uint32(at)}
			run++
			for ; at < len(keys) && keys[at]>>labelShift == prefix; at++ {
				a.Neighbors[at] = uint32(keys[at] & (1<<labelShift - 1))
			}
		}
		a.Heads[v] = head
	}
	if s.singleUse {
		mem.Discard(keys[b.start:])
	}
}

// listOwners fills OwnerStart and Owners, by a counting sort of the runs by their labels.
func (a *Adjacency) listOwners(labels int) {
	runs := a.Runs[:len(a.Runs)-1]
	next := make([]uint32, labels+2)
	for _, run := range runs {
		next[run.Label+2]++
	}
	for i := 2; i < len(next); i++ {
		next[i] += next[i-1]
	}
	a.Owners = mem.Large[uint32](len(runs))
	for v := range uint32(len(a.Heads) - 1) {
		for _, run := range runs[a.Heads[v].FirstRun:a.Heads[v+1].FirstRun] {
			a.Owners[next[run.Label+1]] = v
			next[run.Label+1]++
		}
	}
	a.OwnerStart = next[:labels+1]
}
