package programs

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// TopoSort gives each vertex its level: the number of edges on the longest path that ends there. Every edge leads
// to a higher level. If the graph has a cycle, the error shows one.
func TopoSort() pregel.Job[*pregel.Values[int]] {
	return func(d *pregel.Driver) (*pregel.Values[int], error) {
		levels, err := pregel.RunVertices(d, "toposort", toposort{})
		if err != nil {
			return nil, err
		}
		if placedVertices.Get(levels) < d.NumVertices() {
			return nil, describeCycle(d, levels)
		}
		return levels, nil
	}
}

// toposort is Kahn's algorithm (1962), with all vertices that are ready taken at once.
//
// Until a vertex has its level, its value is minus the number of in-edges whose source has none. That reaches zero in
// the superstep after its last predecessor got a level, which is therefore its own.
//
// Cost: O(V + E), and a superstep for each level.
type toposort struct{}

var placedVertices = pregel.NewAccumulator(pregel.Sum[int64]())

func (toposort) Globals() []pregel.Global { return []pregel.Global{placedVertices} }

func (toposort) Combiner() pregel.Combiner[int] { return pregel.Sum[int]() }

func (toposort) Compute(v *pregel.Vertex[int, int], inbox []int) {
	v.Halt()
	if v.Superstep() == 0 {
		v.SetValue(-v.InDegree())
	} else {
		v.SetValue(v.Value() + inbox[0])
	}
	if v.Value() == 0 {
		v.SetValue(v.Superstep())
		placedVertices.Add(v, 1)
		v.SendToNeighbors(1)
	}
}

// findCycle has each vertex without a level point to a predecessor without one, of which it must have some. A walk
// along these pointers cannot end, so it comes to a cycle. The walk goes round twice, to tell the cycle from the
// way there.
type findCycle struct{ levels *pregel.Values[int] }

type cycleMark struct {
	Name        string
	Predecessor graph.ID
	Visits      int
	// Superstep is that of the last visit.
	Superstep int
}

var walkStart = pregel.NewAggregator(pregel.Min[graph.ID]())

func (findCycle) Globals() []pregel.Global { return []pregel.Global{walkStart} }

func (findCycle) Combiner() pregel.Combiner[graph.ID] { return pregel.Min[graph.ID]() }

func (f findCycle) Start(s *pregel.Start) {
	s.Where(func(id graph.ID) bool { return f.levels.At(id) < 0 })
}

func (f findCycle) Compute(v *pregel.Vertex[cycleMark, graph.ID], inbox []graph.ID) {
	v.Halt()
	mark := v.Value()
	switch {
	case v.Superstep() == 0:
		walkStart.Add(v, v.ID())
		v.SendToNeighbors(v.ID())
	case v.Superstep() == 1:
		mark.Predecessor = inbox[0]
		if v.ID() == walkStart.Get(v) {
			v.SendTo(v.ID(), v.ID())
		}
	case mark.Visits < 2:
		mark = cycleMark{v.Name(), mark.Predecessor, mark.Visits + 1, v.Superstep()}
		v.SendTo(mark.Predecessor, v.ID())
	}
	v.SetValue(mark)
}

func describeCycle(d *pregel.Driver, levels *pregel.Values[int]) error {
	const shown = 20
	marks, err := pregel.RunVertices(d, "cycle", findCycle{levels})
	if err != nil {
		return err
	}
	length, err := pregel.Reduce(d, marks, func(mark cycleMark) int { return mark.Visits / 2 }, pregel.Sum[int]())
	if err != nil {
		return err
	}
	own := slices.DeleteFunc(slices.Clone(marks.Local()), func(mark cycleMark) bool { return mark.Visits < 2 })
	// The walk went against the edges.
	alongEdges := func(a, b cycleMark) int { return cmp.Compare(b.Superstep, a.Superstep) }
	slices.SortFunc(own, alongEdges)
	cycle, err := pregel.AllGather(d, "cycle", own[:min(len(own), shown)])
	if err != nil {
		return err
	}
	var names []string
	for _, mark := range slices.SortedFunc(slices.Values(cycle), alongEdges)[:min(length, shown)] {
		names = append(names, strconv.Quote(mark.Name))
	}
	if length > shown {
		names = append(names, fmt.Sprintf("(%d more)", length-shown))
	}
	return fmt.Errorf("toposort: the graph has a cycle: %s -> %s", strings.Join(names, " -> "), names[0])
}
