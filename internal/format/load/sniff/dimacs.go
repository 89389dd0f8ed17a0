package sniff

import (
	"strconv"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

var dimacsDialect = record.Dialect{Separator: record.Blanks, Comments: "c" + tableComments, NoQuotes: true}

// IsDIMACS reports whether a head has the problem line of a shortest-path file after its comments.
func IsDIMACS(h Head) bool {
	var r record.Record
	for at := 0; at < len(h.Text); at += r.Size {
		dimacsDialect.Split(h.Text[at:], &r)
		if !r.Blank() {
			return len(r.Cells) == 4 && string(r.Cells[0]) == "p" && string(r.Cells[1]) == "sp"
		}
	}
	return false
}

// OfDIMACS reads the problem line. Its errors are of the type record.Note.
func OfDIMACS(h Head) (Counted, error) {
	s := h.sample(dimacsDialect, 0)
	if len(s.rows) == 0 {
		if h.Whole {
			return Counted{}, nil
		}
		return Counted{}, record.Notef(0,
			`there is no line "p sp VERTICES ARCS" in the first %d KiB; shorten the comments`, len(h.Text)>>10)
	}
	top := s.rows[0]
	vertices, verticesErr := strconv.ParseUint(top.cell(2), 10, 62)
	arcs, arcsErr := strconv.ParseUint(top.cell(3), 10, 62)

	if !IsDIMACS(h) || verticesErr != nil || arcsErr != nil {
		return Counted{}, record.Notef(top.line,
			`found %.60q, but a DIMACS shortest-path file starts with "p sp VERTICES ARCS"`, top.raw)
	}
	d, err := h.counted(s, vertices, arcs, "arcs")
	d.Width, d.WidthReason = 4, `an arc is "a SOURCE TARGET WEIGHT"`
	return d, err
}
