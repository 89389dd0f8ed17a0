package sniff

import (
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// A sample is bounded in cells too, because a row may have very many.
const maxSampleRows, maxSampleCells = 1000, 1 << 18

// sample is the rows of a head as one dialect sees them.
type sample struct {
	dialect record.Dialect
	rows    []row
	// comment is the last comment before the rows.
	comment  string
	seenUTF8 bool
}

type row struct {
	cells []string
	raw   string
	line  int64
	// start and end are offsets in the head.
	start, end int
	endLine    int64
	afterBlank bool
}

// sample reads the rows after the given number of lines.
func (h Head) sample(d record.Dialect, skipLines int64) *sample {
	text := h.Text
	if !h.Whole {
		text = text[:d.Cut(text)]
	}
	s := &sample{dialect: d}
	var r record.Record
	line := int64(1)
	cells := 0
	afterBlank := false
	for at := 0; at < len(text) && len(s.rows) < maxSampleRows && cells < maxSampleCells; at += r.Size {
		d.Split(text[at:], &r)
		switch {
		case line <= skipLines:
		case r.Comment:
			if len(s.rows) == 0 {
				s.comment = string(r.Raw)
			}
		case r.Blank():
			afterBlank = true
		default:
			s.rows = append(s.rows,
				row{s.decode(&r), string(r.Raw), line, at, at + r.Size, line + int64(r.Lines) - 1, afterBlank})
			cells, afterBlank = cells+len(r.Cells), false
		}
		line += int64(r.Lines)
	}
	return s
}

func (s *sample) decode(r *record.Record) []string {
	s.seenUTF8 = s.seenUTF8 || r.UTF8Cell() != nil
	if !utf8.Valid(r.Raw) {
		r.DecodeLegacy()
	}
	cells := make([]string, len(r.Cells))
	for i, cell := range r.Cells {
		cells[i] = string(cell)
	}
	return cells
}

func (r row) filled() int { return record.Filled(r.cells) }

// values counts the cells that are not empty.
func (r row) values() int {
	n := 0
	for _, cell := range r.cells {
		n += min(len(cell), 1)
	}
	return n
}

func (r row) fits(width int) bool { return len(r.cells) >= width && r.filled() <= width }

func (r row) cell(column int) string {
	if column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

func countFitting(rows []row, width int) int {
	n := 0
	for _, r := range rows {
		if r.fits(width) {
			n++
		}
	}
	return n
}
