package route

import (
	"context"

	"github.com/superstep-graph/superstep/internal/algo/contraction"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// ContractOptions adjusts Contract.
type ContractOptions struct {
	// Threads is the number of threads; zero means all cores. It has no effect on the result.
	Threads int
	// Progress, if set, is told how many vertices are done.
	Progress func(done, total int64)
}

// Contract returns the graph with a contraction hierarchy, which makes routes on a road map many times
// faster, and which [graph.Graph.Save] keeps. The result shares the memory of g, which must stay open.
func Contract(ctx context.Context, g *graph.Graph, options ContractOptions) (*graph.Graph, error) {
	p := (*store.Handle)(g).Part()
	h, err := contraction.Contract(ctx, p, options.Threads, func(done int64) {
		if options.Progress != nil {
			options.Progress(done, int64(p.Len()))
		}
	})
	if err != nil {
		return nil, err
	}
	contracted := &store.Part{
		Count: p.Count, Catalog: p.Catalog, Vertices: p.Vertices, Out: p.Out, In: p.In,
		Placement: p.Placement, Nesting: p.Nesting, Hierarchy: h,
	}
	return (*graph.Graph)(store.NewHandle(contracted)), nil
}

// hierarchyOf returns what Contract has stored with the graph that a driver runs on, or nil.
func hierarchyOf(d *pregel.Driver) *contraction.Hierarchy {
	return (*store.Handle)(d.Graph()).Part().Hierarchy
}
