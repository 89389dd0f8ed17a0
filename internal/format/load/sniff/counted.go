package sniff

import "github.com/superstep-graph/superstep/internal/format/load/record"

// maxIsolated bounds the vertices of a Counted file that no row could touch. Without it a few bytes
// could claim all memory.
const maxIsolated = 1_000_000

// Counted is the layout of a file whose body follows a line with the numbers of vertices and rows.
type Counted struct {
	Body
	Vertices, Rows uint64
}

// counted describes the rows below the first of a sample, which has their number.
func (h Head) counted(s *sample, vertices, rows uint64, rowsNoun string) (Counted, error) {
	top := s.rows[0]
	if vertices > 2*rows+maxIsolated {
		return Counted{}, record.Notef(top.line,
			"%.60q claims too many vertices; the limit is %d more than twice the %s", top.raw, maxIsolated, rowsNoun)
	}
	c := Counted{h.body(s, top.end, top.endLine), vertices, rows}
	c.WantsLineEnd = true
	return c, nil
}
