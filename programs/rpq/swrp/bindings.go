package swrp

import (
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/pregel"
)

// bindingStates makes the terms of a probe the states of waves, which so evaluate it for one $s each.
type bindingStates struct {
	*machine
	byState []*code
}

// nothing is the state of {}, which is the first term.
const nothing = 0

func newBindingStates(probe *machine, regions []*recursion.Region) *bindingStates {
	for _, region := range regions {
		for _, search := range region.Searches {
			// If this is a union, the probe has only its parts, merged into a wider one.
			if probe.codes[region.Origin] != nil {
				probe.compile(search.Bindings)
			}
		}
	}
	b := &bindingStates{probe, []*code{{op: recursion.Union}}}
	for t, c := range probe.codes {
		if missing := t.ID + 1 - len(b.byState); missing > 0 {
			b.byState = append(b.byState, make([]*code, missing)...)
		}
		b.byState[t.ID] = c
	}
	return b
}

// of returns the state of a term, which is that of {} if the probe never comes to it.
func (b *bindingStates) of(t *recursion.Term) uint32 {
	if c := b.codes[t]; c != nil {
		return c.id
	}
	return nothing
}

func (b *bindingStates) expand(front *nearest.Front, v pregel.Slot, state uint32) {
	c := b.byState[state]
	if c.op != recursion.Call {
		b.enter(front, v, c)
		return
	}
	if len(c.rules) == 0 && c.otherwise.isNothing() {
		return
	}
	for e := range b.source.part.Out.Edges(v) {
		if body := c.bodyFor(e.Label); !body.isNothing() {
			front.Step(e.Neighbor, body.id)
		}
	}
}

// enter reaches the calls that a term makes at a vertex.
func (b *bindingStates) enter(front *nearest.Front, v pregel.Slot, c *code) {
	switch c.op {
	case recursion.Call:
		front.Stay(v, c.id)
	case recursion.If:
		front.Stay(v, b.branch(c, v).id)
	default:
		for _, part := range c.parts {
			b.enter(front, v, part)
		}
	}
}
