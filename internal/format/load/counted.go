package load

import (
	"context"
	"strconv"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// scanCounted reads a file that states its numbers of vertices and rows on one line, which messages
// call by the given name.
func (l *loader) scanCounted(
	ctx context.Context, in *input, file sniff.Counted, read chunkReader, line, rowNoun string,
) error {
	tally, err := l.scan(ctx, in, file.Body, read)
	if err == nil && l.peer != nil {
		tally, err = l.peer.wholeTally()
	}
	if err != nil {
		return err
	}
	if rows := uint64(tally.Rows); file.Rows < rows || file.Rows > rows+uint64(tally.Skipped) {
		return record.Notef(file.Lines,
			"%s promises %s, but the file has %d; check that it is whole, or correct the line",
			line, record.Count(int64(file.Rows), rowNoun), rows)
	}
	l.found.Edges = l.found.Edges || tally.Rows > 0
	// Only now do the rows vouch for the number of vertices.
	return vertexRange(file.Vertices).addTo(ctx, l.draft)
}

// vertexRange is the vertices from 1 to its value.
type vertexRange uint64

func (n vertexRange) addTo(ctx context.Context, draft *store.Draft) error {
	const verticesPerCheck = 1 << 16
	var name []byte
	for v := range uint64(n) {
		if v%verticesPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		name = strconv.AppendUint(name[:0], v+1, 10)
		draft.AddVertex(name)
	}
	return nil
}

// name returns a vertex number without leading zeros, or nil if it is not in the range.
func (n vertexRange) name(cell []byte) []byte {
	const maxDigits = 19
	for len(cell) > 0 && cell[0] == '0' {
		cell = cell[1:]
	}
	var v vertexRange
	for _, c := range cell {
		if c-'0' > 9 {
			return nil
		}
		v = v*10 + vertexRange(c-'0')
	}
	if v == 0 || v > n || len(cell) > maxDigits {
		return nil
	}
	return cell
}
