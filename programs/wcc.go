package programs

import (
	"github.com/superstep-graph/superstep/internal/base/unionfind"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// WCC gives each vertex the least name in its weakly connected component.
//
// It is a job of several phases. Each partition first finds its own components by union-find, and
// points every vertex at a leader. Leaders of touching components then merge across the borders,
// in a number of rounds that is about logarithmic. Last, the leaders collect their members' names.
func WCC() pregel.Job[*pregel.Values[string]] {
	return func(d *pregel.Driver) (*pregel.Values[string], error) {
		leaders := pregel.NewValues[graph.ID](d)
		_, err := pregel.RunPartitions(d, "unite", unite{leaders})
		for merging := d.Partitions() > 1; merging && err == nil; {
			leaders, merging, err = mergeAcrossBorders(d, leaders)
		}
		if err != nil {
			return nil, err
		}
		return leastNames(d, leaders)
	}
}

// unite is Afforest (Sutton, Ben-Nun and Barak, 2018) within one partition.
//
// It links each vertex to one neighbour either way, which is enough to form most of the largest
// component. Only the vertices outside that need their other edges read.
//
// Cost: one superstep, of nearly O(V + E) at worst and about O(V) if one component has most vertices.
type unite struct{ leaders *pregel.Values[graph.ID] }

func (u unite) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	forest := unionfind.New(p.Len())
	sides := []*pregel.Edges{p.Select(pregel.Out()), p.Select(pregel.In())}
	link := func(wanted func(pregel.Slot) bool, edgesEach int) {
		p.Parallel(p.Len(), 1024, func(t *pregel.Thread, lo, hi int) {
			for v := pregel.Slot(lo); v < pregel.Slot(hi); v++ {
				if !wanted(v) {
					continue
				}
				for _, side := range sides {
					neighbors := t.Neighbors(v, side)
					for _, w := range neighbors[:min(edgesEach, len(neighbors))] {
						if int(w) < len(forest) {
							forest.Unite(v, w)
						}
					}
				}
			}
		})
	}
	link(func(pregel.Slot) bool { return true }, 1)
	largest := forest.Commonest()
	link(func(v pregel.Slot) bool { return forest.Find(v) != forest.Find(largest) }, int(p.NumEdges()))
	p.Parallel(p.Len(), 4096, func(t *pregel.Thread, lo, hi int) {
		for v := lo; v < hi; v++ {
			u.leaders.Local()[v] = t.ID(forest.Find(pregel.Slot(v)))
		}
	})
	p.Halt()
}

// mergeAcrossBorders is one round of pointer jumping and hooking, after Shiloach and Vishkin (1982) and in the
// form of FastSV (Zhang, Azad and Hu, 2020). It reports whether a leader changed.
//
// A leader is always in the component of its members, and a change only lowers it. So once nothing changes, each
// component has one. Cost: O(V + E) for each round.
func mergeAcrossBorders(d *pregel.Driver, leaders *pregel.Values[graph.ID]) (*pregel.Values[graph.ID], bool, error) {
	above, err := pregel.Fetch(d, leaders, leaders)
	if err != nil {
		return nil, false, err
	}
	next, err := pregel.RunVertices(d, "merge", hook{leaders, above})
	return next, err == nil && leaderChanged.Get(next) != 0, err
}

// hook moves a vertex, and its leader, under the least leader's leader that a neighbour has.
type hook struct{ leaders, above *pregel.Values[graph.ID] }

var (
	leaderChanged = pregel.NewAccumulator(pregel.Or[uint8]())
	allIn         = pregel.In()
)

func (hook) Globals() []pregel.Global { return []pregel.Global{leaderChanged} }

func (hook) Combiner() pregel.Combiner[graph.ID] { return pregel.Min[graph.ID]() }

func (h hook) Compute(v *pregel.Vertex[graph.ID, graph.ID], inbox []graph.ID) {
	leader := h.leaders.At(v.ID())
	if v.Superstep() == 0 {
		v.SetValue(h.above.At(v.ID()))
		v.SendToNeighbors(v.Value())
		v.SendAlong(allIn, v.Value())
	} else if inbox[0] < v.Value() {
		v.SetValue(inbox[0])
		if v.Superstep() == 1 {
			v.SendTo(leader, inbox[0])
		}
	}
	if v.Value() != leader {
		leaderChanged.Add(v, 1)
	}
	v.Halt()
}
