package uncal

import (
	"bufio"
	"context"
	"fmt"
	"io"

	"github.com/superstep-graph/superstep/internal/text/dot"
)

// WriteDOT writes a rooted graph for Graphviz.
func (g *Graph) WriteDOT(w io.Writer) error {
	n, err := g.rooted(context.Background())
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "digraph {\n  node [shape=circle, label=\"\", width=0.15];\n  0 [style=filled, fillcolor=black];")
	for _, e := range n.edges {
		if _, err := fmt.Fprintf(out, "  %d -> %d [label=%s];\n", e.source, e.target, dot.Label(e.label)); err != nil {
			return err
		}
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}
