package store

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/intern"
	"github.com/superstep-graph/superstep/internal/base/mem"
)

// SlotAssigner collects the vertices that one part owns from the batches of all input splits, and gives them slots in
// the order that they would have in a whole graph. The calls are Add for each batch, Seal, EndsAtHubs and Assign. See
// [InputSplit] for the whole exchange.
type SlotAssigner struct {
	owns   func(name string) bool
	names  *intern.Table
	batch  *intern.Batch
	counts []degrees
	loops  []uint32
	// out and in add up the counts without overflow.
	out, in uint64
	// listed has for each split the vertices that it has sent.
	listed   [][]uint32
	segments []segment
	order    []uint32
}

// segment is consecutive vertices from one split that have the same place.
type segment struct {
	place             uint64
	split, start, end int
}

// NewSlotAssigner returns an empty slot assigner for vertices from count splits. It must be closed.
func NewSlotAssigner(count int, owns func(name string) bool) *SlotAssigner {
	names := intern.New()
	return &SlotAssigner{owns: owns, names: names, batch: names.NewBatch(), listed: make([][]uint32, count)}
}

// Close frees what the slot assigner holds outside the heap.
func (r *SlotAssigner) Close() {
	if r.names != nil {
		r.names.Seal()
	}
}

// Add takes the next vertices of a split. It keeps none of the slices.
func (r *SlotAssigner) Add(split int, m VertexBatch) error {
	n := m.Names.Len()
	ends := m.Names.Ends
	if len(m.Places) != n || len(m.Degrees) != 3*n || !slices.IsSorted(ends) ||
		n > 0 && ends[n-1] > uint64(len(m.Names.Text)) {
		return errMismatch
	}
	for i := range uint32(n) {
		name := m.Names.At(i)
		if !r.owns(name) {
			return errMismatch
		}
		r.batch.Add(mem.StringBytes(name))
	}
	start := len(r.listed[split])
	r.listed[split] = append(r.listed[split], make([]uint32, n)...)
	numbers := r.listed[split][start:]
	r.batch.Resolve(numbers)
	if r.names.Overflowed() {
		return errTooManyVertices
	}
	more := r.names.Bound() - len(r.counts)
	r.counts = append(r.counts, make([]degrees, more)...)
	r.loops = append(r.loops, make([]uint32, more)...)
	for i, v := range numbers {
		out := m.Degrees[3*i]
		in := m.Degrees[3*i+1]
		loops := m.Degrees[3*i+2]
		if loops > min(out, in) {
			return errMismatch
		}
		r.counts[v] = degrees{r.counts[v].out + out, r.counts[v].in + in}
		r.loops[v] += loops
		r.out, r.in = r.out+uint64(out), r.in+uint64(in)
		if i == 0 || m.Places[i] != m.Places[i-1] {
			r.segments = append(r.segments, segment{place: m.Places[i], split: split, start: start + i})
		}
		r.segments[len(r.segments)-1].end = start + i + 1
	}
	if max(r.out, r.in) > MaxEdges {
		return errTooManyEdges
	}
	return nil
}

// Seal follows the last Add and returns the number of vertices. The schema bounds their degrees.
func (r *SlotAssigner) Seal(schema *Schema) (uint32, error) {
	r.names.Seal()
	r.batch = nil
	if max(r.out, r.in) > schema.Edges {
		return 0, errMismatch
	}
	slices.SortFunc(r.segments, func(a, b segment) int {
		return cmp.Or(cmp.Compare(a.place, b.place), cmp.Compare(a.split, b.split), cmp.Compare(a.start, b.start))
	})
	seen := make([]bool, len(r.counts))
	r.order = make([]uint32, 0, len(r.counts))
	for _, s := range r.segments {
		for _, v := range r.listed[s.split][s.start:s.end] {
			if !seen[v] {
				seen[v] = true
				r.order = append(r.order, v)
			}
		}
	}
	r.segments = nil
	return uint32(len(r.order)), nil
}

// EndsAtHubs returns this part's term of the sum that Assign takes. vertices counts those of all parts.
func (r *SlotAssigner) EndsAtHubs(schema *Schema, vertices uint64) uint64 {
	return endsAtHubs(r.counts, schema.Edges, vertices)
}

// Assign gives out the slots. It returns for each split those of the vertices that it has sent.
func (r *SlotAssigner) Assign(schema *Schema, endsAtHubs uint64) [][]uint32 {
	if schema.Edges >= minEdgesToReorder && isSkewed(schema.Edges, endsAtHubs) {
		r.order = hubsFirst(r.order, r.counts)
	}
	slots := make([]uint32, len(r.counts))
	for slot, v := range r.order {
		slots[v] = uint32(slot)
	}
	answers := r.listed
	r.listed = nil
	for _, list := range answers {
		for i, v := range list {
			list[i] = slots[v]
		}
	}
	return answers
}

// edgesByGroup counts the edges of each direction in the groups of slots that an edgeSorter scatters.
func (r *SlotAssigner) edgesByGroup(undirected bool) (sides [2][]uint32, err error) {
	groups := (len(r.order) + 1<<groupBits - 1) >> groupBits
	out := make([]uint32, groups)
	in := make([]uint32, groups)
	var total uint64
	for slot, v := range r.order {
		c := r.counts[v]
		if undirected {
			both := c.total() - uint64(r.loops[v])
			c = degrees{uint32(both), uint32(both)}
			total += both
		}
		out[slot>>groupBits] += c.out
		in[slot>>groupBits] += c.in
	}
	if total > MaxEdges {
		return sides, errTooManyEdges
	}
	return [2][]uint32{out, in}, nil
}
