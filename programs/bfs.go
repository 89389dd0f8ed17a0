package programs

import (
	"math"
	"strconv"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Hops is the number of edges on a path.
type Hops uint32

// Unreachable stands for the lack of a path.
const Unreachable Hops = math.MaxUint32

// String returns the number, or "inf" for Unreachable.
func (h Hops) String() string {
	if h == Unreachable {
		return "inf"
	}
	return strconv.FormatUint(uint64(h), 10)
}

// BFS gives each vertex its least number of hops from a source.
func BFS(source string) pregel.Job[*pregel.Values[Hops]] {
	return func(d *pregel.Driver) (*pregel.Values[Hops], error) {
		id, err := d.Find(source)
		if err != nil {
			return nil, err
		}
		return pregel.RunVertices(d, "bfs", bfs{id})
	}
}

// bfs is level-synchronous breadth-first search. The engine's choice of push or pull makes it
// direction-optimizing (Beamer, Asanović and Patterson, 2012).
//
// The frontier advances by one edge in each superstep, so a vertex's distance is the superstep in which
// it first gets a message. The message need not say more.
//
// Cost: a superstep for each level, and at most one message for each edge.
type bfs struct{ source graph.ID }

func (b bfs) Start(s *pregel.Start) { s.At(b.source) }

func (bfs) Initial() Hops { return Unreachable }

// One message is enough, and under a cumulative combiner no later one wakes the vertex again.
func (bfs) Combiner() pregel.Combiner[struct{}] { return pregel.Any[struct{}]().Cumulative() }

func (bfs) Compute(v *pregel.Vertex[Hops, struct{}], _ []struct{}) {
	if v.Value() == Unreachable {
		v.SetValue(Hops(v.Superstep()))
		v.SendToNeighbors(struct{}{})
	}
	v.Halt()
}
