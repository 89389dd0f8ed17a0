package programs

import (
	"cmp"
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// ForestEdge is an edge of a spanning forest, in the direction that it has in the graph.
type ForestEdge struct {
	Source string  `json:"source"`
	Target string  `json:"target"`
	Weight float64 `json:"weight"`
}

// MSF emits the edges of a minimum spanning forest, for which directions do not count. Among edges of the same
// weight, which it takes may depend on the partitions.
func MSF(d *pregel.Driver, forest *pregel.Stream[ForestEdge]) error {
	states, err := pregel.RunVertices(d, "msf", alone{})
	for merged := true; merged && err == nil; {
		merged, err = mergeTrees(d, states)
	}
	if err != nil {
		return err
	}
	sources, err := pregel.NamesOf(d, pregel.Map(d, states, func(s treeState) graph.ID { return s.Taken.Source }))
	if err != nil {
		return err
	}
	targets, err := pregel.NamesOf(d, pregel.Map(d, states, func(s treeState) graph.ID { return s.Taken.Target }))
	if err != nil {
		return err
	}
	return pregel.Continue(d, "msf", emitForest{sources, targets, forest}, states)
}

// treeState is what a vertex knows. Its tree goes by the id of a leader.
type treeState struct {
	Leader graph.ID
	// Lightest is its lightest edge out of the tree when it last looked, which leads to the slot Far. Once there is
	// none, Enclosed is set.
	Lightest treeEdge
	Far      pregel.Slot
	Enclosed bool
	// Taken is the edge by which the tree that it once led was joined to another.
	Taken treeEdge
}

type treeEdge struct {
	Source, Target graph.ID
	Weight         float64
}

var noTreeEdge = treeEdge{Source: graph.NoVertex, Target: graph.NoVertex}

// before is a strict order, the same from both ends, so that no cycle of trees can choose each other.
func (e treeEdge) before(other treeEdge) bool {
	if other.Source == graph.NoVertex || e.Weight != other.Weight {
		return other.Source == graph.NoVertex || e.Weight < other.Weight
	}
	return cmp.Or(cmp.Compare(e.Source, other.Source), cmp.Compare(e.Target, other.Target)) < 0
}

type alone struct{}

func (alone) Compute(v *pregel.Vertex[treeState, struct{}], _ []struct{}) {
	v.SetValue(treeState{Leader: v.ID(), Far: v.Slot(), Taken: noTreeEdge})
	v.Halt()
}

// mergeTrees is a round of Borůvka's algorithm (1926), and reports whether any tree has grown.
//
// Each tree takes its lightest edge to another, and points at that one. Two that have taken the same edge point at
// each other, and the lower becomes the root. Pointer jumping then leads each tree to its root.
//
// Cost: at most O(V + E), in a round that at least halves the trees that can grow.
func mergeTrees(d *pregel.Driver, states *pregel.Values[treeState]) (merged bool, err error) {
	ghosts, err := pregel.GhostValues(d, "msf", func(v pregel.Slot) graph.ID { return states.Local()[v].Leader })
	if err != nil {
		return false, err
	}
	leaders := pregel.Map(d, states, func(s treeState) graph.ID { return s.Leader })
	parents := pregel.Map(d, leaders, func(leader graph.ID) graph.ID { return leader })
	totals, err := pregel.RunPartitions(d, "msf", chooseEdges{states, leaders, parents, ghosts})
	if err != nil || chosenEdges.Get(totals) == 0 {
		return false, err
	}
	for jumping := true; jumping; {
		above, err := pregel.Fetch(d, parents, parents)
		if err != nil {
			return false, err
		}
		if totals, err = pregel.RunPartitions(d, "msf", jump{states, parents, above}); err != nil {
			return false, err
		}
		jumping = leaderChanged.Get(totals) != 0
	}
	return true, nil
}

// chooseEdges leaves at each leader its tree's lightest edge out, and as its parent the leader at the far end.
type chooseEdges struct {
	states           *pregel.Values[treeState]
	leaders, parents *pregel.Values[graph.ID]
	ghosts           *pregel.Ghosts[graph.ID]
}

type edgeOffer struct {
	Edge treeEdge
	To   graph.ID
}

var chosenEdges = pregel.NewAccumulator(pregel.Or[uint8]())

func (chooseEdges) Globals() []pregel.Global { return []pregel.Global{chosenEdges} }

func (c chooseEdges) Compute(p *pregel.Partition[struct{}, pregel.Batch[edgeOffer]], inbox []pregel.Batch[edgeOffer]) {
	p.Halt()
	for _, batch := range inbox {
		for _, offer := range batch {
			c.consider(offer.Slot, offer.Value)
		}
	}
	if p.Superstep() > 0 {
		return
	}
	leaders := make([]graph.ID, p.Slots())
	copy(leaders, c.leaders.Local())
	for v := p.FirstGhost(); int(v) < len(leaders); v++ {
		leaders[v] = c.ghosts.At(v)
	}
	states := c.states.Local()
	own := ownSlots(p.LocalGraph)
	sides := [2]*pregel.Edges{p.Select(pregel.Out()), p.Select(allIn)}
	p.Parallel(len(own), 256, func(t *pregel.Thread, lo, hi int) {
		for _, v := range own[lo:hi] {
			// An edge that still leads out is still the lightest that does.
			if s := &states[v]; !s.Enclosed && leaders[s.Far] == leaders[v] {
				s.findLightest(t, v, sides, leaders)
			}
		}
	})
	remote := map[graph.ID]edgeOffer{}
	for _, v := range own {
		if states[v].Enclosed {
			continue
		}
		chosenEdges.Add(p, 1)
		offer := edgeOffer{states[v].Lightest, leaders[states[v].Far]}
		if leader, isOwn := p.Own(leaders[v]); isOwn {
			c.consider(leader, offer)
		} else if known, ok := remote[leaders[v]]; !ok || offer.Edge.before(known.Edge) {
			remote[leaders[v]] = offer
		}
	}
	for _, leader := range slices.Sorted(maps.Keys(remote)) {
		pregel.SendToOwner(p, p.Thread, leader, remote[leader])
	}
}

func (c chooseEdges) consider(leader pregel.Slot, offer edgeOffer) {
	if taken := &c.states.Local()[leader].Taken; offer.Edge.before(*taken) {
		*taken = offer.Edge
		c.parents.Local()[leader] = offer.To
	}
}

func (s *treeState) findLightest(t *pregel.Thread, v pregel.Slot, sides [2]*pregel.Edges, leaders []graph.ID) {
	s.Lightest, s.Enclosed = noTreeEdge, true
	for side, edges := range sides {
		var run pregel.EdgeRun
		run.Neighbors, run.Weights = t.WeightedNeighbors(v, edges)
		for i, w := range run.Neighbors {
			if !s.Enclosed && run.Weight(i) > s.Lightest.Weight || leaders[w] == leaders[v] {
				continue
			}
			edge := treeEdge{t.ID(v), t.ID(w), run.Weight(i)}
			if side == 1 {
				edge.Source, edge.Target = edge.Target, edge.Source
			}
			if edge.before(s.Lightest) {
				s.Lightest, s.Far = edge, w
				s.Enclosed = false
			}
		}
	}
}

// jump points each vertex at its parent's parent, which becomes its leader.
type jump struct {
	states         *pregel.Values[treeState]
	parents, above *pregel.Values[graph.ID]
}

func (jump) Globals() []pregel.Global { return []pregel.Global{leaderChanged} }

func (j jump) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	states := j.states.Local()
	parents := j.parents.Local()
	p.Parallel(p.Len(), 4096, func(t *pregel.Thread, lo, hi int) {
		var changed uint8
		for v := pregel.Slot(lo); v < pregel.Slot(hi); v++ {
			self, above := t.ID(v), j.above.Local()[v]
			switch {
			case t.Removed(v) || above == parents[v]:
			case above != self:
				parents[v], changed = above, 1
			case self < parents[v]:
				parents[v], changed = self, 1
				states[v].Taken = noTreeEdge
			}
			states[v].Leader = parents[v]
		}
		leaderChanged.Add(t, changed)
	})
}

type emitForest struct {
	sources, targets *pregel.Values[string]
	forest           *pregel.Stream[ForestEdge]
}

func (e emitForest) Compute(v *pregel.Vertex[treeState, struct{}], _ []struct{}) {
	if taken := v.Value().Taken; taken.Source != graph.NoVertex {
		e.forest.Emit(v, ForestEdge{e.sources.At(v.ID()), e.targets.At(v.ID()), taken.Weight})
	}
	v.Halt()
}
