package syntax

import (
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/text/lex"
)

func (l Label) String() string {
	if l.Variable != "" {
		return l.Variable
	}
	return lex.QuoteInBraces(l.Text)
}

// String returns text that parses to the same query.
func (n *Node) String() string {
	var p printer
	p.node(n)
	return p.String()
}

type printer struct{ strings.Builder }

// grouped is a node that is put in parentheses unless nothing that follows could join it.
type grouped struct{ *Node }

func (p *printer) write(items ...any) {
	for _, item := range items {
		switch item := item.(type) {
		case *Node:
			p.node(item)
		case grouped:
			if op := item.Op; op == Select || op == If || op == Let || op == And || op == Or || op == ViaSequence ||
				op == ViaChoice || (op == Union || op == Generator) && len(item.Operands) > 1 {
				p.write("(", item.Node, ")")
			} else {
				p.node(item.Node)
			}
		default:
			fmt.Fprintf(p, "%v", item)
		}
	}
}

func (p *printer) join(operands []*Node, separator string) {
	for i, operand := range operands {
		if i > 0 {
			p.write(separator)
		}
		p.write(grouped{operand})
	}
}

func (p *printer) node(n *Node) {
	switch n.Op {
	case Union:
		p.join(n.Operands, " U ")
		if len(n.Operands) == 0 {
			p.write("{}")
		}
	case Edge:
		p.write("{", n.Label, ": ", n.Operands[0], "}")
	case Variable:
		p.write(n.Name)
	case Apply:
		p.write(n.Name, "(", n.Operands[0], ")")
	case Select:
		p.write("select ", grouped{n.Operands[0]})
		if len(n.Operands) > 1 {
			p.write(" where ")
			p.join(n.Operands[1:], ", ")
		}
	case If:
		p.write("if ", n.Operands[0], " then ", grouped{n.Operands[1]}, " else ", grouped{n.Operands[2]})
	case Let:
		p.let(n)
	case Generator:
		p.generator(n)
	case Exists:
		if text := n.Path.String(); strings.HasPrefix(text, "!") || strings.HasPrefix(text, "isempty") {
			p.write("(", text, ") in ", n.Operands[0])
		} else {
			p.write(text, " in ", n.Operands[0])
		}
	case IsEmpty:
		p.write("isempty(", n.Operands[0], ")")
	case LabelIs:
		p.write(n.Name, " = ", n.Label)
	case Not:
		p.write("!(", n.Operands[0], ")")
	case And:
		p.join(n.Operands, " && ")
	case Or:
		p.join(n.Operands, " || ")
	case Closest:
		p.write(n.Operands[0], " closest to ", n.Operands[1])
		if len(n.Operands) > 2 {
			p.write(" via ", n.Operands[2])
		}
	case ViaSequence:
		p.join(n.Operands, ", ")
	case ViaChoice:
		p.join(n.Operands, " | ")
	}
}

func (p *printer) let(n *Node) {
	before := "letrec sfun "
	for _, f := range n.Functions {
		for _, r := range f.Rules {
			p.write(before, f.Name, "({", r.Label, ": ", r.Variable, "}) = ", grouped{r.Body})
			before = " | "
		}
		before = " and sfun "
	}
	p.write(" in ", grouped{n.Operands[0]})
}

func (p *printer) generator(n *Node) {
	if len(n.Operands) > 1 {
		p.write("select ", grouped{n.Operands[1]}, " where ")
	}
	pattern := n.Name
	if n.Label.Variable != "" {
		pattern = fmt.Sprintf("{%s: %s}", n.Label, pattern)
	}
	if n.Path != nil {
		pattern = fmt.Sprintf("{%s: %s}", n.Path, pattern)
	}
	if source := n.Operands[0]; source.Op == Variable {
		p.write(pattern, " in ", source)
	} else {
		p.write(pattern, " in (", source, ")")
	}
}
