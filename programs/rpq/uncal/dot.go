package uncal

import (
	"bufio"
	"fmt"
	"io"

	"github.com/superstep-graph/superstep/internal/dot"
)

// WriteDOT writes a rooted graph for Graphviz.
func (g *Graph) WriteDOT(w io.Writer) error {
	n, err := g.rooted()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "digraph {\n  node [shape=circle, label=\"\", width=0.15];\n  0 [style=filled, fillcolor=black];")
	for _, e := range n.edges {
		fmt.Fprintf(out, "  %d -> %d [label=%s];\n", e.source, e.target, dot.Label(e.label))
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}
