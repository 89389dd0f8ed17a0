package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/mem"
	"github.com/superstep-graph/superstep/internal/parallel"
)

var errTooManyVertices = fmt.Errorf("the graph is over the limit of %d vertices in one partition", MaxVertices)

// Build turns the draft into a whole graph and uses it up. With undirected, each edge also runs
// the other way.
func (d *Draft) Build(ctx context.Context, threads int, undirected bool) (*Part, error) {
	if d.names.Overflowed() {
		return nil, errTooManyVertices
	}
	d.names.Seal()
	defer d.arena.Free()
	threads = parallel.Threads(threads)
	blocks := d.blocks
	d.blocks = nil
	slices.SortStableFunc(blocks, func(a, b *block) int { return cmp.Compare(a.order, b.order) })
	labels := rankLabels(d.labels.names, blocks)

	order := numberVertices(d.names.Bound(), d.declared, blocks)
	slots := make([]uint32, d.names.Bound())
	for slot, v := range order {
		slots[v] = uint32(slot)
	}
	p := &Part{Count: 1}
	parallel.Each(threads, 1+len(blocks), func(_, i int) {
		if i == 0 {
			p.Vertices = d.vertices(order, slots)
			return
		}
		ends := blocks[i-1].ends
		for j, v := range ends {
			ends[j] = slots[v]
		}
	})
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
	p.buildEdges(blocks, &d.arena, len(labels), d.weighted, threads)
	p.Catalog = p.Census(labels, d.weighted)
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
		return fmt.Errorf("the graph is over the limit of %d edges in one partition", int64(MaxEdges))
	case labels > MaxLabels:
		return fmt.Errorf("the graph is over the limit of %d edge labels", MaxLabels)
	}
	return nil
}

// rankLabels renumbers the labels of the blocks by falling frequency and returns their names.
func rankLabels(names []string, blocks []*block) []string {
	counts := make([]int64, len(names))
	for _, b := range blocks {
		for _, code := range b.codes {
			counts[b.labels[code]]++
		}
	}
	order := make([]uint32, len(names))
	for i := range order {
		order[i] = uint32(i)
	}
	slices.SortFunc(order, func(a, b uint32) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), strings.Compare(names[a], names[b]))
	})
	ranks, ranked := make([]uint32, len(names)), make([]string, len(names))
	for rank, label := range order {
		ranks[label], ranked[rank] = uint32(rank), names[label]
	}
	for _, b := range blocks {
		for i, label := range b.labels {
			b.labels[i] = ranks[label]
		}
	}
	return ranked
}

// vertices lays out names and attributes. order maps slots to the draft's numbers, and slots back.
func (d *Draft) vertices(order, slots []uint32) Vertices {
	size := 0
	for _, v := range order {
		size += len(d.names.Name(v))
	}
	names := Strings{make([]byte, 0, size), make([]uint64, 0, len(order))}
	for _, v := range order {
		names.Append(mem.String(d.names.Name(v)))
	}
	result := Vertices{Names: NewNames(names), Attributes: Attributes{LabelNames: d.vertexLabels.names}}

	if len(d.labelled) > 0 {
		pairs := make([]uint64, len(d.labelled))
		for i, l := range d.labelled {
			pairs[i] = uint64(slots[l.vertex])<<32 | uint64(l.label)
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
	for i, name := range d.properties.names {
		column := Property{Name: name}
		for _, v := range order {
			column.Values.Append(d.values[i][v])
		}
		result.Properties = append(result.Properties, column)
	}
	return result
}
