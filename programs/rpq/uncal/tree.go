package uncal

import (
	"bufio"
	"context"
	"io"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/text/lex"
)

const (
	// maxIndent is the depth at which a vertex is put off to a definition of its own.
	maxIndent = 32
	// maxInline is the most edges of a chain that is written on one line.
	maxInline = 6
)

// treeWriter writes each vertex below the edge by which the search has first met it.
type treeWriter struct {
	*normal
	printer
	// firstEdge has that edge's position. markers numbers the vertices that are referred to.
	firstEdge, inDegree []int
	markers             map[int]int
	// later has the vertices that are too deep, and get a definition of their own at the end.
	later []int
}

// WriteTree writes a rooted graph in the notation of queries, which a file that ends in .tree is read
// in. A vertex that is met more than once is written as &1 := {...} in one place, and as &1 in the others.
func (g *Graph) WriteTree(w io.Writer) error {
	n, err := g.rooted(context.Background())
	if err != nil {
		return err
	}
	t := &treeWriter{
		normal:    n,
		printer:   printer{out: bufio.NewWriter(w)},
		firstEdge: make([]int, n.len()),
		inDegree:  make([]int, n.len()),
		markers:   map[int]int{},
	}
	t.firstEdge[0], t.inDegree[0] = -1, 1
	for at, e := range n.edges {
		t.inDegree[e.target]++
		if t.inDegree[e.target] == 1 {
			t.firstEdge[e.target] = at
		}
	}
	t.define(0, 0, t.inDegree[0] > 1)
	for i := 0; i < len(t.later) && !t.failed; i++ {
		t.write("\n")
		t.define(t.later[i], 0, true)
	}
	t.write("\n")
	return t.out.Flush()
}

// String returns what WriteTree writes, or says why there is nothing.
func (g *Graph) String() string {
	var text strings.Builder
	if err := g.WriteTree(&text); err != nil {
		return "(" + err.Error() + ")"
	}
	return strings.TrimSuffix(text.String(), "\n")
}

func (t *treeWriter) marker(v int) string {
	if t.markers[v] == 0 {
		t.markers[v] = len(t.markers) + 1
	}
	return "&" + strconv.Itoa(t.markers[v])
}

// isValue reports whether a vertex is {} or {label: {}}, which is shorter to repeat than to refer to.
func (n *normal) isValue(v int) bool {
	edges := n.from(v)
	return len(edges) == 0 || len(edges) == 1 && len(n.from(edges[0].target)) == 0
}

// fitsOnALine reports whether a vertex is a short chain, up to its end or to a reference.
func (t *treeWriter) fitsOnALine(v int) bool {
	for range maxInline {
		edges := t.from(v)
		if len(edges) != 1 || t.firstEdge[edges[0].target] != t.starts[v] {
			return len(edges) <= 1
		}
		v = edges[0].target
	}
	return false
}

func (t *treeWriter) define(v, depth int, marked bool) {
	if marked {
		t.write(t.marker(v), " := ")
	}
	before, after := "", ""
	if !t.fitsOnALine(v) {
		after = "\n" + strings.Repeat("  ", depth)
		before = after + "  "
		depth++
	}
	t.write("{")
	for i, e := range t.from(v) {
		if t.failed {
			return
		}
		if i > 0 {
			t.write(",")
		}
		t.write(before, lex.QuoteInBraces(e.label), ": ")
		switch first := t.firstEdge[e.target] == t.starts[v]+i; {
		case t.isValue(e.target):
			t.define(e.target, depth, false)
		case first && depth < maxIndent:
			t.define(e.target, depth, t.inDegree[e.target] > 1)
		default:
			t.write(t.marker(e.target))
			if first {
				t.later = append(t.later, e.target)
			}
		}
	}
	t.write(after, "}")
}
