package programs

import (
	"cmp"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Stop is a vertex on a path, with its distance from the path's first.
type Stop struct {
	Vertex   string
	Distance float64
}

// ShortestPath returns a path from one vertex to another with the least total weight or, unless weighted is set, with
// the fewest edges. It is empty if there is none. The search stops at the target. Every copy of the job gets the path.
func ShortestPath(from, to string, weighted bool) pregel.Job[[]Stop] {
	return func(d *pregel.Driver) ([]Stop, error) {
		source, err := d.Find(from)
		if err != nil {
			return nil, err
		}
		target, err := d.Find(to)
		if err != nil {
			return nil, err
		}
		search := hopsUpTo
		if weighted {
			search = distancesUpTo
		}
		distances, err := search(d, source, target)
		if err != nil {
			return nil, err
		}
		steps, err := pregel.RunVertices(d, "path", traceBack{target, distances, weighted})
		if err != nil {
			return nil, err
		}
		if err := pregel.Continue(d, "path", followPath{source, distances}, steps); err != nil {
			return nil, err
		}
		own := slices.DeleteFunc(slices.Clone(steps.Local()), func(step pathStep) bool { return step.Vertex == "" })
		all, err := pregel.AllGather(d, "path", own)
		var path []Stop
		for _, step := range slices.SortedFunc(slices.Values(all), byEdgesLeft) {
			path = append(path, step.Stop)
		}
		return path, err
	}
}

func hopsUpTo(d *pregel.Driver, source, target graph.ID) (*pregel.Values[float64], error) {
	hops, err := pregel.RunVertices(d, "bfs", bfsUpTo{bfs{source}, target})
	if err != nil {
		return nil, err
	}
	return pregel.Map(d, hops, func(h Hops) float64 {
		if h == Unreachable {
			return math.Inf(1)
		}
		return float64(h)
	}), nil
}

// bfsUpTo is bfs that ends in the superstep after it has reached a target.
type bfsUpTo struct {
	bfs
	target graph.ID
}

var targetReached = pregel.NewAccumulator(pregel.Or[uint8]())

func (bfsUpTo) Globals() []pregel.Global { return []pregel.Global{targetReached} }

func (b bfsUpTo) Compute(v *pregel.Vertex[Hops, struct{}], inbox []struct{}) {
	v.Halt()
	if targetReached.Get(v) != 0 {
		return
	}
	b.bfs.Compute(v, inbox)
	if v.ID() == b.target {
		targetReached.Add(v, 1)
	}
}

// pathStep is set at the vertices from which a shortest path leads to the target. Those on the chosen one have a Stop.
type pathStep struct {
	Stop
	Reached   bool
	Next      graph.ID
	EdgesLeft int
}

func byEdgesLeft(a, b pathStep) int { return cmp.Compare(b.EdgesLeft, a.EdgesLeft) }

// traceBack is a breadth-first search from the target, backwards along the edges that are tight: the distance of
// their source and their weight add up to the distance of their target. So a cycle without weight cannot trap it.
//
// Cost: the in-edges of the vertices on shortest paths to the target.
type traceBack struct {
	target    graph.ID
	distances *pregel.Values[float64]
	weighted  bool
}

func (t traceBack) Start(s *pregel.Start) { s.At(t.target) }

func (traceBack) ReceivesAlong() pregel.Selector { return allIn }

func (t traceBack) Compute(v *pregel.Vertex[pathStep, float64], _ []float64) {
	v.Halt()
	distance := t.distances.At(v.ID())
	if v.Value().Reached || math.IsInf(distance, 1) {
		return
	}
	next := graph.NoVertex
	for edge, further := range v.Received() {
		if t.weighted && distance+edge.Weight == further || !t.weighted && distance+1 == further {
			next = edge.Neighbor
			break
		}
	}
	if next != graph.NoVertex || v.ID() == t.target {
		v.SetValue(pathStep{Reached: true, Next: next, EdgesLeft: v.Superstep()})
		v.SendAlong(allIn, distance)
	}
}

// followPath marks the path that traceBack has left from the source.
type followPath struct {
	source    graph.ID
	distances *pregel.Values[float64]
}

func (f followPath) Start(s *pregel.Start) { s.At(f.source) }

func (f followPath) Compute(v *pregel.Vertex[pathStep, struct{}], _ []struct{}) {
	v.Halt()
	step := v.Value()
	if !step.Reached {
		return
	}
	step.Stop = Stop{v.Name(), f.distances.At(v.ID())}
	v.SetValue(step)
	if step.Next != graph.NoVertex {
		v.SendTo(step.Next, struct{}{})
	}
}
