package rpq

import "github.com/superstep-graph/superstep/pregel"

// single is what the programs that search from one start have in common.
type single struct {
	run    *run
	origin origin
}

// stopAtGoals ends the search once it has found every goal.
func (s single) stopAtGoals(m *pregel.Master) {
	if s.run.goal.bound && answers.Get(m) == int64(len(s.run.goal.ids)) {
		m.Stop()
	}
}

// finder is a pregel.Vertex or a pregel.Thread.
type finder interface {
	pregel.Writer
	ThreadIndex() int
}

// emit hands over the answer that ends at a vertex.
func (s single) emit(by finder, v pregel.Slot, name func(pregel.Slot) string) {
	if s.run.pairs != nil {
		s.run.pairs.Emit(by, s.run.pair(s.origin.Name, name(v)))
	} else if s.run.ended != nil {
		s.run.ended(by.ThreadIndex(), v)
	}
}
