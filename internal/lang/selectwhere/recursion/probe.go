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
	var operands []*Term
	switch {
	case !p.regions.Leading[n]:
	case n.Op == syntax.If && !p.regions.Leading[n.Operands[0]]:
		return p.choose(p.term(n.Operands[0]), p.probe(n.Operands[1]), p.probe(n.Operands[2]))
	case n.Op == syntax.Generator && n.Operands[0].Op == syntax.Variable:
		if body := p.probe(n.Operands[1]); body != p.Empty {
			operands = append(operands, p.generator(n, body))
		}
		if start := p.starts[n]; start != nil {
			operands = append(operands, start)
		}
	case n.Op == syntax.Apply && n.Operands[0].Op == syntax.Variable:
		if p.probes[n.Function] == nil {
			p.probes[n.Function] = p.function("probe_"+n.Name, n.At)
			p.defineRules(p.probes[n.Function], n.Function.Rules, p.probe)
		}
		return p.call(p.probes[n.Function])
	default:
		for _, operand := range n.Operands {
			operands = append(operands, p.probe(operand))
		}
	}
	return p.join(Union, operands...)
}
