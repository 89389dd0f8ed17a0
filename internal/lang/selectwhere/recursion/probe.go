package recursion

import "github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"

// prober reduces a query to the ways that lead to its regions. Where a condition waits for a search,
// it takes both branches.
type prober struct {
	*desugarer
	// starts has what is called at the $s of each region, by its generator.
	starts map[*syntax.Node]*Term
	probes map[*syntax.Function]*Function
}

func (p *prober) probe(n *syntax.Node) *Term {
	var parts []*Term
	switch {
	case !p.regions.Leading[n]:
	case n.Op == syntax.If && !p.regions.Leading[n.Parts[0]]:
		return p.choose(p.term(n.Parts[0]), p.probe(n.Parts[1]), p.probe(n.Parts[2]))
	case n.Op == syntax.Generator && n.Parts[0].Op == syntax.Variable:
		if body := p.probe(n.Parts[1]); body != p.Empty {
			parts = append(parts, p.generator(n, body))
		}
		if start := p.starts[n]; start != nil {
			parts = append(parts, start)
		}
	case n.Op == syntax.Apply && n.Parts[0].Op == syntax.Variable:
		if p.probes[n.Function] == nil {
			p.probes[n.Function] = p.function("probe_"+n.Name, n.At)
			p.defineRules(p.probes[n.Function], n.Function.Rules, p.probe)
		}
		return p.call(p.probes[n.Function])
	default:
		for _, part := range n.Parts {
			parts = append(parts, p.probe(part))
		}
	}
	return p.join(Union, parts...)
}
