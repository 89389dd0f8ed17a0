package swrp

import "github.com/superstep-graph/superstep/pregel"

// markLocal is mark as a partition program, for long paths. Each partition marks as far as it can on its own, so a
// superstep takes the search across a border rather than along one edge. The work is the same as that of mark.
type markLocal[B pregel.Integer] struct {
	*marking[B]
	// deferred has the states to begin with, which have come to a vertex but are not yet in its set.
	deferred *sets[B]
	// In superstep maxCrossings the messages are deferred again, which ends the phase.
	maxCrossings int
	// edges has those of each move, by state.
	edges [][]*pregel.Edges
	// pending has the vertices that have new states to send on.
	pending []markedVertex
	room    []uint32
}

type markedVertex struct{ slot, state uint32 }

// crossing has messages of mark for some vertices of a partition.
type crossing[B pregel.Integer] struct {
	Slots    pregel.List[uint32]
	Messages pregel.List[B]
}

// postponed counts the messages that were deferred again.
var postponed = pregel.NewAggregator(pregel.Sum[int]())

func (*markLocal[B]) Globals() []pregel.Global { return []pregel.Global{postponed} }

func (m *markLocal[B]) Compute(p *pregel.Partition[struct{}, crossing[B]], inbox []crossing[B]) {
	p.Halt()
	var deferred []uint32
	for slot := uint32(0); p.Superstep() == 0 && int(slot) < p.Len() && !p.Interrupted(); slot++ {
		deferred = m.deferred.appendTo(deferred[:0], slot)
		for _, state := range deferred {
			m.arrive(slot, m.sets.messages(int(state)))
		}
	}
	for _, c := range inbox {
		for i, slot := range c.Slots {
			if p.Interrupted() {
				return
			}
			if p.Superstep() < m.maxCrossings {
				m.arrive(slot, c.Messages[i:i+1])
			} else {
				m.deferred.admit(m.room[:0], slot, c.Messages[i:i+1])
				postponed.Add(p, 1)
			}
		}
	}
	outgoing := make([]crossing[B], p.Partitions())
	m.spread(p.Thread, func(ghost pregel.Slot, messages []B) {
		owner, slot := p.Locate(p.ID(ghost))
		for _, message := range messages {
			outgoing[owner].Slots = append(outgoing[owner].Slots, slot)
			outgoing[owner].Messages = append(outgoing[owner].Messages, message)
		}
	})
	for owner, c := range outgoing {
		if len(c.Slots) > 0 {
			p.Send(owner, c)
		}
	}
}

// arrive gives an own vertex some states, and queues the new ones that lead on.
func (m *markLocal[B]) arrive(slot uint32, messages []B) {
	m.room = m.admit(m.room[:0], slot, messages)
	for _, state := range m.room {
		if len(m.moves[state]) > 0 {
			m.pending = append(m.pending, markedVertex{slot, state})
		}
	}
}

// selected returns the edges of each move of a state.
func (m *markLocal[B]) selected(t *pregel.Thread, state uint32) []*pregel.Edges {
	if m.edges == nil {
		m.edges = make([][]*pregel.Edges, len(m.moves))
	}
	for _, move := range m.moves[state][len(m.edges[state]):] {
		m.edges[state] = append(m.edges[state], t.Select(move.along))
	}
	return m.edges[state]
}

// spread marks all that the pending vertices lead to within the partition.
func (m *markLocal[B]) spread(t *pregel.Thread, cross func(ghost pregel.Slot, messages []B)) {
	for level := []markedVertex(nil); len(m.pending) > 0; {
		level, m.pending = m.pending, level[:0]
		for _, at := range level {
			for i, edges := range m.selected(t, at.state) {
				for _, w := range t.Neighbors(at.slot, edges) {
					if t.Interrupted() {
						return
					}
					if messages := m.moves[at.state][i].messages; int(w) < t.Len() {
						m.arrive(w, messages)
					} else {
						cross(w, messages)
					}
				}
			}
		}
	}
}
