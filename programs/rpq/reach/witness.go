package reach

import (
	"github.com/superstep-graph/superstep/internal/search/backtrace"
	"github.com/superstep-graph/superstep/pregel"
)

// walkVertex is a vertex of the witness.
type walkVertex struct {
	Position uint32
	Name     string
}

// sourceOnly is the tag of the source as the first vertex of a walk, where it has no visit.
const sourceOnly = ^uint32(0)

// traceWalk follows the parents from a meeting point to both ends, and returns the names along the walk.
func (t *parentSearch) traceWalk(visits *pregel.Values[[]visit], from meetingPoint) ([]string, error) {
	owner := func(at node) int {
		partition, _ := pregel.SplitID(at.Vertex)
		return partition
	}
	step := func(thread *pregel.Thread, at node) (_ walkVertex, parent node, more bool) {
		_, v := pregel.SplitID(at.Vertex)
		if at.Tag == sourceOnly {
			return walkVertex{0, thread.Name(v)}, node{}, false
		}
		known := visits.Local()[v]
		position, _ := t.order.find(known, at.Tag)
		here := known[position]
		if at.Tag%2 == forward {
			return walkVertex{here.Depth, thread.Name(v)}, here.Parent, true
		}
		return walkVertex{from.Length - here.Depth, thread.Name(v)}, here.Parent, here.Depth > 0
	}
	sides := []node{from.At, {from.At.Vertex, from.At.Tag + backward}}
	vertices, err := backtrace.Trace[node, walkVertex]{From: sides, Owner: owner, Step: step}.Run(t.driver, "witness")
	if err != nil {
		return nil, err
	}
	walk := make([]string, from.Length+1)
	for _, v := range vertices {
		walk[v.Position] = v.Name
	}
	return walk, nil
}
