package store

import (
	"errors"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

// errMismatch is about data from another part, which cannot be trusted.
var errMismatch = errors.New("the data from another partition does not fit this one")

// InputSplit is the edges that one part has read, which belong to any parts. It first mentions their ends
// to the owners (see SlotAssigner), then learns their slots, and then deals the edges out (see EdgeReceiver).
type InputSplit struct {
	SplitSummary SplitSummary

	draft  *Draft
	blocks []*block
	appearances
	loops []uint32
	// mentioned counts the vertices that are done, and block the blocks in which they appeared.
	mentioned, block int
	// awaited lists for each part the vertices whose slots it has yet to tell.
	awaited [][]uint32
	serials []uint32
}

// VertexBatch tells a part of some vertices that it owns, in the order in which a share has them.
type VertexBatch struct {
	Names Strings
	// Places says where in the input each was first seen. It is 0 for a declared vertex.
	Places []uint64
	// Degrees has three counts for each: its edges out, its edges in, and its loops.
	Degrees []uint32
}

// EdgeBatch is edges between serials.
type EdgeBatch struct {
	// Ends holds each edge's source and then its target.
	Ends, Labels []uint32
	// Weights is empty if the graph has none.
	Weights []float64
}

// InputSplit uses up the draft of one of count parts.
func (d *Draft) InputSplit(count int) (*InputSplit, error) {
	blocks, err := d.seal()
	if err != nil {
		return nil, err
	}
	s := &InputSplit{
		SplitSummary: SplitSummary{countLabels(d.labels.names, blocks), d.vertexLabels.arrivals, d.properties.arrivals, d.weighted, d.distinct, d.declarations},
		draft:        d, blocks: blocks, appearances: findAppearances(d.names.Bound(), d.declared, blocks, 1),
		loops: make([]uint32, d.names.Bound()), awaited: make([][]uint32, count),
	}
	if s.edges > MaxEdges {
		return nil, errTooManyEdges
	}
	for _, b := range blocks {
		for i := 0; i+1 < len(b.ends); i += 2 {
			if b.ends[i] == b.ends[i+1] {
				s.loops[b.ends[i]]++
			}
		}
	}
	return s, nil
}

// NextVertices refills the list of each part with more vertices, of about the given bytes in all.
func (s *InputSplit) NextVertices(lists []VertexBatch, owner func(name string) int, bytes int) (more bool) {
	const bytesBesideName = 28
	for i, l := range lists {
		lists[i] = VertexBatch{Strings{l.Names.Text[:0], l.Names.Ends[:0]}, l.Places[:0], l.Degrees[:0]}
	}
	for ; s.mentioned < len(s.order) && bytes > 0; s.mentioned++ {
		for s.block < len(s.blocks) && s.before[s.block] <= s.mentioned {
			s.block++
		}
		var place uint64
		if s.block > 0 {
			place = s.blocks[s.block-1].order + 1
		}
		v := s.order[s.mentioned]
		name := mem.String(s.draft.names.Name(v))
		part := owner(name)
		l := &lists[part]
		l.Names.Append(name)
		l.Places = append(l.Places, place)
		l.Degrees = append(l.Degrees, s.counts[v].out, s.counts[v].in, s.loops[v])
		s.awaited[part] = append(s.awaited[part], v)
		bytes -= len(name) + bytesBesideName
	}
	if s.mentioned < len(s.order) {
		return true
	}
	if s.draft.names != nil {
		s.serials = make([]uint32, s.draft.names.Bound())
		s.draft.names = nil
		s.appearances = appearances{}
		s.loops = nil
	}
	return false
}

// AddSlots takes the slots of the next vertices that were mentioned to a part.
func (s *InputSplit) AddSlots(serials *DenseIDs, part int, slots []uint32) error {
	if len(slots) > len(s.awaited[part]) {
		return errMismatch
	}
	for i, slot := range slots {
		if slot >= serials.sizes[part] {
			return errMismatch
		}
		s.serials[s.awaited[part][i]] = serials.firsts[part] + slot
	}
	s.awaited[part] = s.awaited[part][len(slots):]
	return nil
}

// Renumber follows the last AddSlots. It readies the edges for NextEdges, and returns the labels and properties
// of the vertices of the share's own part.
func (s *InputSplit) Renumber(serials *DenseIDs, schema *Schema, part, threads int) (Attributes, error) {
	for _, awaited := range s.awaited {
		if len(awaited) > 0 {
			return Attributes{}, errMismatch
		}
	}
	var vertices int64
	for _, size := range serials.sizes {
		vertices += int64(size)
	}
	if err := CheckProperties(len(schema.Properties), vertices); err != nil {
		return Attributes{}, err
	}
	d, first := s.draft, serials.firsts[part]
	relabel(s.blocks, positionsIn(schema.Labels, d.labels.names))
	parallel.Each(threads, len(s.blocks), func(_, i int) { s.blocks[i].renumber(s.serials) })

	order := make([]uint32, serials.sizes[part])
	for slot := range order {
		order[slot] = uint32(NotOwned)
	}
	for _, v := range d.declared {
		order[s.serials[v]-first] = v
	}
	attributes := d.attributes(order, func(v uint32) uint32 { return s.serials[v] - first }, schema.VertexLabels, schema.Properties)
	s.serials = nil
	s.awaited = nil
	d.declared = nil
	d.labelled = nil
	d.values = nil
	return attributes, nil
}

// NextEdges refills the batch of each part with more edges, at most two blocks in all, and frees
// them here. An edge across a border goes to both parts.
func (s *InputSplit) NextEdges(batches []EdgeBatch, serials *DenseIDs, weighted bool) (more bool) {
	for i, b := range batches {
		batches[i] = EdgeBatch{b.Ends[:0], b.Labels[:0], b.Weights[:0]}
	}
	const edgesPerDeal = 2 * blockEdges
	for edges := 0; len(s.blocks) > 0 && edges+len(s.blocks[0].codes) <= edgesPerDeal; s.blocks = s.blocks[1:] {
		b := s.blocks[0]
		for i, code := range b.codes {
			source, target := b.ends[2*i], b.ends[2*i+1]
			for part, last := serials.owners[source>>6], serials.owners[target>>6]; ; part = last {
				to := &batches[part]
				to.Ends = append(to.Ends, source, target)
				to.Labels = append(to.Labels, b.labels[code])
				if weighted {
					to.Weights = append(to.Weights, b.weight(i))
				}
				if part == last {
					break
				}
			}
		}
		edges += len(b.codes)
		b.discard()
	}
	return len(s.blocks) > 0
}
