package swrp

import "github.com/superstep-graph/superstep/pregel"

// markOnward is mark for long paths. Each partition marks as far as it can on its own, so a superstep
// takes the search across a border rather than along one edge.
type markOnward[B pregel.Integer] struct {
	*marking[B]
	parked *sets[B]
	// In superstep patience the messages are parked again.
	patience int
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

var impatient = pregel.NewAggregator(pregel.Sum[int]())

func (*markOnward[B]) Globals() []pregel.Global { return []pregel.Global{impatient} }

func (m *markOnward[B]) Compute(p *pregel.Partition[struct{}, crossing[B]], inbox []crossing[B]) {
	p.Halt()
	var parked []uint32
	for slot := uint32(0); p.Superstep() == 0 && int(slot) < p.Len() && !p.Interrupted(); slot++ {
		parked = m.parked.appendTo(parked[:0], slot)
		for _, state := range parked {
			m.arrive(slot, m.sets.messages(int(state)))
		}
	}
	for _, c := range inbox {
		for i, slot := range c.Slots {
			if p.Interrupted() {
				return
			}
			if p.Superstep() < m.patience {
				m.arrive(slot, c.Messages[i:i+1])
			} else {
				m.parked.admit(m.room[:0], slot, c.Messages[i:i+1])
				impatient.Add(p, 1)
			}
		}
	}
	mail := make([]crossing[B], p.Partitions())
	m.spread(p.Thread, func(ghost pregel.Slot, messages []B) {
		owner, slot := p.Locate(p.ID(ghost))
		for _, message := range messages {
			mail[owner].Slots, mail[owner].Messages = append(mail[owner].Slots, slot), append(mail[owner].Messages, message)
		}
	})
	for owner, c := range mail {
		if len(c.Slots) > 0 {
			p.Send(owner, c)
		}
	}
}

func (m *markOnward[B]) arrive(slot uint32, messages []B) {
	m.room = m.admit(m.room[:0], slot, messages)
	for _, state := range m.room {
		if len(m.moves[state]) > 0 {
			m.pending = append(m.pending, markedVertex{slot, state})
		}
	}
}

// selected returns the edges of each move of a state.
func (m *markOnward[B]) selected(t *pregel.Thread, state uint32) []*pregel.Edges {
	if m.edges == nil {
		m.edges = make([][]*pregel.Edges, len(m.moves))
	}
	for _, move := range m.moves[state][len(m.edges[state]):] {
		m.edges[state] = append(m.edges[state], t.Select(move.along))
	}
	return m.edges[state]
}

// spread marks all that the pending vertices lead to within the partition.
func (m *markOnward[B]) spread(t *pregel.Thread, cross func(ghost pregel.Slot, messages []B)) {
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
