package graphfile

import (
	"context"
	"io"

	"github.com/superstep-graph/superstep/internal/rows"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Table writes the rows of an edge table or a vertex table, from one goroutine.
type Table struct {
	writer   *rows.Writer
	encoder  *rows.Encoder
	guards   bool
	weighted bool
	// Guarded counts the cells that were changed so that a spreadsheet will not run them.
	Guarded int64
}

func newTable(out io.Writer, style rows.Style, columns []string, integerNames bool) *Table {
	writer := rows.NewWriter(out, style, columns, rows.NoLimit)
	table := &rows.Table{Style: style, Columns: columns, Sink: writer, IntegerNames: integerNames}
	return &Table{writer: writer, encoder: table.Encoder(), guards: style.Format == rows.CSV && !style.Raw}
}

// NewEdgeTable returns a table of source, label, target and perhaps weight.
func NewEdgeTable(out io.Writer, style rows.Style, weighted, integerNames bool) *Table {
	columns := []string{"source", "label", "target", "weight"}
	if !weighted {
		columns = columns[:3]
	}
	t := newTable(out, style, columns, integerNames)
	t.weighted = weighted
	return t
}

// NewVertexTable returns a table of id, label and the given properties.
func NewVertexTable(out io.Writer, style rows.Style, properties []string, integerNames bool) *Table {
	return newTable(out, style, append([]string{"id", "label"}, properties...), integerNames)
}

func (t *Table) cells(cells ...string) {
	for _, cell := range cells {
		if t.guards && rows.IsFormula(cell) {
			t.Guarded++
		}
		t.encoder.Text(cell)
	}
}

// Edge adds a row to an edge table.
func (t *Table) Edge(source, label, target string, weight float64) error {
	if t.cells(source, label, target); t.weighted {
		t.encoder.Float(weight, 64)
	}
	return t.encoder.End()
}

// Vertex adds a row to a vertex table.
func (t *Table) Vertex(name, label string, properties ...string) error {
	t.cells(name, label)
	t.cells(properties...)
	return t.encoder.End()
}

// Finish writes all that is held back.
func (t *Table) Finish(ctx context.Context) error {
	defer t.writer.Release()
	if err := t.encoder.Close(); err != nil {
		return err
	}
	return t.writer.Finish(ctx)
}

// AddEdges adds all edges of a graph, and tells progress now and then how many are done.
func (t *Table) AddEdges(ctx context.Context, g *graph.Graph, progress func(done int64)) error {
	var done int64
	for v := range g.Vertices() {
		for e := range g.OutEdges(v) {
			if err := t.Edge(g.Name(v), e.Label, g.Name(e.Neighbor), e.Weight); err != nil {
				return err
			}
			if done++; done%(1<<16) == 0 {
				if progress(done); ctx.Err() != nil {
					return context.Cause(ctx)
				}
			}
		}
	}
	return nil
}

// AddVertices adds all vertices of a graph, with a row for each label.
func (t *Table) AddVertices(g *graph.Graph) error {
	names := g.PropertyNames()
	values := make([]string, len(names))
	for v := range g.Vertices() {
		for i, name := range names {
			values[i], _ = g.Property(v, name)
		}
		labels := g.Labels(v)
		if len(labels) == 0 {
			labels = []string{""}
		}
		for _, label := range labels {
			if err := t.Vertex(g.Name(v), label, values...); err != nil {
				return err
			}
		}
	}
	return nil
}

// NeedsVertexTable reports whether an edge table alone would lose something of a graph.
func NeedsVertexTable(g *graph.Graph) bool {
	for v := range g.Vertices() {
		if g.OutDegree(v)+g.InDegree(v) == 0 || len(g.Labels(v)) > 0 {
			return true
		}
	}
	return len(g.PropertyNames()) > 0
}
