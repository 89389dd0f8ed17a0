package load

import (
	"context"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

func readGraphalytics(ctx context.Context, l *loader, in *input) error {
	if err := in.readHead(l.encoding); err != nil {
		return err
	}
	return l.readEdges(ctx, in, true)
}

func (l *loader) readEdges(ctx context.Context, in *input, thirdIsWeight bool) error {
	if l.firstEdges != nil && l.peer.leftToAnother() {
		return nil
	}
	table, err := sniff.OfEdges(in.head,
		sniff.EdgeHints{Columns: l.columns, First: l.firstEdges, ThirdIsWeight: thirdIsWeight})
	if err != nil || table.Width == 0 {
		return err
	}
	if l.firstEdges == nil {
		l.firstEdges = &table
	}
	if table.Weight != sniff.Absent {
		l.draft.MarkWeighted()
	}
	tally, err := l.scan(ctx, in, table.Body, edgeColumns(table.Roles).read)
	l.found.Edges = l.found.Edges || tally.Rows > 0
	return err
}

type edgeColumns sniff.Roles

func (c edgeColumns) read(rows *record.Scanner, edges *store.EdgeWriter) {
	rows.IsRow = c.isRow
	cells := rows.Cells
	for rows.Next() {
		source, target := cells[c.Source], cells[c.Target]
		if len(source) == 0 || len(target) == 0 {
			rows.Reject("the edge from %.60q to %.60q has an empty end; give it both a source and a target",
				source, target)
			continue
		}
		var label []byte
		if c.Label != sniff.Absent {
			label = cells[c.Label]
		}
		weight, ok := 1.0, true
		if c.Weight != sniff.Absent {
			weight, ok = rows.Weight(cells[c.Weight])
		}
		if ok {
			edges.Add(source, label, target, weight)
		}
	}
}

func (c edgeColumns) isRow(cells [][]byte) bool {
	return len(cells[c.Source]) > 0 && len(cells[c.Target]) > 0 &&
		(c.Weight == sniff.Absent || len(cells[c.Weight]) == 0 || record.IsNumber(cells[c.Weight]))
}
