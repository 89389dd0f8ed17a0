package load

import (
	"bytes"
	"context"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// readVertexList reads the .v file of Graphalytics.
func readVertexList(ctx context.Context, l *loader, in *input) error {
	_, _, err := l.readVertices(ctx, in, nil)
	return err
}

func readVertexTable(ctx context.Context, l *loader, in *input) error {
	table, rows, err := l.readVertices(ctx, in, l.firstVertices)
	if l.firstVertices == nil && table.Width > 0 {
		l.firstVertices = &table
	}
	l.found.Vertices = l.found.Vertices || rows > 0
	return err
}

// readVertices uses one thread, because a draft takes vertices from only one. Each peer
// reads all rows, because a row can contradict any earlier one. rows counts those that the draft kept.
func (l *loader) readVertices(
	ctx context.Context, in *input, first *sniff.Vertices,
) (table sniff.Vertices, rows int64, err error) {
	if err = in.readHead(l.encoding); err != nil {
		return table, 0, err
	}
	if table, err = sniff.OfVertices(in.head, first); err != nil {
		return table, 0, err
	}
	r := vertexReader{draft: l.draft, table: &table}
	_, err = l.scanChunks(ctx, in, table.Body, wholeBody(in, table.Body), 1, r.read)
	if e := l.report.entry; e != nil {
		e.ReadByAll, e.SkippedAlone = true, r.contradictions
	}
	return table, r.kept, err
}

type vertexReader struct {
	draft                *store.Draft
	table                *sniff.Vertices
	kept, contradictions int64
}

func (r *vertexReader) read(rows *record.Scanner, _ *store.EdgeWriter) {
	rows.IsRow = func(cells [][]byte) bool { return len(cells[r.table.ID]) > 0 }
	reject := rows.Reject
	for rows.Next() {
		r.add(rows.Cells, reject)
	}
}

func (r *vertexReader) add(cells [][]byte, reject func(format string, args ...any)) {
	draft, table := r.draft, r.table
	id := cells[table.ID]
	if len(id) == 0 {
		reject("the row %.60q has an empty id; give it one", bytes.Join(cells, []byte{table.Separator}))
		return
	}
	v := draft.AddVertex(id)
	if v == store.NotOwned {
		return
	}
	// All values are checked first, so that a skipped line leaves nothing behind.
	for _, p := range table.Properties {
		value := cells[p.Column]
		old := draft.SetProperty(v, mem.StringBytes(p.Name), nil)
		if old != "" && len(value) > 0 && old != string(value) {
			reject("the vertex %.60q has the %s %.60q here but %.60q before; keep one value", id, p.Name, value, old)
			r.contradictions++
			return
		}
	}
	r.kept++
	for _, p := range table.Properties {
		draft.SetProperty(v, mem.StringBytes(p.Name), cells[p.Column])
	}
	if table.Label != sniff.Absent {
		addLabels(draft, v, cells[table.Label], table.LabelList)
	}
}

// addLabels takes a cell for one label, or for a list with semicolons between them.
func addLabels(draft *store.Draft, v store.DraftVertex, cell []byte, isList bool) {
	if !isList {
		draft.AddLabel(v, cell)
		return
	}
	for label := range bytes.SplitSeq(cell, []byte(";")) {
		draft.AddLabel(v, bytes.TrimSpace(label))
	}
}
