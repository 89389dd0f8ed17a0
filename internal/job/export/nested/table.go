package nested

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

// Columns returns those of a table, with the edges that each row holds if links is set.
func Columns(links bool) []string {
	return withContents(links, "source", "label", "target", "weight")
}

func withContents(links bool, columns ...string) []string {
	columns = append(columns, "contains")
	if links {
		columns = append(columns, "edges")
	}
	return columns
}

// Table writes rows in any style. In JSON Lines a row has only the keys that apply to it, so each
// shape of row has a table of its own.
type Table struct {
	links bool
	// shapes has that of vertices, and then those of edges with nothing more, a label, and a weight too.
	shapes [4]*rows.Table
}

// NewTable returns a table that writes to one with [Columns].
func NewTable(out *rows.Table, links bool) *Table {
	t := &Table{links, [...]*rows.Table{out, out, out, out}}
	if out.Format == rows.JSONL {
		for i, columns := range [][]string{{"vertex"}, {"source", "target"}, {"source", "target", "label"},
			{"source", "target", "label", "weight"}} {
			t.shapes[i] = &rows.Table{Style: out.Style, Columns: withContents(links, columns...), Sink: out.Sink,
				IntegerNames: out.IntegerNames}
		}
	}
	return t
}

// Write writes a batch. Many goroutines may call it at once.
func (t *Table) Write(batch nest.Batch) (err error) {
	var (
		encoders [len(t.shapes)]*rows.Encoder
		cell     []byte
	)
	for i, shape := range t.shapes {
		encoders[i] = shape.Encoder()
	}
	keyed, sorted := t.shapes[0].Format == rows.JSONL, t.shapes[0].Sorted
	finish := func(e *rows.Encoder, c nest.Contents) {
		cell = appendList(cell[:0], memberNames(c, sorted))
		e.JSON(cell)
		if t.links {
			e.JSON(appendLinks(cell[:0], c.Links(), sorted))
		}
		_ = e.End() // Close reports it.
	}
	for _, v := range batch.Vertices {
		e := encoders[0]
		e.Text(v.Name)
		if !keyed {
			e.Null()
			e.Null()
			e.Float(float64(v.Len()), 64)
		}
		finish(e, v.Contents)
	}
	for i := range batch.Edges {
		edge := &batch.Edges[i]
		finish(beginEdge(encoders[1:], edge, keyed), edge.Contents)
	}
	for _, e := range encoders {
		err = cmp.Or(err, e.Close())
	}
	return err
}

// beginEdge adds the cells before the contents, and returns the encoder that it has chosen.
func beginEdge(encoders []*rows.Encoder, edge *nest.Edge, keyed bool) *rows.Encoder {
	e := encoders[0]
	texts := []string{edge.Source.Name(), edge.Target.Name(), edge.Label}
	switch {
	case !keyed:
		slices.Reverse(texts[1:])
	case showsWeight(edge):
		e = encoders[2]
	case showsLabel(edge):
		e = encoders[1]
	default:
		texts = texts[:2]
	}
	for _, text := range texts {
		e.Text(text)
	}
	if !keyed || showsWeight(edge) {
		e.Float(edge.Weight, 64)
	}
	return e
}
