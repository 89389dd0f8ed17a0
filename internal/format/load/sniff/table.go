package sniff

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// separators are in order of preference: the earlier are the less likely to be part of a name.
var separators = []byte{'\t', ';', ',', '|', record.Blanks}

var separatorNames = map[byte]string{
	'\t': "tabs", ';': "semicolons", ',': "commas", '|': "bars", record.Blanks: "spaces",
}

// excelSeparator matches the first line with which a file tells Excel its separator.
var excelSeparator = regexp.MustCompile(`^"?(?i:sep)=([\t ,;|:^~])"?[\t ,;]*(\r\n|\r|\n|$)`)

// table is the head of an edge table or a vertex table, read with every separator that it may have.
type table struct {
	Head
	shapes []shape
	// best is the likeliest reading, if the table has no header.
	best shape
	// offset and lines cover Excel's separator line.
	offset int
	lines  int64
}

// shape is a sample with the width that most of its rows fit.
type shape struct {
	*sample
	width, fitting int
}

func readTable(h Head) *table {
	t := &table{Head: h}
	candidates := slices.DeleteFunc(slices.Clone(separators), func(c byte) bool {
		return c != '\t' && c != record.Blanks && bytes.IndexByte(h.Text, c) < 0
	})
	if match := excelSeparator.FindSubmatch(h.Text); match != nil {
		candidates = match[1]
		t.offset = len(match[0])
		t.lines = 1
	}
	for _, separator := range candidates {
		t.shapes = append(t.shapes,
			shapeOf(h.sample(record.Dialect{Separator: separator, Comments: tableComments}, t.lines)))
	}
	t.best = t.likeliest()
	return t
}

func shapeOf(s *sample) shape {
	best := shape{sample: s}
	tried := map[int]bool{}
	for _, r := range s.rows {
		if width := r.filled(); !tried[width] {
			tried[width] = true
			if n := countFitting(s.rows, width); n > best.fitting || n == best.fitting && best.width == 1 {
				best.width, best.fitting = width, n
			}
		}
	}
	return best
}

// share is the fraction of the rows that have the usual width, or 0 if that is a single cell.
func (s shape) share() float64 {
	if s.width < 2 {
		return 0
	}
	return float64(s.fitting) / float64(len(s.rows))
}

// last is the reading at blanks, unless the file states its separator.
func (t *table) last() shape { return t.shapes[len(t.shapes)-1] }

func (t *table) likeliest() shape {
	best := t.shapes[0]
	blanks := t.last()
	for _, s := range t.shapes[:len(t.shapes)-1] {
		if s.share() > best.share() || len(s.rows) == 0 {
			best = s
		}
		if len(best.rows) == 0 {
			return best
		}
	}
	switch {
	case blanks.share() > best.share() && (best.share() <= 0.5 || best.dialect.Separator == '\t'),
		blanks.share() >= best.share() && blanks.width > best.width && allNumbers(blanks.rows),
		best.dialect.Separator == '\t' && best.width > 1 && isIndented(best.rows):
		return blanks
	}
	return best
}

func isIndented(rows []row) bool {
	return !slices.ContainsFunc(rows, func(r row) bool { return r.cells[0] != "" })
}

// warnOfOtherSeparator speaks up if a table without a header could be split in another way.
func (t *table) warnOfOtherSeparator(b *Body, chosen shape) {
	separator := chosen.dialect.Separator
	if separator == '\t' || allNumbers(chosen.rows) {
		return
	}
	for _, other := range t.shapes {
		switch rival := other.dialect.Separator; {
		case rival == separator:
		case rival == '\t' && separator == record.Blanks:
			t.warnOfMixedBlanks(b, chosen.rows)
		case separator == record.Blanks, other.share() < 1, rival == record.Blanks && t.Ending == ".csv":
		case !isIncidental(rival, chosen.rows):
			b.warn(chosen.rows[0].line, "read %.60q as separated by %s, not by %s; if that is wrong, add a header",
				chosen.rows[0].raw, separatorNames[separator], separatorNames[rival])
			return
		}
	}
}

// warnOfMixedBlanks speaks up if a space is taken for a separator in a file that also has tabs.
func (t *table) warnOfMixedBlanks(b *Body, rows []row) {
	tabs := t.shapes[0]
	if allNumbers(rows) || !slices.ContainsFunc(tabs.rows, func(r row) bool { return r.filled() > 1 }) {
		return
	}
	if i := slices.IndexFunc(tabs.rows, func(r row) bool { return holds(r, record.Blanks) }); i >= 0 {
		b.warn(tabs.rows[i].line,
			"read both tabs and spaces as separators, as in %.60q; if a name has a space, quote it", tabs.rows[i].raw)
	}
}

// isIncidental reports whether some row has a character only as padding, as a decimal comma, or in quotes.
func isIncidental(c byte, rows []row) bool {
	return slices.ContainsFunc(rows, func(r row) bool { return !holds(r, c) || r.raw[0] == '"' })
}

// holds reports whether a cell other than a number has the character.
func holds(r row, c byte) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool {
		return strings.IndexByte(cell, c) >= 0 && !isNumber(cell)
	})
}
