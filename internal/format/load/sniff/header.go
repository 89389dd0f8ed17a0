package sniff

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// verdict is how much a row looks like a header.
type verdict int

const (
	notHeader verdict = iota
	// maybeHeader has only words that could as well be names, such as head and tail.
	maybeHeader
	clearHeader
)

// header is a row of a sample that names the columns.
type header struct {
	*sample
	index int
}

func (h header) row() row     { return h.rows[h.index] }
func (h header) below() []row { return h.rows[h.index+1:] }

// misfits counts the rows below that have another width.
func (h header) misfits() int { return len(h.below()) - countFitting(h.below(), h.row().filled()) }

// findHeader returns the header if there is one, or else a row that looks like one but follows data.
func (t *table) findHeader(judge func(candidate header) verdict) (found *header, doubted *row) {
	for _, s := range t.shapes {
		if found != nil && s.dialect.Separator == record.Blanks {
			return t.relaxTabs(found), nil
		}
		for i := range min(len(s.rows), headRows) {
			candidate := header{s.sample, i}
			v := judge(candidate)
			switch {
			case v == notHeader:
			case t.followsData(candidate, v):
				if doubted == nil && (s.sample == t.best.sample || t.best.width == 1) {
					doubted = &s.rows[i]
				}
			case found == nil || candidate.outranks(*found):
				found = &candidate
			}
		}
	}
	return found, doubted
}

// outranks prefers the earlier header, unless that looks like a title such as "Flights from Rome to Oslo".
func (h header) outranks(other header) bool {
	isTitle := func(h header) bool { return 2*h.misfits() > len(h.below()) }
	if isTitle(h) != isTitle(other) && h.row().line != other.row().line {
		return isTitle(other)
	}
	return h.row().line < other.row().line
}

// followsData reports whether taking the candidate would lose rows, not just titles.
func (t *table) followsData(h header, v verdict) bool {
	line := h.row().line
	width := h.row().filled()
	above := h.rows[:h.index]
	below := h.below()
	// A spreadsheet pads its titles with empty cells, so a clear header yields only to full rows.
	minValues := min(2, width)
	linked := sharesName(above, below)
	if v == clearHeader && !linked {
		minValues = width
	}
	isData := slices.ContainsFunc(above, func(r row) bool { return r.fits(width) && r.values() >= minValues })
	if best := t.best; best.sample != h.sample && best.width > 1 {
		i := slices.IndexFunc(best.rows, func(r row) bool { return r.line == line })
		isData = isData || i >= 0 && best.rows[i].fits(best.width) && countFitting(best.rows[:i], best.width) > 0
	}
	setApart := h.row().afterBlank || len(below) > 0 && allNumbers(below) && !slices.ContainsFunc(above, isAllNumbers)
	return isData && (v != clearHeader || !setApart || linked)
}

// sharesName reports whether a cell of some rows is also one of the others. A number beside text,
// such as the year in a title, does not count.
func sharesName(some, others []row) bool {
	names := map[string]bool{}
	for _, r := range some {
		numeric := isAllNumbers(r)
		for _, cell := range r.cells {
			if cell != "" && (numeric || !isNumber(cell)) {
				names[cell] = true
			}
		}
	}
	return slices.ContainsFunc(others, func(r row) bool {
		return slices.ContainsFunc(r.cells, func(cell string) bool { return names[cell] })
	})
}

// relaxTabs reads a table whose header has tabs at any blanks, if that alone makes sense of its rows.
func (t *table) relaxTabs(h *header) *header {
	relaxed := header{t.last().sample, h.index}
	if h.dialect.Separator != '\t' || h.misfits() == 0 || len(relaxed.rows) != len(h.rows) {
		return h
	}
	width := h.row().filled()
	// Such a row is more likely a short one with a name like "New York".
	isShort := func(r row) bool { return !r.fits(width) && strings.Contains(r.raw, "\t") && holds(r, record.Blanks) }
	if relaxed.misfits() > 0 || !slices.Equal(relaxed.row().cells, h.row().cells[:width]) ||
		slices.ContainsFunc(h.below(), isShort) {
		return h
	}
	return &relaxed
}

// bodyBelow describes the rows below a header.
func (t *table) bodyBelow(h header) Body {
	r := h.row()
	b := t.body(h.sample, r.end, r.endLine)
	b.Header = r.raw
	b.Width = r.filled()
	b.WidthReason = fmt.Sprintf("the header has %d", b.Width)
	if h.index > 0 {
		b.warn(h.rows[0].line, "skipped %s above the header, starting with %.60q",
			record.Count(int64(h.index), "row"), h.rows[0].raw)
	}
	if h.dialect.Separator == record.Blanks && strings.Contains(r.raw, "\t") {
		t.warnOfMixedBlanks(&b, h.below())
	}
	return b
}

// bodyWithoutHeader describes rows that start at the top. doubted is as findHeader returns it.
func (t *table) bodyWithoutHeader(s shape, doubted *row) Body {
	b := t.body(s.sample, t.offset, t.lines)
	// Among numbers, a comment at the top is no row that starts with # or %.
	if first := s.rows[0]; isNumber(first.cells[0]) {
		b.Offset, b.Lines = first.start, first.line-1
	}
	b.Width = s.width
	b.WidthReason = fmt.Sprintf("most rows have %d", s.width)
	if doubted != nil {
		b.warn(doubted.line, "read %.60q as data, like the rows above it; if it is the header, "+
			"remove those or start them with #", doubted.raw)
	}
	t.warnOfOtherSeparator(&b, s)
	return b
}

// neo4jField matches a header name such as "person:ID(People)" or "weight:float".
var neo4jField = regexp.MustCompile(`(?i)^(.*?)(?:(:(?:start_id|end_id|id|type|label|ignore))|` +
	`:(?:int|long|float|double|boolean|byte|short|char|string|` +
	`point|date|time|localtime|datetime|localdatetime|duration)(?:\[\])?)` +
	`(\(.*\))?(?:\{.*\})?$`)

// fieldName reduces a name in Neo4j's notation to its keyword, or else drops its type.
func fieldName(cell string) (name, idSpace string) {
	cell = strings.TrimSpace(cell)
	if !strings.Contains(cell, ":") {
		return cell, ""
	}
	switch match := neo4jField.FindStringSubmatch(cell); {
	case match == nil:
		return cell, ""
	case match[2] != "":
		return match[2], match[3]
	default:
		return match[1], ""
	}
}

// normalize makes header names comparable. It also drops no-break spaces.
func normalize(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

// keywords returns the names of a row as they are listed in this package.
func keywords(cells []string) []string {
	words := make([]string, len(cells))
	for i, cell := range cells {
		name, _ := fieldName(cell)
		words[i] = normalize(name)
	}
	return words
}

// findColumn returns the position of the first of the names that the words have, or Absent.
func findColumn(words, names []string) int {
	for _, name := range names {
		if i := slices.Index(words, name); i >= 0 {
			return i
		}
	}
	return Absent
}

// checkUnique refuses a header that has one of the given columns twice.
func checkUnique(header row, columns ...int) error {
	words := keywords(header.cells)
	for _, c := range columns {
		if c != Absent && slices.Contains(words[c+1:], words[c]) {
			return record.Notef(header.line, "the header has two columns named %.60q; rename one", header.cells[c])
		}
	}
	return nil
}
