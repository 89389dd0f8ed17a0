package store

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/intern"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

var (
	errTooManyVertices = fmt.Errorf("the graph is over the limit of %d vertices in one partition", MaxVertices)
	errTooManyEdges    = fmt.Errorf("the graph is over the limit of %d edges in one partition", int64(MaxEdges))
	errTooManyLabels   = fmt.Errorf("the graph is over the limit of %d edge labels", MaxLabels)
)

// Build turns the draft into a whole graph and uses it up. With undirected, each edge also runs
// the other way.
//
// It numbers the labels by frequency, gives each vertex a slot, and sorts the edges into both directions. The time is
// linear in the vertices and edges, apart from sorting the labels. The result does not depend on the threads.
func (d *Draft) Build(ctx context.Context, threads int, undirected bool) (*Part, error) {
	blocks, err := d.seal()
	if err != nil {
		return nil, err
	}
	defer d.arena.Free()
	threads = parallel.Threads(threads)
	// A graph from a document has about as many labels as vertices.
	var labels []string
	var ranking sync.WaitGroup
	ranking.Go(func() {
		counts := countLabels(d.labels.names, blocks)
		d.labels = dictionary{}
		var ranks []uint32
		labels, ranks = RankLabels(counts)
		relabel(blocks, ranks)
	})
	if threads == 1 {
		ranking.Wait()
	}

	order := numberVertices(d.names.Bound(), d.declared, blocks, threads)
	if err := CheckProperties(len(d.properties.names), int64(len(order))); err != nil {
		ranking.Wait()
		return nil, err
	}
	slots := make([]uint32, d.names.Bound())
	for slot, v := range order {
		slots[v] = uint32(slot)
	}
	p := &Part{Count: 1}
	parallel.Each(threads, 1+len(blocks), func(_, i int) {
		if i == 0 {
			p.Names = namesOf(d.names, order)
			p.Attributes = d.attributes(order, func(v uint32) uint32 {
				return slots[v]
			}, d.vertexLabels.names, d.properties.names)
			return
		}
		blocks[i-1].renumber(slots)
	})
	ranking.Wait()
	if undirected {
		n := len(blocks)
		blocks = append(blocks, make([]*block, n)...)
		open := make([]block, threads)
		parallel.Each(threads, n, func(thread, i int) {
			open[thread].addReversed(blocks[i])
			blocks[n+i] = open[thread].frozen(&d.arena)
		})
	}
	if err := cmp.Or(p.checkLimits(blocks, len(labels)), ctx.Err()); err != nil {
		return nil, err
	}
	p.buildEdges(blocks, &d.arena, len(labels), d.weighted, d.distinct, threads)
	p.Catalog = p.LocalCatalog(labels, d.weighted)
	p.Catalog.Vocabulary = vocabularyOf(d.declarations)
	return p, nil
}

func (p *Part) checkLimits(blocks []*block, labels int) error {
	var edges int64
	for _, b := range blocks {
		edges += int64(len(b.codes))
	}
	switch {
	case p.Len()+len(p.Ghosts) > MaxVertices:
		return errTooManyVertices
	case edges > MaxEdges:
		return errTooManyEdges
	case labels > MaxLabels:
		return errTooManyLabels
	}
	return nil
}

// seal ends the additions and hands over the blocks, in the order of the input.
func (d *Draft) seal() ([]*block, error) {
	if d.names.Overflowed() {
		return nil, errTooManyVertices
	}
	d.names.Seal()
	blocks := d.blocks
	d.blocks = nil
	slices.SortStableFunc(blocks, func(a, b *block) int { return cmp.Compare(a.order, b.order) })
	return blocks, nil
}

func countLabels(names []string, blocks []*block) []LabelCounts {
	counts := make([]LabelCounts, len(names))
	for i, name := range names {
		counts[i].Name = name
	}
	for _, b := range blocks {
		for _, code := range b.codes {
			counts[b.labels[code]].Edges++
		}
	}
	return counts
}

// RankLabels returns the names of labels by falling frequency, and the place of each among them.
func RankLabels(counts []LabelCounts) (names []string, ranks []uint32) {
	// Most comparisons are settled by the start of the names, without following their pointers.
	type key struct {
		edges int64
		start [2]uint64
		label uint32
	}
	keys := make([]key, len(counts))
	for i, label := range counts {
		var start [16]byte
		copy(start[:], label.Name)
		keys[i] = key{
			label.Edges, [2]uint64{binary.BigEndian.Uint64(start[:]), binary.BigEndian.Uint64(start[8:])}, uint32(i),
		}
	}
	slices.SortFunc(keys, func(a, b key) int {
		switch {
		case a.edges != b.edges:
			return cmp.Compare(b.edges, a.edges)
		case a.start[0] != b.start[0]:
			return cmp.Compare(a.start[0], b.start[0])
		case a.start[1] != b.start[1]:
			return cmp.Compare(a.start[1], b.start[1])
		}
		return strings.Compare(counts[a.label].Name, counts[b.label].Name)
	})
	names = make([]string, len(keys))
	ranks = make([]uint32, len(keys))
	for rank, k := range keys {
		names[rank], ranks[k.label] = counts[k.label].Name, uint32(rank)
	}
	return names, ranks
}

// positionsIn returns where each of some names stands in a list that has them all.
func positionsIn(all, some []string) []uint32 {
	byName := make(map[string]uint32, len(all))
	for i, name := range all {
		byName[name] = uint32(i)
	}
	positions := make([]uint32, len(some))
	for i, name := range some {
		positions[i] = byName[name]
	}
	return positions
}

func relabel(blocks []*block, numbers []uint32) {
	for _, b := range blocks {
		for i, label := range b.labels {
			b.labels[i] = numbers[label]
		}
	}
}

// namesOf lists the names that have the given numbers in a table.
func namesOf(table *intern.Table, order []uint32) Names {
	size := 0
	for _, v := range order {
		size += len(table.Name(v))
	}
	names := Strings{make([]byte, 0, size), make([]uint64, 0, len(order))}
	for _, v := range order {
		names.Append(mem.String(table.Name(v)))
	}
	return NewNames(names)
}

// attributes lays out the labels and properties, numbered as in the given lists of their names.
// order maps slots to the draft's numbers, and slotOf back.
func (d *Draft) attributes(order []uint32, slotOf func(v uint32) uint32, labels, properties []string) Attributes {
	result := Attributes{LabelNames: labels}
	if len(d.labelled) > 0 {
		pairs := make([]uint64, len(d.labelled))
		numbers := positionsIn(labels, d.vertexLabels.names)
		for i, l := range d.labelled {
			pairs[i] = uint64(slotOf(l.vertex))<<32 | uint64(numbers[l.label])
		}
		slices.Sort(pairs)
		pairs = slices.Compact(pairs)
		for slot := range uint64(len(order)) {
			for ; len(pairs) > 0 && pairs[0]>>32 == slot; pairs = pairs[1:] {
				result.LabelIDs = append(result.LabelIDs, uint32(pairs[0]))
			}
			result.LabelEnds = append(result.LabelEnds, uint32(len(result.LabelIDs)))
		}
	}
	for _, name := range properties {
		column := Property{Name: name}
		var values map[uint32]string
		if i, ok := d.properties.lookup(name); ok {
			values = d.values[i]
		}
		for _, v := range order {
			column.Values.Append(values[v])
		}
		result.Properties = append(result.Properties, column)
	}
	return result
}
