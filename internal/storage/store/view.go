package store

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

// Views binds filters to one part for one job, and keeps the views that they need. A view is a copy of the
// neighbour lists as a filter sees them: with both directions, without loops, or without repeats. It is built
// once, in O(V + E), and is then read as fast as the stored lists. Any thread may call Select.
type Views struct {
	part    *Part
	threads int
	mutex   sync.Mutex
	built   map[viewKey]*Adjacency
	// visited counts the vertices that the job has run.
	visited int64
	// edgesRead counts the edges from which repeats have been dropped without a view.
	edgesRead atomic.Int64
}

type viewKey struct {
	filter   string
	weighted bool
}

// NewViews returns the views of a part, none of which is built yet.
func NewViews(p *Part, threads int) *Views {
	return &Views{part: p, threads: threads, built: map[viewKey]*Adjacency{}}
}

// Part returns the part that the views are of.
func (v *Views) Part() *Part { return v.part }

// Visit notes, between supersteps, that the job runs some more vertices.
func (v *Views) Visit(vertices int64) { v.visited += vertices }

// Dense reports whether the job has run so many vertices that a view without repeats pays. Until then Select
// leaves repeats to be dropped at each use, so that a small search costs nothing for the rest of the graph.
func (v *Views) Dense() bool {
	const share = 8
	return v.visited >= int64(v.part.Len()/share)
}

// Select binds a filter. weighted is a hint that WeightedNeighbors will be called.
func (v *Views) Select(f Filter, weighted bool) *Selection {
	p := v.part
	weighted = weighted && p.Catalog.Weighted
	if !f.Both && !f.NoLoops && !f.Distinct {
		return p.Select(f)
	}
	source := p.sources(f)
	edges := source.edges
	if f.Both {
		edges *= 2
	}
	s := &Selection{mask: ^uint32(0), all: true, slots: p.Slots(), edges: edges, source: source}
	if f.Both || f.NoLoops || weighted || v.Dense() {
		s.adjacency = v.view(f, weighted, source)
	} else {
		s = p.Select(f)
		s.late = &lateView{views: v, build: sync.OnceValue(func() *Adjacency { return v.view(f, false, source) })}
	}
	if p.Catalog.Weighted {
		s.weightedView = sync.OnceValue(func() *Adjacency { return v.view(f, true, source) })
	}
	return s
}

// lateView is the view for a selection that began by dropping repeats at each use. It has the same neighbours in
// the same order, so a reader cannot tell when it takes over.
type lateView struct {
	views *Views
	build func() *Adjacency
}

// adjacency returns the view if the job has by now read enough edges for it to pay, and else nil.
func (l *lateView) adjacency(scratch *Scratch) *Adjacency {
	const share, edgesPerCount = 8, 1 << 12
	if scratch.uncounted >= edgesPerCount {
		l.views.edgesRead.Add(int64(scratch.uncounted))
		scratch.uncounted = 0
	}
	if l.views.edgesRead.Load() <= int64(len(l.views.part.Out.Neighbors)/share) {
		return nil
	}
	return l.build()
}

func (v *Views) view(f Filter, weighted bool, source *Selection) *Adjacency {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	// A view with weights serves as one without.
	if view, ok := v.built[viewKey{f.Key(), true}]; ok {
		return view
	}
	key := viewKey{f.Key(), weighted}
	if v.built[key] == nil {
		b := viewBuilder{part: v.part, source: source, distinct: f.Distinct, weighted: weighted}
		v.built[key] = b.build(v.threads)
	}
	return v.built[key]
}

// viewBuilder fills a view block by block. Each block of vertices first gets room for all its stored edges, so
// that threads need no counting pass. The gaps that are left are closed at the end.
type viewBuilder struct {
	part               *Part
	source             *Selection
	distinct, weighted bool
	view               Adjacency
}

const verticesPerViewBlock = 256

// viewScratch is one thread's room.
type viewScratch struct {
	Scratch
	listed bitset.Set
	// positions has the place of each listed neighbour, if there are weights to compare.
	positions []uint32
}

func (b *viewBuilder) build(threads int) *Adjacency {
	vertices := b.part.Len()
	blocks := (vertices + verticesPerViewBlock - 1) / verticesPerViewBlock
	scratch := make([]viewScratch, threads)
	starts := make([]int, blocks+1)
	parallel.For(threads, vertices, verticesPerViewBlock, func(thread, lo, hi int) {
		starts[1+lo/verticesPerViewBlock] = b.storedEdges(lo, hi, &scratch[thread].Scratch)
	})
	for block := range blocks {
		starts[block+1] += starts[block]
	}
	if int64(starts[blocks]) > MaxEdges {
		panic(overEdgeLimit)
	}
	b.view.Start = mem.Large[uint32](vertices + 1)
	b.view.Neighbors = mem.Large[uint32](starts[blocks])
	if b.weighted {
		b.view.Weights = mem.Large[float64](starts[blocks])
	}
	ends := make([]int, blocks)
	parallel.For(threads, vertices, verticesPerViewBlock, func(thread, lo, hi int) {
		end := starts[lo/verticesPerViewBlock]
		for v := uint32(lo); v < uint32(hi); v++ {
			b.view.Start[v] = uint32(end)
			end = b.list(v, end, &scratch[thread])
		}
		ends[lo/verticesPerViewBlock] = end
	})
	if b.source.all && b.source.next == nil && slices.Equal(ends, starts[1:]) {
		// Nothing was dropped.
		return b.source.adjacency
	}
	b.closeGaps(starts, ends)
	b.markOwners()
	return &b.view
}

func (b *viewBuilder) storedEdges(lo, hi int, scratch *Scratch) (edges int) {
	for s := b.source; s != nil; s = s.next {
		if s.all {
			edges += int(s.adjacency.Start[hi] - s.adjacency.Start[lo])
			continue
		}
		for v := lo; v < hi; v++ {
			edges += s.Degree(uint32(v), scratch)
		}
	}
	return edges
}

// list writes the neighbours of v from a position on, and returns where they end.
func (b *viewBuilder) list(v uint32, start int, scratch *viewScratch) (end int) {
	end = start
	for s := b.source; s != nil; s = s.next {
		if b.weighted {
			neighbors, weights := s.WeightedNeighbors(v, &scratch.Scratch)
			copy(b.view.Weights[end:], weights)
			end += copy(b.view.Neighbors[end:], neighbors)
		} else {
			end += copy(b.view.Neighbors[end:], s.Neighbors(v, &scratch.Scratch))
		}
	}
	if !b.distinct && !b.source.noLoops {
		return end
	}
	if scratch.listed == nil {
		scratch.listed = bitset.New(b.part.Slots())
	}
	neighbors := b.view.Neighbors[start:end]
	if b.source.noLoops {
		scratch.listed.Add(v)
	}
	var kept int
	if b.weighted {
		kept = b.keepLightest(v, neighbors, b.view.Weights[start:end], scratch)
	} else {
		kept = keepUnlisted(neighbors, scratch.listed, b.distinct)
	}
	for _, w := range neighbors[:kept] {
		scratch.listed[w>>6] = 0
	}
	scratch.listed[v>>6] = 0
	return start + kept
}

// keepUnlisted moves to the front the neighbours that are not listed, and counts them. If distinct is set it
// lists each as it goes. It has no branch that depends on a neighbour.
func keepUnlisted(neighbors []uint32, listed bitset.Set, distinct bool) (kept int) {
	var mark uint64
	if distinct {
		mark = 1
	}
	for _, w := range neighbors {
		word := listed[w>>6]
		listed[w>>6] = word | mark<<(w&63)
		neighbors[kept] = w
		kept += int(^word >> (w & 63) & 1)
	}
	return kept
}

// keepLightest is keepUnlisted with weights. Of repeated edges the lightest counts.
func (b *viewBuilder) keepLightest(v uint32, neighbors []uint32, weights []float64, scratch *viewScratch) (kept int) {
	if b.distinct && scratch.positions == nil {
		scratch.positions = mem.Large[uint32](b.part.Slots())
	}
	for i, w := range neighbors {
		switch {
		case w == v && b.source.noLoops:
		case scratch.listed.Has(w):
			at := scratch.positions[w]
			weights[at] = min(weights[at], weights[i])
		default:
			if b.distinct {
				scratch.listed.Add(w)
				scratch.positions[w] = uint32(kept)
			}
			neighbors[kept], weights[kept] = w, weights[i]
			kept++
		}
	}
	return kept
}

func (b *viewBuilder) closeGaps(starts, ends []int) {
	view := &b.view
	vertices := b.part.Len()
	total := 0
	for block, end := range ends {
		start := starts[block]
		if gap := uint32(start - total); gap > 0 {
			copy(view.Neighbors[total:], view.Neighbors[start:end])
			if b.weighted {
				copy(view.Weights[total:], view.Weights[start:end])
			}
			for v := block * verticesPerViewBlock; v < min((block+1)*verticesPerViewBlock, vertices); v++ {
				view.Start[v] -= gap
			}
		}
		total += end - start
	}
	view.Start[vertices] = uint32(total)
	mem.Discard(view.Neighbors[total:])
	view.Neighbors = view.Neighbors[:total]
	if b.weighted {
		mem.Discard(view.Weights[total:])
		view.Weights = view.Weights[:total]
	}
}

// markOwners sets the masks, by which vertices without edges are skipped. A view has no labels, and so only the
// sentinel of the runs.
func (b *viewBuilder) markOwners() {
	view := &b.view
	view.Runs = make([]Run, 1)
	view.Heads = mem.Large[Head](len(view.Start))
	for v := range uint32(len(view.Start) - 1) {
		view.Heads[v].Mask = uint32(min(view.Degree(v), 1))
	}
}

// EdgeStarts numbers the edges that pass a filter, repeated ones included. It returns the number of each vertex's
// first, and then their count. The result must not be written.
func (p *Part) EdgeStarts(f Filter) []uint32 {
	source := p.sources(f)
	if source.all && source.next == nil && !f.NoLoops {
		return source.adjacency.Start
	}
	starts := mem.Large[uint32](p.Len() + 1)
	var scratch Scratch
	var total int64
	for v := range uint32(p.Len()) {
		for s := source; s != nil; s = s.next {
			neighbors := s.Neighbors(v, &scratch)
			total += int64(len(neighbors))
			for i := 0; i < len(neighbors) && f.NoLoops; i++ {
				if neighbors[i] == v {
					total--
				}
			}
		}
		starts[v+1] = uint32(total)
	}
	if total > MaxEdges {
		panic(overEdgeLimit)
	}
	return starts
}

const overEdgeLimit = "a selector of both directions is over the limit of 4 billion edges in one partition"

// sources returns the first selection of stored edges for a filter.
func (p *Part) sources(f Filter) *Selection {
	source := p.Select(Filter{Backward: f.Backward, Only: f.Only, Labels: f.Labels})
	source.noLoops = f.NoLoops
	if f.Both {
		source.next = p.Select(Filter{Backward: true, Only: f.Only, Labels: f.Labels})
		source.next.noLoops = f.NoLoops
	}
	return source
}
