package export

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Options says what else is known when a graph is exported.
type Options struct {
	// Base is put before the names that are no RDF terms.
	Base string
	// VertexTable is set if a vertex table is written too, so that the format need not hold labels and properties.
	VertexTable bool
	// Progress is told now and then how many edges are written, and can stop the work with an error.
	Progress func(done int64) error
}

// Export is a graph that has been found to fit a format. Vertices are written in the order of their
// names, so that the file does not depend on how the graph was loaded.
type Export struct {
	// Warnings say how the file will differ from the graph.
	Warnings []string
	// Rename is set if vertices go by other names in the file.
	Rename func(graph.ID) string

	options Options
	g       *graph.Graph
	// title names the format in messages.
	title string
	order []graph.ID
	// places is the inverse of order.
	places []uint32
	write  func(*bufio.Writer) error
	// failure is that of options.Progress.
	failure error
}

// New prepares to write a graph in a format that IsWhole, or says why the format cannot hold it.
func New(g *graph.Graph, format rows.Format, options Options) (*Export, error) {
	f := wholeFormats[format]
	e := &Export{options: options, g: g, title: f.title}
	if err := f.prepare(e); err != nil {
		return nil, fmt.Errorf("the graph cannot be written as %s: %w", f.title, err)
	}
	return e, nil
}

// Write writes the file.
func (e *Export) Write(out io.Writer) error {
	w := bufio.NewWriterSize(out, 1<<16)
	if err := cmp.Or(e.write(w), e.failure); err != nil {
		return err
	}
	return w.Flush()
}

// name returns the name of a vertex in the file.
func (e *Export) name(v graph.ID) string {
	if e.Rename != nil {
		return e.Rename(v)
	}
	return e.g.Name(v)
}

func (e *Export) part() *store.Part { return (*store.Handle)(e.g).Part() }

func (e *Export) sortVertices() {
	catalog := e.part().Catalog
	e.order = slices.SortedFunc(e.g.Vertices(), func(a, b graph.ID) int {
		return catalog.CompareNames(e.g.Name(a), e.g.Name(b))
	})
	e.places = make([]uint32, e.part().Len())
	for place, v := range e.order {
		e.places[v] = uint32(place)
	}
}

// numberVertices names the sorted vertices 1, 2 and so on, unless those are their names.
func (e *Export) numberVertices() {
	number := func(v graph.ID) string { return strconv.Itoa(int(e.places[v]) + 1) }
	if !slices.ContainsFunc(e.order, func(v graph.ID) bool { return e.g.Name(v) != number(v) }) {
		return
	}
	e.Rename = number
	if e.options.VertexTable {
		e.warn("the vertices are numbered from 1 in the order of their names, which are in the vertex table")
	} else {
		e.warn("%s cannot hold these names, so the vertices are numbered from 1 in their order; "+
			"--vertices-out FILE keeps the names", e.title)
	}
}

// edgesOf returns the edges that leave a vertex, by label, target and weight, in the memory of buffer.
func (e *Export) edgesOf(v graph.ID, buffer []graph.Edge) []graph.Edge {
	buffer = slices.AppendSeq(buffer[:0], e.g.OutEdges(v))
	slices.SortFunc(buffer, func(a, b graph.Edge) int {
		return cmp.Or(strings.Compare(a.Label, b.Label), cmp.Compare(e.places[a.Neighbor], e.places[b.Neighbor]),
			cmp.Compare(a.Weight, b.Weight))
	})
	return buffer
}

// adjacency yields each vertex with its edges, and stops early if the export is to fail.
func (e *Export) adjacency(yield func(graph.ID, []graph.Edge) bool) {
	const edgesPerReport = 1 << 16
	var (
		edges          []graph.Edge
		done, reported int64
	)
	for _, v := range e.order {
		edges = e.edgesOf(v, edges)
		if !yield(v, edges) {
			return
		}
		done += int64(len(edges))
		if done-reported >= edgesPerReport && e.options.Progress != nil {
			reported = done
			e.failure = e.options.Progress(done)
			if e.failure != nil {
				return
			}
		}
	}
}

// edges yields all edges in order, each with its source.
func (e *Export) edges(yield func(graph.ID, graph.Edge) bool) {
	for v, edges := range e.adjacency {
		for _, edge := range edges {
			if !yield(v, edge) {
				return
			}
		}
	}
}

func (e *Export) allWeights(fit func(float64) bool) bool {
	for v := range e.g.Vertices() {
		for edge := range e.g.OutEdges(v) {
			if !fit(edge.Weight) {
				return false
			}
		}
	}
	return true
}

func (e *Export) warn(format string, args ...any) {
	e.Warnings = append(e.Warnings, fmt.Sprintf(format, args...))
}

// feature is something that a format cannot hold, as a warning calls it.
type feature string

const (
	edgeLabels       feature = "edge labels"
	weights          feature = "weights"
	vertexLabels     feature = "vertex labels"
	vertexProperties feature = "vertex properties"
	isolatedVertices feature = "vertices without edges"
)

// leaveOut warns of what the graph has, and neither the format nor a vertex table will.
func (e *Export) leaveOut(features ...feature) {
	var (
		lost   []string
		advice string
	)
	for _, what := range features {
		inTable := what != edgeLabels && what != weights
		if inTable && e.options.VertexTable || !e.has(what) {
			continue
		}
		lost = append(lost, string(what))
		if inTable {
			advice = "; --vertices-out FILE keeps all about the vertices"
		}
	}
	if len(lost) > 0 {
		e.warn("left out what %s cannot hold: %s%s", e.title, strings.Join(lost, ", "), advice)
	}
}

func (e *Export) has(what feature) bool {
	switch g := e.g; what {
	case edgeLabels:
		return slices.ContainsFunc(g.EdgeLabels(), func(label graph.LabelCount) bool { return label.Name != "" })
	case weights:
		return g.Weighted()
	case vertexProperties:
		return len(g.PropertyNames()) > 0
	case vertexLabels:
		return slices.ContainsFunc(e.order, func(v graph.ID) bool { return len(g.Labels(v)) > 0 })
	default:
		return slices.ContainsFunc(e.order, func(v graph.ID) bool { return g.OutDegree(v)+g.InDegree(v) == 0 })
	}
}

// leaveOutEdges warns of edges that are not written, if there are any.
func (e *Export) leaveOutEdges(count int64, noun string) {
	if count > 0 {
		e.warn("left out %s, which %s cannot hold", record.Count(count, noun), e.title)
	}
}

// put ignores errors, since a bufio.Writer repeats the first when it is flushed.
func put(w *bufio.Writer, texts ...string) {
	for _, text := range texts {
		_, _ = w.WriteString(text)
	}
}

func spellWeight(weight float64) string { return string(rows.AppendFloat(nil, weight, 64)) }
