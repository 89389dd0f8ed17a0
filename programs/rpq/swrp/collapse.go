package swrp

import (
	"github.com/superstep-graph/superstep/internal/base/splitmix"
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// The ε-cycles are the strongly connected components of the epsilonGraph, and are found by coloring (Orzan 2004):
//
//  1. trim sets aside the vertices that no cycle leads to.
//  2. spreadColor gives each vertex a random color, and spreads the least ones forwards.
//  3. A vertex that has kept its own color represents a component: all of that color that can get back to it.
//     assignComponent finds those by a search backwards.
//
// Steps 2 and 3 repeat for the vertices that are left. A component always has one color, so the next round keeps
// within the colors of the last. That splits the rest as quicksort would, in O(log n) rounds on average.

// sccVertex is what the search for components knows of a vertex.
type sccVertex struct {
	// assigned is set once it is known to be on no cycle, or its representative is known.
	assigned bool
	// class is its color in the last round.
	class, color, representative uint64
	// trimmed counts the predecessors that trim has set aside.
	trimmed int32
}

// coloring is what the programs of all rounds share.
type coloring struct {
	*epsilonGraph
	vertices []sccVertex
	round    uint64
}

// collapse gives the edges of each component's vertices to its representative. It returns the representative of
// each of this partition's keys that has another.
func (t *epsilonGraph) collapse(d *pregel.Driver, open *derived.List) (map[uint64]uint64, error) {
	c := &coloring{epsilonGraph: t, vertices: make([]sccVertex, len(t.nodes))}
	for slot := range c.vertices {
		c.vertices[slot] = sccVertex{assigned: t.nodes[slot].done, representative: t.Keys[slot]}
	}
	if _, err := pregel.RunVertices(d, eelimPhase, trim{c}); err != nil {
		return nil, err
	}
	for left := true; left; c.round++ {
		if _, err := pregel.RunVertices(d, eelimPhase, spreadColor{c}); err != nil {
			return nil, err
		}
		values, err := pregel.RunVertices(d, eelimPhase, assignComponent{c})
		if err != nil {
			return nil, err
		}
		left = unassigned.Get(values) > 0
	}
	representatives := map[uint64]uint64{}
	for slot, s := range c.vertices {
		if err := d.Err(); err != nil {
			return nil, err
		}
		if s.representative != t.Keys[slot] {
			representatives[t.Keys[slot]] = s.representative
		}
	}
	err := open.Each(d, func(e *derived.Edge) { e.Source = c.vertices[t.Slot(e.Source)].representative })
	if err != nil {
		return nil, err
	}
	return representatives, derived.Redirect(d, eelimPhase, open, representatives)
}

// trim sets aside the vertices that no cycle leads to. summarize has done so for those that lead to none.
type trim struct{ *coloring }

func (trim) Combiner() pregel.Combiner[int32] { return pregel.Sum[int32]() }

func (t trim) Compute(v *pregel.Vertex[struct{}, int32], inbox []int32) {
	v.Halt()
	s := &t.vertices[v.Slot()]
	if len(inbox) > 0 {
		s.trimmed += inbox[0]
	}
	if !s.assigned && int(s.trimmed) == v.InDegree() {
		s.assigned = true
		v.SendToNeighbors(1)
	}
}

// colorMessage is a color or a representative, for the vertices of one class.
type colorMessage struct{ Class, Value uint64 }

// ownColor is different for every key, and looks random.
func (c *coloring) ownColor(slot uint32) uint64 { return splitmix.At(c.Keys[slot], c.round) }

type spreadColor struct{ *coloring }

func (c spreadColor) Compute(v *pregel.Vertex[struct{}, colorMessage], inbox []colorMessage) {
	v.Halt()
	s := &c.vertices[v.Slot()]
	changed := v.Superstep() == 0
	if s.assigned {
		return
	}
	if changed {
		s.class = s.color
		s.color = c.ownColor(v.Slot())
	}
	for _, m := range inbox {
		if m.Class == s.class && m.Value < s.color {
			s.color = m.Value
			changed = true
		}
	}
	if changed {
		v.SendToNeighbors(colorMessage{s.class, s.color})
	}
}

type assignComponent struct{ *coloring }

var unassigned = pregel.NewAccumulator(pregel.Sum[int64]())

func (assignComponent) Globals() []pregel.Global { return []pregel.Global{unassigned} }

func (c assignComponent) Compute(v *pregel.Vertex[struct{}, colorMessage], inbox []colorMessage) {
	v.Halt()
	s := &c.vertices[v.Slot()]
	if s.assigned {
		return
	}
	if v.Superstep() == 0 {
		unassigned.Add(v, 1)
		s.assigned = s.color == c.ownColor(v.Slot())
	}
	for _, m := range inbox {
		if m.Class == s.color {
			s.representative = m.Value
			s.assigned = true
		}
	}
	if s.assigned {
		unassigned.Add(v, -1)
		v.SendAlong(backwards, colorMessage{s.color, s.representative})
	}
}
