package uncal

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/rows"
)

const (
	// maxJSONDepth is as deep as a document may be nested when it is read.
	maxJSONDepth = 10_000
	// A shared vertex is written out again while the whole stays within this many edges, and this
	// many for each edge of the graph.
	freeEdges, edgesPerEdge = 1 << 20, 16
	refKey                  = "$ref"
)

type jsonWriter struct {
	*normal
	printer
	// parentEdges has for each vertex the position of the edge below which it is written in any case.
	parentEdges []int
	// repeats is set for the vertices that are written out wherever they occur.
	repeats []bool
	text    []byte
}

// WriteJSON writes a rooted graph as the document that would be read as it. A label is a key, with an
// array if it occurs more than once, and a vertex whose only edge leads to a leaf is a scalar.
//
// A vertex that lies on a cycle or leads to one is written once, and is elsewhere {"$ref": "#/POINTER"}.
// So is any shared vertex, if repeating them would make the document far larger than the graph. The
// label $ref always has an array. A graph over 5,000 edges deep is refused.
func (g *Graph) WriteJSON(w io.Writer) error {
	n, err := g.rooted(context.Background())
	if err != nil {
		return err
	}
	j := &jsonWriter{normal: n, printer: printer{out: bufio.NewWriter(w)}, parentEdges: make([]int, n.len())}
	depths := make([]int, n.len())
	j.parentEdges[0] = -1
	for at, e := range n.edges {
		if e.target != 0 && depths[e.target] == 0 {
			j.parentEdges[e.target] = at
			depths[e.target] = depths[e.source] + 1
		}
	}
	// An edge may take an array and an object.
	if deepest := slices.Max(depths); 2*deepest > maxJSONDepth {
		return fmt.Errorf("the graph is %d edges deep, beyond the limit of %d for JSON; choose another format",
			deepest, maxJSONDepth/2)
	}
	j.chooseRepeats()
	j.value(0, 0, true)
	j.write("\n")
	return j.out.Flush()
}

// chooseRepeats finds the size of each vertex as a tree, in reverse topological order (Kahn 1962). One that leads to
// a cycle never gets any.
func (j *jsonWriter) chooseRepeats() {
	limit := freeEdges + edgesPerEdge*len(j.edges)
	reversed := &Graph{vertices: j.len(), edges: make([]edge, 0, len(j.edges))}
	for _, e := range j.edges {
		reversed.edges = append(reversed.edges, edge{source: e.target, target: e.source})
	}
	predecessors := reversed.adjacency()
	waiting := make([]int, j.len())
	sizes := make([]int, j.len())
	heights := make([]int, j.len())
	var finite []int
	for v := range waiting {
		waiting[v] = len(j.from(v))
		if waiting[v] == 0 {
			finite = append(finite, v)
		}
	}
	for i := 0; i < len(finite); i++ {
		for _, e := range predecessors.from(finite[i]) {
			v := e.target
			sizes[v] = min(sizes[v]+1+sizes[finite[i]], limit+1)
			heights[v] = max(heights[v], heights[finite[i]]+1)
			waiting[v]--
			if waiting[v] == 0 {
				finite = append(finite, v)
			}
		}
	}
	total := 0
	for v := range waiting {
		if v == 0 || waiting[v] > 0 {
			total += sizes[v]
		}
	}
	j.repeats = make([]bool, j.len())
	for _, v := range finite {
		j.repeats[v] = total <= limit && heights[v] < maxIndent || sizes[v] <= edgesPerEdge
	}
}

func (j *jsonWriter) quote(text string) {
	j.text = rows.AppendJSON(j.text[:0], text)
	_, _ = j.out.Write(j.text)
}

func (j *jsonWriter) newLine(depth int) { j.write("\n", strings.Repeat("  ", min(depth, maxIndent))) }

func isLiteral(text string) bool {
	if text == "true" || text == "false" || text == "null" {
		return true
	}
	return text != "" && (text[0] == '-' || text[0]-'0' <= 9) && text[len(text)-1]-'0' <= 9 && json.Valid([]byte(text))
}

// group returns the positions of the edges that share their source and label with one, and whether
// they are written as an array.
func (j *jsonWriter) group(at int) (first, end int, array bool) {
	e := j.edges[at]
	own := j.from(e.source)
	base := j.starts[e.source]
	first, _ = slices.BinarySearchFunc(own, e.label, func(e edge, label string) int {
		return strings.Compare(e.label, label)
	})
	end = first + sort.Search(len(own)-first, func(i int) bool { return own[first+i].label != e.label })
	return base + first, base + end, end-first > 1 || e.label == refKey
}

func (j *jsonWriter) value(v, depth int, isParentEdge bool) {
	switch edges := j.from(v); {
	case len(edges) == 0:
		j.write("{}")
	case v != 0 && j.isValue(v) && isLiteral(edges[0].label):
		j.write(edges[0].label)
	case v != 0 && j.isValue(v):
		j.quote(edges[0].label)
	case !isParentEdge && !j.repeats[v]:
		j.write(`{"` + refKey + `": `)
		j.quote(j.pointer(v))
		j.write("}")
	default:
		j.object(v, depth)
	}
}

func (j *jsonWriter) object(v, depth int) {
	separator := "{"
	for at := j.starts[v]; at < j.starts[v+1] && !j.failed; {
		_, end, array := j.group(at)
		j.write(separator)
		j.newLine(depth + 1)
		j.quote(j.edges[at].label)
		j.write(": ")
		if !array {
			j.value(j.edges[at].target, depth+1, j.parentEdges[j.edges[at].target] == at)
		}
		for i, before := at, "["; array && i < end && !j.failed; i, before = i+1, "," {
			j.write(before)
			j.newLine(depth + 2)
			j.value(j.edges[i].target, depth+2, j.parentEdges[j.edges[i].target] == i)
		}
		at, separator = end, ","
		if array {
			j.newLine(depth + 1)
			j.write("]")
		}
	}
	j.newLine(depth)
	j.write("}")
}

var pointerEscaper = strings.NewReplacer("~", "~0", "/", "~1")

// pointer returns the JSON Pointer of the place where a vertex is written out, as a URI fragment.
func (j *jsonWriter) pointer(v int) string {
	var steps []string
	for ; v != 0; v = j.edges[j.parentEdges[v]].source {
		if first, _, array := j.group(j.parentEdges[v]); array {
			steps = append(steps, strconv.Itoa(j.parentEdges[v]-first))
		}
		steps = append(steps, url.PathEscape(pointerEscaper.Replace(j.edges[j.parentEdges[v]].label)))
	}
	steps = append(steps, "#")
	slices.Reverse(steps)
	return strings.Join(steps, "/")
}
