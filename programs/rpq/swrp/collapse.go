package swrp

import (
	"github.com/superstep-graph/superstep/internal/base/splitmix"
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// Cycles are found by colouring. The least of some random colours spreads forwards, and the vertex
// that it is from leads the cycle of all that have it and can get back there. A cycle has one colour,
// so the next round keeps within those; that splits the rest as quicksort would.

// suspect is a vertex of a tangle, as far as cycles go.
type suspect struct {
	// free is set once it is known to be on no cycle, or its leader is known.
	free                 bool
	class, color, leader uint64
	trimmed              int32
}

type colouring struct {
	*tangle
	suspects []suspect
	round    uint64
}

// collapse gives the edges of each cycle's vertices to its leader. It returns the leader of each of
// this partition's keys that has another.
func (t *tangle) collapse(d *pregel.Driver, open *derived.List) (map[uint64]uint64, error) {
	c := &colouring{tangle: t, suspects: make([]suspect, len(t.nodes))}
	for slot := range c.suspects {
		c.suspects[slot] = suspect{free: t.nodes[slot].done, leader: t.Keys[slot]}
	}
	if _, err := pregel.RunVertices(d, eelimPhase, trim{c}); err != nil {
		return nil, err
	}
	for left := true; left; c.round++ {
		if _, err := pregel.RunVertices(d, eelimPhase, spreadColor{c}); err != nil {
			return nil, err
		}
		values, err := pregel.RunVertices(d, eelimPhase, claim{c})
		if err != nil {
			return nil, err
		}
		left = suspectsLeft.Get(values) > 0
	}
	leaders := map[uint64]uint64{}
	for slot, s := range c.suspects {
		if err := d.Err(); err != nil {
			return nil, err
		}
		if s.leader != t.Keys[slot] {
			leaders[t.Keys[slot]] = s.leader
		}
	}
	if err := open.Each(d, func(e *derived.Edge) { e.Source = c.suspects[t.Slot(e.Source)].leader }); err != nil {
		return nil, err
	}
	return leaders, derived.Redirect(d, eelimPhase, open, leaders)
}

// trim frees the vertices that no cycle leads to. summarize has freed those that lead to none.
type trim struct{ *colouring }

func (trim) Combiner() pregel.Combiner[int32] { return pregel.Sum[int32]() }

func (t trim) Compute(v *pregel.Vertex[struct{}, int32], inbox []int32) {
	v.Halt()
	s := &t.suspects[v.Slot()]
	if len(inbox) > 0 {
		s.trimmed += inbox[0]
	}
	if !s.free && int(s.trimmed) == v.InDegree() {
		s.free = true
		v.SendToNeighbors(1)
	}
}

// offer is a colour or a leader, for the vertices of one class.
type offer struct{ Class, Value uint64 }

// ownColor is different for every key, and looks random.
func (c *colouring) ownColor(slot uint32) uint64 { return splitmix.At(c.Keys[slot], c.round) }

type spreadColor struct{ *colouring }

func (c spreadColor) Compute(v *pregel.Vertex[struct{}, offer], inbox []offer) {
	v.Halt()
	s := &c.suspects[v.Slot()]
	changed := v.Superstep() == 0
	if s.free {
		return
	}
	if changed {
		s.class = s.color
		s.color = c.ownColor(v.Slot())
	}
	for _, m := range inbox {
		if m.Class == s.class && m.Value < s.color {
			s.color, changed = m.Value, true
		}
	}
	if changed {
		v.SendToNeighbors(offer{s.class, s.color})
	}
}

type claim struct{ *colouring }

var suspectsLeft = pregel.NewAccumulator(pregel.Sum[int64]())

func (claim) Globals() []pregel.Global { return []pregel.Global{suspectsLeft} }

func (c claim) Compute(v *pregel.Vertex[struct{}, offer], inbox []offer) {
	v.Halt()
	s := &c.suspects[v.Slot()]
	if s.free {
		return
	}
	if v.Superstep() == 0 {
		suspectsLeft.Add(v, 1)
		s.free = s.color == c.ownColor(v.Slot())
	}
	for _, m := range inbox {
		if m.Class == s.color {
			s.leader, s.free = m.Value, true
		}
	}
	if s.free {
		suspectsLeft.Add(v, -1)
		v.SendAlong(backwards, offer{s.color, s.leader})
	}
}
