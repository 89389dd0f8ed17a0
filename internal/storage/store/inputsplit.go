package store

import (
	"errors"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

// errMismatch is about data from another part, which cannot be trusted.
var errMismatch = errors.New("the data from another partition does not fit this one")

// InputSplit is the edges that one worker has read. Their ends may belong to any partitions, so they are shuffled.
// Package shuffle carries the messages, and makes these calls in every worker:
//
//  1. The [SplitSummary] of each split goes to all, and [NewSchema] gives them the same numbers for labels.
//  2. NextVertices lists each vertex of the split, with its degrees there, to the [SlotAssigner] of its owner.
//  3. The owner answers with the slot of each, which AddSlots takes. Renumber then turns names into [DenseIDs].
//  4. NextEdges hands each edge to the [EdgeReceiver] of the partition at either end.
//
// So a name crosses the network once for each split that has it, and not once for each edge. An edge crosses as three
// numbers and perhaps a weight. The slots do not depend on how the input was divided.
type InputSplit struct {
	SplitSummary SplitSummary

	draft  *Draft
	blocks []*block
	appearances
	loops []uint32
	// listed counts the vertices that are done, and block the blocks in which they appeared.
	listed, block int
	// awaited lists for each part the vertices whose slots it has yet to tell.
	awaited [][]uint32
	ids     []uint32
}

// VertexBatch tells a part of some vertices that it owns, in the order in which a split has them.
type VertexBatch struct {
	Names Strings
	// Places says where in the input each was first seen. It is 0 for a declared vertex.
	Places []uint64
	// Degrees has three counts for each: its edges out, its edges in, and its loops.
	Degrees []uint32
}

// EdgeBatch is edges between dense ids.
type EdgeBatch struct {
	// Ends holds each edge's source and then its target.
	Ends, Labels []uint32
	// Weights is empty if the graph has none.
	Weights []float64
}

// InputSplit turns the draft of one of count parts into a split, and uses it up.
func (d *Draft) InputSplit(count int) (*InputSplit, error) {
	blocks, err := d.seal()
	if err != nil {
		return nil, err
	}
	s := &InputSplit{
		SplitSummary: SplitSummary{countLabels(d.labels.names, blocks), d.vertexLabels.firstSeen,
			d.properties.firstSeen, d.weighted, d.distinct, d.declarations},
		draft: d, blocks: blocks, appearances: findAppearances(d.names.Bound(), d.declared, blocks, 1),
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
	for ; s.listed < len(s.order) && bytes > 0; s.listed++ {
		for s.block < len(s.blocks) && s.before[s.block] <= s.listed {
			s.block++
		}
		var place uint64
		if s.block > 0 {
			place = s.blocks[s.block-1].order + 1
		}
		v := s.order[s.listed]
		name := mem.String(s.draft.names.Name(v))
		part := owner(name)
		l := &lists[part]
		l.Names.Append(name)
		l.Places = append(l.Places, place)
		l.Degrees = append(l.Degrees, s.counts[v].out, s.counts[v].in, s.loops[v])
		s.awaited[part] = append(s.awaited[part], v)
		bytes -= len(name) + bytesBesideName
	}
	if s.listed < len(s.order) {
		return true
	}
	if s.draft.names != nil {
		s.ids = make([]uint32, s.draft.names.Bound())
		s.draft.names = nil
		s.appearances = appearances{}
		s.loops = nil
	}
	return false
}

// AddSlots takes the slots of the next vertices that were sent to a part.
func (s *InputSplit) AddSlots(ids *DenseIDs, part int, slots []uint32) error {
	if len(slots) > len(s.awaited[part]) {
		return errMismatch
	}
	for i, slot := range slots {
		if slot >= ids.sizes[part] {
			return errMismatch
		}
		s.ids[s.awaited[part][i]] = ids.firsts[part] + slot
	}
	s.awaited[part] = s.awaited[part][len(slots):]
	return nil
}

// Renumber follows the last AddSlots. It readies the edges for NextEdges, and returns the labels and properties
// of the vertices of the split's own part.
func (s *InputSplit) Renumber(ids *DenseIDs, schema *Schema, part, threads int) (Attributes, error) {
	for _, awaited := range s.awaited {
		if len(awaited) > 0 {
			return Attributes{}, errMismatch
		}
	}
	var vertices int64
	for _, size := range ids.sizes {
		vertices += int64(size)
	}
	if err := CheckProperties(len(schema.Properties), vertices); err != nil {
		return Attributes{}, err
	}
	d, first := s.draft, ids.firsts[part]
	relabel(s.blocks, positionsIn(schema.Labels, d.labels.names))
	parallel.Each(threads, len(s.blocks), func(_, i int) { s.blocks[i].renumber(s.ids) })

	order := make([]uint32, ids.sizes[part])
	for slot := range order {
		order[slot] = uint32(NotOwned)
	}
	for _, v := range d.declared {
		order[s.ids[v]-first] = v
	}
	attributes := d.attributes(order, func(v uint32) uint32 {
		return s.ids[v] - first
	}, schema.VertexLabels, schema.Properties)
	s.ids = nil
	s.awaited = nil
	d.declared = nil
	d.labelled = nil
	d.values = nil
	return attributes, nil
}

// NextEdges refills the batch of each part with more edges, at most two blocks in all, and frees
// them here. An edge across a border goes to both parts.
func (s *InputSplit) NextEdges(batches []EdgeBatch, ids *DenseIDs, weighted bool) (more bool) {
	for i, b := range batches {
		batches[i] = EdgeBatch{b.Ends[:0], b.Labels[:0], b.Weights[:0]}
	}
	const edgesPerCall = 2 * blockEdges
	for edges := 0; len(s.blocks) > 0 && edges+len(s.blocks[0].codes) <= edgesPerCall; s.blocks = s.blocks[1:] {
		b := s.blocks[0]
		for i, code := range b.codes {
			source, target := b.ends[2*i], b.ends[2*i+1]
			for part, last := ids.owners[source>>6], ids.owners[target>>6]; ; part = last {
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
