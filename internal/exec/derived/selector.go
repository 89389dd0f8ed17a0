package derived

import (
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/pregel"
)

// Selector picks the edges of a step.
func Selector(step automaton.Step) pregel.Selector {
	along := pregel.Out
	if step.Backward {
		along = pregel.In
	}
	if step.Negated {
		return along().Except(step.Labels...)
	}
	return along(step.Labels...)
}
