package store

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"runtime/debug"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

// manyEdges is the number of edges from which it pays to collect the garbage before they arrive.
const manyEdges = 1 << 20

// EdgeReceiver builds a part from the edges that all input splits send to it. The degrees are known beforehand, so
// each edge goes straight to its bucket in each direction and is held nowhere else. Call Add for each batch, and then
// Finish.
type EdgeReceiver struct {
	part       *Part
	ids        *DenseIDs
	schema     *Schema
	undirected bool
	threads    int
	sides      [2]receiverSide
}

// receiverSide is one direction. Until Finish, its keys have dense ids for neighbours.
type receiverSide struct {
	*edgeSorter
	bucketOf []uint32
	cursors  []cursor
	// first is the dense id of the part's first vertex, and neighbors is the dense ids seen.
	first     uint32
	neighbors bitset.Set
}

// NewEdgeReceiver starts the part whose slots have been assigned, and uses the assigner up. The result must be closed.
func NewEdgeReceiver(
	index int, r *SlotAssigner, ids *DenseIDs, schema *Schema, undirected bool, threads int,
) (*EdgeReceiver, error) {
	counts, err := r.edgesByGroup(undirected)
	if err != nil {
		return nil, err
	}
	p := &Part{Index: index, Count: len(ids.sizes), Vertices: Vertices{Names: namesOf(r.names, r.order)}}
	*r = SlotAssigner{}
	in := &EdgeReceiver{part: p, ids: ids, schema: schema, undirected: undirected, threads: threads}
	for side := range in.sides {
		s := newEdgeSorter(p.Len(), uint64(ids.bound()), len(schema.Labels), threads)
		s.result = p.Side(side == 1)
		s.singleUse = true
		bucketOf, cursors, edges := s.planBuckets(counts[side : side+1])
		s.keys = mem.Allocate[uint64](&s.arena, edges)
		if schema.Weighted {
			s.result.Weights = mem.Large[float64](edges)
		}
		in.sides[side] = receiverSide{s, bucketOf, cursors[0], ids.firsts[index], make(bitset.Set, len(ids.owners))}
	}
	if len(in.sides[0].keys) > manyEdges {
		// The keys lie outside the heap, so what the names have left there would only add to the peak.
		debug.FreeOSMemory()
	}
	return in, nil
}

// Close frees what only an unfinished part needs.
func (in *EdgeReceiver) Close() {
	for _, s := range in.sides {
		s.arena.Free()
	}
}

// Add takes edges of which at least one end is in the part. It keeps none of the slices.
func (in *EdgeReceiver) Add(b EdgeBatch) error {
	weights := 0
	if in.schema.Weighted {
		weights = len(b.Labels)
	}
	if len(b.Ends) != 2*len(b.Labels) || len(b.Weights) != weights {
		return errMismatch
	}
	if len(b.Labels) == 0 {
		return nil
	}
	if slices.Max(b.Ends) >= in.ids.bound() || uint64(slices.Max(b.Labels)) >= uint64(len(in.schema.Labels)) {
		return errMismatch
	}
	if slices.ContainsFunc(b.Weights, func(w float64) bool { return math.IsNaN(w) || math.IsInf(w, 0) }) {
		return errMismatch
	}
	var failures [2]error
	parallel.Each(in.threads, len(in.sides), func(_, side int) {
		s := &in.sides[side]
		failures[side] = s.add(b, side, false)
		if in.undirected && failures[side] == nil {
			// A loop is its own reverse.
			failures[side] = s.add(b, 1-side, true)
		}
	})
	return cmp.Or(failures[0], failures[1])
}

// add takes the edges whose source (end 0) or target (end 1) is in the part.
func (s *receiverSide) add(b EdgeBatch, end int, skipLoops bool) error {
	keys := s.keys
	weights := s.result.Weights
	vertices := uint32(s.vertices)
	vertexShift, labelShift := s.vertexShift&63, s.labelShift&63
	for i, label := range b.Labels {
		id, neighbor := b.Ends[2*i+end], b.Ends[2*i+1-end]
		v := id - s.first
		if v >= vertices || skipLoops && id == neighbor {
			continue
		}
		bucket := s.bucketOf[v>>groupBits]
		c := &s.cursors[bucket]
		if int(c.next) == s.buckets[bucket].end {
			return errMismatch
		}
		keys[c.next] = uint64(v-c.firstVertex)<<vertexShift | uint64(label)<<labelShift | uint64(neighbor)
		if weights != nil {
			weights[c.next] = b.Weights[i]
		}
		c.next++
		s.neighbors.Add(neighbor)
	}
	return nil
}

// Finish returns the part, whose catalog and attributes the caller must set.
func (in *EdgeReceiver) Finish(ctx context.Context) (*Part, error) {
	for _, s := range in.sides {
		for i, b := range s.buckets {
			if int(s.cursors[i].next) != b.end {
				return nil, errMismatch
			}
		}
	}
	slots, err := in.placeGhosts()
	if err != nil {
		return nil, err
	}
	for _, s := range in.sides {
		parallel.For(in.threads, len(s.keys), bucketEdges, func(_, lo, hi int) {
			slots.translate(s.keys[lo:hi], s.labelShift)
		})
		s.sortBuckets(ctx.Done())
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if in.schema.Distinct {
			s.dropRepeats()
		}
		s.layOut()
		s.arena.Free()
		s.result.listOwners(s.labels)
	}
	return in.part, nil
}

// slotTable maps the dense ids of a part's vertices and ghosts to their slots, 64 ids to an element. It is a bit
// vector with ranks: the slot of an id is firstSlot plus the number of bits in present that are below its own.
type slotTable []struct {
	present   uint64
	firstSlot uint32
}

func (t slotTable) translate(keys []uint64, neighborBits uint) {
	mask := uint64(1)<<(neighborBits&63) - 1
	for i, key := range keys {
		e := t[key&mask>>6]
		keys[i] = key&^mask | uint64(e.firstSlot+uint32(bits.OnesCount64(e.present&(1<<(key&63)-1))))
	}
}

// placeGhosts lists the neighbours that are in other parts. DenseIDs and ids have the same order.
func (in *EdgeReceiver) placeGhosts() (slotTable, error) {
	p, ids := in.part, in.ids
	table := make(slotTable, len(ids.owners))
	next := uint64(p.GhostBase())
	for word, part := range ids.owners {
		e, firstSlot := &table[word], uint32(64*word)-ids.firsts[part]
		e.present = in.sides[0].neighbors[word] | in.sides[1].neighbors[word]
		switch {
		case firstSlot+uint32(bits.Len64(e.present)) > ids.sizes[part]:
			return nil, errMismatch
		case int(part) == p.Index:
			e.present, e.firstSlot = ^uint64(0), firstSlot
		default:
			e.firstSlot = uint32(next)
			next += uint64(bits.OnesCount64(e.present))
		}
	}
	ghosts := next - uint64(p.GhostBase())
	if uint64(p.Len())+ghosts > MaxVertices {
		return nil, errTooManyVertices
	}
	p.Ghosts = make([]uint64, 0, ghosts)
	for word, part := range ids.owners {
		for rest := table[word].present; rest != 0 && int(part) != p.Index; rest &= rest - 1 {
			p.Ghosts = append(p.Ghosts, MakeID(int(part), uint32(64*word+bits.TrailingZeros64(rest))-ids.firsts[part]))
		}
	}
	return table, nil
}
