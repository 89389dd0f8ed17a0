package load

import (
	"bytes"
	"context"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

func readMatrixMarket(ctx context.Context, l *loader, in *input) error {
	if err := in.readHead(l.encoding); err != nil {
		return err
	}
	matrix, err := sniff.OfMatrix(in.head)
	if err != nil || matrix.Width == 0 {
		return err
	}
	if matrix.Weighted {
		l.draft.MarkWeighted()
	}
	return l.scanCounted(ctx, in, matrix.Counted, matrixEntries(matrix).read, "the size line", "element")
}

type matrixEntries sniff.Matrix

// read makes each entry an edge from its row to its column.
func (m matrixEntries) read(rows *record.Scanner, edges *store.EdgeWriter) {
	cells := rows.Cells
	vertices := vertexRange(m.Vertices)
	for rows.Next() {
		row := vertices.name(cells[0])
		column := vertices.name(cells[1])
		weight := 1.0
		ok := false
		diagonal := bytes.Equal(row, column)
		switch {
		case row == nil || column == nil:
			rows.Reject("the entry in row %.60q and column %.60q is outside the matrix, which is numbered from 1 to %d",
				cells[0], cells[1], vertices)
		case diagonal && m.Mirror < 0:
			rows.Reject("a skew-symmetric matrix has no entry on its diagonal, as in row %s", row)
		case m.Weighted:
			weight, ok = rows.Weight(cells[2])
		default:
			ok = true
		}
		if !ok {
			continue
		}
		edges.Add(row, nil, column, weight)
		if m.Mirror != 0 && !diagonal {
			// Adding 0 keeps the mirror of 0 from being -0.
			edges.Add(column, nil, row, m.Mirror*weight+0)
		}
	}
}
