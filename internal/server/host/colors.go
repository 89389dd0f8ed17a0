package host

import (
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// color names the block of a vertex: that of the first among it and its neighbours, in a random order of all
// vertices. So a block is within one hop of its centre, as in Sedge, and needs no table. A hub is a block by
// itself: its colour would be slow to find, and its neighbours are too many to be taken or left together.
func color(p *store.Part, v uint32) uint64 {
	first := scramble(p.ID(v) + 1)
	if isHub(p, v) {
		return first
	}
	for _, neighbors := range [2][]uint32{p.Out.All(v), p.In.All(v)} {
		for _, w := range neighbors {
			if rank := scramble(p.ID(w) + 1); rank < first && !isHub(p, w) {
				first = rank
			}
		}
	}
	return first
}

// isHub is false for the vertices of other hosts, whose degrees are not known here.
func isHub(p *store.Part, v uint32) bool {
	const mostEdges = 64
	return int(v) < p.Len() && p.Out.Degree(v)+p.In.Degree(v) > mostEdges
}

var errTooWide = errors.New("the query reads too many vertices")

func (c *call) trace() error {
	t, err := c.bind(&c.Trace.Query)
	if err != nil {
		return err
	}
	locality := t.Locality(c.base.Catalog)
	reads := locality.Reads
	if c.Trace.Region {
		reads = locality.Region
	}
	var mutex sync.Mutex
	visited := map[uint32]bool{}
	_, err = runner.RunJob(c.ctx, c.env, c.base, footprint(reads, func(name string) error {
		mutex.Lock()
		defer mutex.Unlock()
		if v, ok := c.base.Lookup(name); ok {
			visited[v] = true
		}
		if len(visited) > c.Trace.Most {
			return errTooWide
		}
		return nil
	}))
	if err != nil {
		return err
	}
	var own codec.List[uint64]
	for v := range maps.Keys(visited) {
		own = append(own, color(c.base, v))
	}
	all, _, err := bsp.Gather(c.ctx, c.env, own)
	c.reply.Colors = slices.Concat(all...)
	slices.Sort(c.reply.Colors)
	c.reply.Colors = slices.Compact(c.reply.Colors)
	return err
}

// weigh counts one for a vertex, and one for each end of an edge.
func (c *call) weigh() error {
	own := make(codec.List[int64], len(c.Weigh.Colors))
	for v := range uint32(c.base.Len()) {
		if i, wanted := slices.BinarySearch(c.Weigh.Colors, color(c.base, v)); wanted {
			own[i] += int64(1 + c.base.Out.Degree(v) + c.base.In.Degree(v))
		}
	}
	all, _, err := bsp.Gather(c.ctx, c.env, own)
	c.reply.Sizes = make([]int64, len(own))
	for _, sizes := range all {
		for i, size := range sizes {
			c.reply.Sizes[i] += size
		}
	}
	return err
}
