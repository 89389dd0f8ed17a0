package syntax

// closest reads the rest of $c closest to $s [via VIA].
func (p *parser) closest(candidate *Node) *Node {
	p.need("to")
	n := &Node{Op: Closest, At: candidate.At, Operands: []*Node{candidate, p.variableNode()}}
	if p.Take("via") {
		defer p.nested()()
		n.Operands = append(n.Operands, p.via())
	}
	return n
}

func (p *parser) via() *Node {
	return p.viaList(ViaChoice, "|", func() *Node { return p.viaList(ViaSequence, ",", p.stop) })
}

func (p *parser) viaList(op Op, separator string, operand func() *Node) *Node {
	n := &Node{Op: op, At: p.Here(), Operands: []*Node{operand()}}
	for p.Ahead(func() bool { return p.Take(separator) && p.takeStopOnly() }) {
		p.need(separator)
		n.Operands = append(n.Operands, operand())
	}
	if len(n.Operands) == 1 {
		return n.Operands[0]
	}
	return n
}

// takeStopOnly passes a variable, and reports whether it goes on with VIA. One that begins a clause
// or an edge is followed by a word or sign of its own.
func (p *parser) takeStopOnly() bool {
	for p.Sees("(") {
		p.need("(")
	}
	return p.Take("$") && p.Word() != "" && !p.Take("closest", "=", "!=", ":")
}

func (p *parser) stop() *Node {
	p.deeper()
	if p.Sees("(") {
		return p.parenthesized(p.via)
	}
	return p.variableNode()
}

// Stops returns the variables of a Closest's VIA, as they are written.
func (n *Node) Stops() (variables []*Node) {
	operands := n.Operands
	switch n.Op {
	case Variable:
		return []*Node{n}
	case Closest:
		operands = operands[2:]
	default:
	}
	for _, operand := range operands {
		variables = append(variables, operand.Stops()...)
	}
	return variables
}
