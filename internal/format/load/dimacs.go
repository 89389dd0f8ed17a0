package load

import (
	"context"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

func readDIMACS(ctx context.Context, l *loader, in *input) error {
	if err := in.readHead(l.encoding); err != nil {
		return err
	}
	problem, err := sniff.OfDIMACS(in.head)
	if err != nil || problem.Width == 0 {
		return err
	}
	l.draft.MarkWeighted()
	return l.scanCounted(ctx, in, problem, vertexRange(problem.Vertices).readArcs, "the problem line", "arc")
}

func (n vertexRange) readArcs(rows *record.Scanner, edges *store.EdgeWriter) {
	cells := rows.Cells
	for rows.Next() {
		source := n.name(cells[1])
		target := n.name(cells[2])
		switch {
		case string(cells[0]) != "a":
			rows.Reject(`the line starts with %.60q; only arcs ("a") and comments ("c") may follow the problem line`,
				cells[0])
		case source == nil || target == nil:
			rows.Reject("the arc from %.60q to %.60q leaves the vertices 1 to %d; correct it or the problem line",
				cells[1], cells[2], n)
		default:
			if weight, ok := rows.Weight(cells[3]); ok {
				edges.Add(source, nil, target, weight)
			}
		}
	}
}
