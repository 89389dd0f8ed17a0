package sniff

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// Edges is the layout of an edge table.
type Edges struct {
	Body
	Roles
}

// EdgeHints is what is known of an edge table beforehand. Its header overrules all of it.
type EdgeHints struct {
	Columns Columns
	// First is the layout of the first file of the same table, if this is a later one.
	First *Edges
	// ThirdIsWeight is set for Graphalytics.
	ThirdIsWeight bool
}

// OfEdges finds the layout of an edge table. Its errors are of the type record.Note.
func OfEdges(h Head, hints EdgeHints) (Edges, error) {
	t := readTable(h)
	found, doubted := t.findHeader(judgeEdgeHeader)
	switch {
	case found != nil:
		return t.edgesBelow(*found, hints.Columns)
	case len(t.best.rows) > 0:
		return t.edgesWithoutHeader(hints, doubted)
	case !h.Whole:
		return Edges{}, errNoRows
	}
	return Edges{}, nil
}

func judgeEdgeHeader(h header) verdict {
	words := keywords(h.row().cells)
	roles := rolesOf(words)
	switch {
	case !roles.hasEnds():
		return notHeader
	case !slices.Contains([]string{"from", "subject", "head"}, words[roles.Source]):
		return clearHeader
	case h.row().filled() == 3 && roles == Roles{0, Absent, 2, Absent} && recursBelow(h, 1):
		// A triple such as "head joins tail".
		return notHeader
	}
	return maybeHeader
}

// recursBelow reports whether a cell of the header is also a value in its column.
func recursBelow(h header, column int) bool {
	top := h.row()
	return slices.ContainsFunc(h.below(), func(r row) bool {
		return r.raw != top.raw && r.cell(column) == top.cells[column]
	})
}

func (t *table) edgesBelow(h header, given Columns) (Edges, error) {
	return edgesNamed(h.row(), t.bodyBelow(h), given)
}

func edgesNamed(top row, body Body, given Columns) (Edges, error) {
	e := Edges{body, rolesOf(keywords(top.cells))}
	if found := (Columns{e.Roles, e.Width}); given.width > 0 && given.roles != e.Roles {
		e.warn(top.line, "followed the header, which means %s, and not --columns %s", found, given)
	}
	_, sourceSpace := fieldName(top.cells[e.Source])
	if _, targetSpace := fieldName(top.cells[e.Target]); sourceSpace != targetSpace {
		e.warn(top.line, "the ID spaces of %.60q are not kept apart; equal ids are one vertex", top.raw)
	}
	return e, checkUnique(top, e.columns()...)
}

func (t *table) edgesWithoutHeader(hints EdgeHints, doubted *row) (Edges, error) {
	s := t.best
	if hints.First != nil && hints.First.Separator != record.Blanks {
		s = t.preferDialect(hints.First.Dialect)
	}
	e := Edges{Body: t.bodyWithoutHeader(s, doubted)}
	rows, err := e.skipUnknownHeader(header{s.sample, 0}, hints.Columns)
	if err != nil {
		return e, err
	}
	s.width = shapeOf(&sample{rows: rows}).width
	known := hints.Columns
	if known.width == 0 {
		known = commentedHeader(s, rows)
	}
	if first := hints.First; known.width == 0 && first != nil && 2*countFitting(rows, first.Width) > len(rows) {
		known = Columns{first.Roles, first.Width}
		e.Header = cmp.Or(e.Header, first.Header)
	}
	if known.width > 0 {
		e.Roles, e.Width = known.roles, known.width
		e.WidthReason = fmt.Sprintf("the columns are %s (see --columns)", known)
		return e, nil
	}
	e.Width = s.width
	e.WidthReason = fmt.Sprintf("most rows have %d", s.width)
	rows = slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !r.fits(s.width) })
	return e, e.guessRoles(rows, hints.ThirdIsWeight)
}

// preferDialect returns the reading in the given dialect, unless another is better.
func (t *table) preferDialect(d record.Dialect) shape {
	for _, s := range t.shapes {
		if s.dialect == d && s.width > 1 && s.share() >= t.best.share() {
			return s
		}
	}
	return t.best
}

// skipUnknownHeader deals with a first row that may be a header though it lacks source or target.
// It returns the rows of data, of which there is at least one.
func (e *Edges) skipUnknownHeader(h header, given Columns) ([]row, error) {
	top := h.row()
	below := h.below()
	named := rolesOf(keywords(top.cells))
	halfKnown := named.count() >= 2 && !named.hasEnds()
	switch {
	case halfKnown && given.width == 0:
		missing, names := "source", sourceNames
		if named.Source != Absent {
			missing, names = "target", targetNames
		}
		return nil, record.Notef(top.line,
			"%.60q looks like a header, but has no %s column; name it one of %s, or use --columns",
			top.raw, missing, strings.Join(names[:len(names)-1], ", "))
	case len(below) > 0 && !sharesName(h.rows[:1], below) && (halfKnown || isTextOverNumbers(top, below, given)):
		e.Header = top.raw
		e.Offset = top.end
		e.Lines = top.endLine
		e.warn(top.line, "skipped %.60q as a header with unknown names; if it is an edge, add a header above it",
			top.raw)
		return below, nil
	case !named.hasEnds() && (named.Source != Absent || named.Target != Absent) && (given.width == 0 || halfKnown),
		!named.hasEnds() && resemblesHeader(top) && !sharesName(h.rows[:1], below):
		e.warn(top.line, "read %.60q as an edge; if it is a header, name its columns source and target", top.raw)
	}
	return h.rows, nil
}

// endLookalike matches what people also call the ends of an edge, such as "source_id" or "node1".
var endLookalike = regexp.MustCompile(
	`(?i)^((source|src|from|target|dst|to|dest|destination|origin|start|end|parent|child)` +
		`([ _]?(id|name|node|vertex|node_?id))?|(node|vertex|id)[ _]?[12ab])$`)

func resemblesHeader(r row) bool {
	return len(slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool {
		return !endLookalike.MatchString(cell)
	})) >= 2
}

// isTextOverNumbers wants two columns of numbers, or one where the weights would be.
func isTextOverNumbers(top row, below []row, given Columns) bool {
	if slices.ContainsFunc(top.cells, isNumber) {
		return false
	}
	weight := weightedPair.Weight
	switch {
	case given.width > 0:
		weight = given.roles.Weight
	case top.filled() == weightedTriple.count():
		weight = weightedTriple.Weight
	}
	numeric := 0
	for c := range min(below[0].filled(), maxColumnsExamined) {
		if values := columnOf(below, c); values.filled > 0 && values.numbers == values.filled {
			numeric++
			if c == weight && (len(below) > 1 || given.width > 0) {
				return true
			}
		}
	}
	return numeric >= 2
}

const maxColumnsExamined = 64

// commentedHeader reads a last comment such as "# source target weight", as NumPy writes it.
func commentedHeader(s shape, rows []row) Columns {
	d := record.Dialect{Separator: s.dialect.Separator}
	for _, text := range []string{strings.TrimLeft(s.comment, tableComments+" \t"), s.comment} {
		for _, r := range (Head{Text: []byte(text), Whole: true}).sample(d, 0).rows {
			c := Columns{rolesOf(keywords(r.cells)), r.filled()}
			// Prose such as "edges from to" is told from a header by its other words.
			isProse := d.Separator == record.Blanks && c.roles.count() < c.width
			if c.roles.hasEnds() && !isProse && 2*countFitting(rows, c.width) > len(rows) {
				return c
			}
		}
	}
	return Columns{}
}
