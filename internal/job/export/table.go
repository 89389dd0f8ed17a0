package export

import (
	"context"
	"io"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Table writes the rows of an edge table or a vertex table, from one goroutine.
type Table struct {
	// writer is nil if the rows go to another's sink.
	writer   *rows.Writer
	encoder  *rows.Encoder
	weighted bool
}

// EdgeColumns names the columns of an edge table.
func EdgeColumns(weighted bool) []string {
	if weighted {
		return []string{"source", "label", "target", "weight"}
	}
	return []string{"source", "label", "target"}
}

// VertexColumns names the columns of a vertex table.
func VertexColumns(properties []string) []string {
	return append([]string{"id", "label"}, properties...)
}

// On returns a table that adds to the rows of a result.
func On(table *rows.Table, weighted bool) *Table {
	return &Table{encoder: table.Encoder(), weighted: weighted}
}

func newTable(
	out io.Writer, style rows.Style, columns []string, weighted, integerNames bool, warn func(string),
) *Table {
	writer := rows.NewWriter(out, style, columns, rows.NoLimit)
	t := On(&rows.Table{Style: style, Columns: columns, Sink: writer, IntegerNames: integerNames, Warn: warn}, weighted)
	t.writer = writer
	return t
}

// NewEdgeTable returns a table of source, label, target and perhaps weight. warn is that of [rows.Table].
func NewEdgeTable(out io.Writer, style rows.Style, weighted, integerNames bool, warn func(string)) *Table {
	return newTable(out, style, EdgeColumns(weighted), weighted, integerNames, warn)
}

// NewVertexTable returns a table of id, label and the given properties.
func NewVertexTable(out io.Writer, style rows.Style, properties []string, integerNames bool, warn func(string)) *Table {
	return newTable(out, style, VertexColumns(properties), false, integerNames, warn)
}

// LossWarning is for an edge table of a graph that NeedsVertexTable.
const LossWarning = "an edge table cannot hold vertex labels, properties or vertices without edges; " +
	"add --vertices-out FILE, or write a .ssg"

func (t *Table) cells(cells ...string) {
	for _, cell := range cells {
		t.encoder.Text(cell)
	}
}

// Edge adds a row to an edge table.
func (t *Table) Edge(source, label, target string, weight float64) error {
	t.cells(source, label, target)
	if t.weighted {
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
	if t.writer == nil {
		return t.encoder.Close()
	}
	defer t.writer.Release()
	if err := t.encoder.Close(); err != nil {
		return err
	}
	return t.writer.Finish(ctx)
}

// AddEdges adds all edges that leave the vertices of a graph, or of a part of one. name spells their
// targets. progress is told now and then how many are done, and can stop the work with an error.
func (t *Table) AddEdges(g *graph.Graph, name func(graph.ID) string, progress func(done int64) error) error {
	var done int64
	for v := range g.Vertices() {
		for e := range g.OutEdges(v) {
			if err := t.Edge(g.Name(v), e.Label, name(e.Neighbor), e.Weight); err != nil {
				return err
			}
			done++
			if done%(1<<16) == 0 {
				if err := progress(done); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// RenamedProperties names the columns after id and label that AddRenamed fills.
func RenamedProperties(g *graph.Graph) []string {
	properties := g.PropertyNames()
	name := "name"
	for slices.Contains(properties, name) {
		name = "former_" + name
	}
	return append(properties, name)
}

// AddVertices adds all vertices of a graph, with a row for each label.
func (t *Table) AddVertices(g *graph.Graph) error { return t.AddRenamed(g, nil) }

// AddRenamed is AddVertices with the ids that rename gives, if it is set, and then the names in a last column.
func (t *Table) AddRenamed(g *graph.Graph, rename func(graph.ID) string) error {
	columns := propertiesOf(g)
	values := make([]string, len(columns), len(columns)+1)
	for v := range g.Vertices() {
		for i := range columns {
			values[i] = columns[i].At(uint32(v))
		}
		id := g.Name(v)
		cells := values
		if rename != nil {
			id, cells = rename(v), append(cells, id)
		}
		labels := g.Labels(v)
		if len(labels) == 0 {
			labels = []string{""}
		}
		for _, label := range labels {
			if err := t.Vertex(id, label, cells...); err != nil {
				return err
			}
		}
	}
	return nil
}

// propertiesOf is for reading all properties, since Graph.Property searches the names each time.
func propertiesOf(g *graph.Graph) []store.Property { return (*store.Handle)(g).Part().Properties }

// NeedsVertexTable reports whether an edge table alone would lose something of a graph.
func NeedsVertexTable(g *graph.Graph) bool {
	for v := range g.Vertices() {
		if g.OutDegree(v)+g.InDegree(v) == 0 || len(g.Labels(v)) > 0 {
			return true
		}
	}
	return len(g.PropertyNames()) > 0
}
