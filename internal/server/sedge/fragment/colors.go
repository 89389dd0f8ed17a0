package fragment

import (
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/splitmix"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// Color names the block of a vertex: that of the first among it and its neighbours, in a random order of all
// vertices. So a block is within one hop of its centre, as in Sedge, and needs no table. A hub is a block by
// itself: its colour would be slow to find, and its neighbours are too many to be taken or left together.
func Color(p *store.Part, v uint32) uint64 {
	first := splitmix.At(p.ID(v), 0)
	if isHub(p, v) {
		return first
	}
	for _, neighbors := range [2][]uint32{p.Out.All(v), p.In.All(v)} {
		for _, w := range neighbors {
			if rank := splitmix.At(p.ID(w), 0); rank < first && !isHub(p, w) {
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

// Trace returns the envelope of a query: the colours of the vertices that it reads, in ascending order. It fails if
// one host has more than most of those vertices.
func (s Share) Trace(reads task.Footprint, most int) ([]uint64, error) {
	var mutex sync.Mutex
	visited := map[uint32]bool{}
	_, err := runner.RunJob(s.Context, s.Env, s.Base, Footprint(reads, func(name string) error {
		mutex.Lock()
		defer mutex.Unlock()
		if v, ok := s.Base.Lookup(name); ok {
			visited[v] = true
		}
		if len(visited) > most {
			return errTooWide
		}
		return nil
	}))
	if err != nil {
		return nil, err
	}
	var own codec.Packed[uint64]
	for v := range maps.Keys(visited) {
		own = append(own, Color(s.Base, v))
	}
	all, _, err := bsp.Gather(s.Context, s.Env, own)
	colors := slices.Concat(all...)
	slices.Sort(colors)
	return slices.Compact(colors), err
}

// Footprint returns the job that visits the vertices which a query reads.
func Footprint(reads task.Footprint, visit func(name string) error) pregel.Job[struct{}] {
	return func(d *pregel.Driver) (struct{}, error) { return struct{}{}, reads(d, visit) }
}

// Weigh returns the size of the block of each colour, where the colours are ascending. It counts one for a vertex,
// and one for each end of an edge.
func (s Share) Weigh(colors []uint64) ([]int64, error) {
	own := make(codec.Packed[int64], len(colors))
	for v := range uint32(s.Base.Len()) {
		if i, wanted := slices.BinarySearch(colors, Color(s.Base, v)); wanted {
			own[i] += int64(1 + s.Base.Out.Degree(v) + s.Base.In.Degree(v))
		}
	}
	all, _, err := bsp.Gather(s.Context, s.Env, own)
	total := make([]int64, len(own))
	for _, sizes := range all {
		for i, size := range sizes {
			total[i] += size
		}
	}
	return total, err
}
