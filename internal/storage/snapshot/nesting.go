package snapshot

import (
	"bytes"
	"fmt"
)

// operandSection holds a whole snapshot, so that its vertices are checked like any others.
const operandSection = "nest.operand"

func (c *contents) nestingFields() []field {
	n := c.nesting
	if n == nil {
		return nil
	}
	return []field{
		{operandSection, arrayOf(&c.operand)},
		{"nest.links", arrayOf(&n.Links)},
		{"nest.weights", arrayOf(&n.Weights)},
		{"nest.backward", arrayOf(&n.Backward)},
		{"nest.vertexstart", arrayOf(&n.VertexStart)},
		{"nest.edgestart", arrayOf(&n.EdgeStart)},
		{"nest.held", arrayOf(&n.Held)},
	}
}

func (c *contents) encodeOperand() error {
	if c.nesting == nil {
		return nil
	}
	var file bytes.Buffer
	err := Write(&file, c.nesting.Operand)
	c.operand = file.Bytes()
	return err
}

func (d *decoder) decodeOperand(c *contents) (err error) {
	switch {
	case c.nesting == nil:
		return nil
	case d.isOperand:
		return damaged("its members have members")
	}
	inner := decoder{file: c.operand, threads: d.threads, prefault: func([]byte, int, int) {}, isOperand: true}
	if c.nesting.Operand, err = inner.decode(); err != nil {
		return fmt.Errorf("the members of the nested graph: %w", err)
	}
	return nil
}

func (c *contents) nestingFits() bool {
	n := c.nesting
	return n == nil || len(n.Weights) == len(n.Links) && len(n.Backward) == 1 &&
		len(n.VertexStart) == c.names.Len()+1 && endsAt(n.VertexStart, len(n.Links)) &&
		len(n.EdgeStart) == len(c.out.Neighbors)+1 && endsAt(n.EdgeStart, len(n.Held))
}

// addNesting checks what keeps a lookup in range.
func (v *validator) addNesting() {
	n := v.nesting
	if n == nil {
		return
	}
	requireOrder(v, &n.VertexStart)
	requireOrder(v, &n.EdgeStart)
	v.requireBelow(&n.Held, len(n.Links))
	v.requireBelow(&n.Backward, 2)
	v.rules[arrayOf(&n.Weights)] = rule{standalone, func(_, lo, hi int) bool { return allFinite(n.Weights[lo:hi]) }}
	v.rules[arrayOf(&n.Links)] = rule{standalone, func(_, lo, hi int) bool {
		// A link that lies across two blocks is checked with the second.
		for _, link := range n.Links[lo:hi] {
			if int64(max(link.Container, link.Member)) >= int64(n.Operand.Len()) ||
				int64(link.Label) >= int64(n.Labels.Len()) {
				return false
			}
		}
		return true
	}}
}
