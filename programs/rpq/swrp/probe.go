package swrp

import (
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/query/closest"
	"github.com/superstep-graph/superstep/pregel"
)

// findClosest answers the conditions "closest to", and returns the input together with the answers.
func (r *run) findClosest(from *source) (*source, error) {
	p, err := r.markProbe(from)
	if err != nil {
		return nil, err
	}
	edges, err := closest.Job{
		Closest:     r.spec.Closest,
		Probe:       p,
		Root:        from.root,
		Labels:      r.alphabet.numbers,
		LabelOf:     from.labelOf,
		Budget:      r.Budget,
		OriginShare: r.originShare,
	}.Run(r.driver)
	if err != nil {
		return nil, err
	}
	return r.derivedSource(closest.Phase, edges)
}

// probe is a [closest.Probe].
type probe struct {
	*machine
	marks stateSets
	// byID has the codes by the IDs of their terms.
	byID []*code
}

func (r *run) markProbe(from *source) (p *probe, err error) {
	p = &probe{machine: r.newMachine(from, r.spec.Closest.Probe, false)}
	if err := p.decide(); err != nil {
		return nil, err
	}
	if p.marks, err = r.mark(p.machine); err != nil {
		return nil, err
	}
	for _, region := range r.spec.Closest.Regions {
		for _, search := range region.Searches {
			// If this is a union, the probe has only its parts, merged into a wider one.
			if p.codes[region.Origin] != nil {
				p.compile(search.Bindings)
			}
		}
	}
	for t, c := range p.codes {
		if missing := t.ID + 1 - len(p.byID); missing > 0 {
			p.byID = append(p.byID, make([]*code, missing)...)
		}
		p.byID[t.ID] = c
	}
	return p, nil
}

func (p *probe) Terms() []*recursion.Term {
	terms := make([]*recursion.Term, len(p.byID))
	for t := range p.codes {
		terms[t.ID] = t
	}
	return terms
}

func (p *probe) Body(call *recursion.Term, label uint32) *recursion.Term {
	return p.byID[call.ID].bodyFor(label).term
}

func (p *probe) Bodies(call *recursion.Term) []*recursion.Term {
	c := p.byID[call.ID]
	bodies := []*recursion.Term{c.otherwise.term}
	for _, r := range c.rules {
		bodies = append(bodies, r.body.term)
	}
	return bodies
}

func (p *probe) Branch(conditional *recursion.Term, v pregel.Slot) *recursion.Term {
	return p.branch(p.byID[conditional.ID], v).term
}

func (p *probe) Calls(flag *recursion.Term, v pregel.Slot) bool {
	if flag.ID >= len(p.byID) {
		return false
	}
	c := p.byID[flag.ID]
	return c != nil && c.states[atRoot] > 0 && p.marks.has(v, c.states[atRoot]-1)
}
