package uncal

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/superstep-graph/superstep/internal/path"
)

// dotEscaper keeps Graphviz from reading anything into a label. It would also expand entities.
// Control characters other than line ends are shown as their escapes.
var dotEscaper = func() *strings.Replacer {
	pairs := []string{`\`, `\\`, `"`, `\"`, "&", "&amp;", "\n", `\n`, "\r", "&#13;"}
	for r := range unicode.MaxLatin1 {
		if unicode.IsControl(r) {
			pairs = append(pairs, string(r), `\`+strings.Trim(path.Quote(string(r)), `"`))
		}
	}
	return strings.NewReplacer(pairs...)
}()

// WriteDOT writes a rooted graph for Graphviz.
func (g *Graph) WriteDOT(w io.Writer) error {
	n, err := g.rooted()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "digraph {\n  node [shape=circle, label=\"\", width=0.15];\n  0 [style=filled, fillcolor=black];")
	for _, e := range n.edges {
		fmt.Fprintf(out, "  %d -> %d [label=\"%s\"];\n", e.source, e.target, dotEscaper.Replace(e.label))
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}
