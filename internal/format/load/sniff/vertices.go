package sniff

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// Vertices is the layout of a vertex table.
type Vertices struct {
	Body
	ID, Label int
	// LabelList is set if a cell may hold several labels, with semicolons between them.
	LabelList  bool
	Properties []Property
}

// Property is a column of a vertex table that holds a property.
type Property struct {
	Name   string
	Column int
}

var (
	idNames          = []string{":id", "id"}
	vertexLabelNames = []string{":label", "label"}
	// idLookalikes are names that people give to the id column.
	idLookalikes = []string{"name", "node", "vertex", "key", "nodeid", "node_id", "vertex_id"}
)

// OfVertices finds the layout of a vertex table. first is the layout of its first file, if this is
// a later one. Its errors are of the type record.Note.
func OfVertices(h Head, first *Vertices) (Vertices, error) {
	t := readTable(h)
	found, doubted := t.findHeader(func(h header) verdict {
		if findColumn(keywords(h.row().cells), idNames) == Absent {
			return notHeader
		}
		return clearHeader
	})
	switch {
	case found != nil:
		return t.verticesBelow(*found)
	case len(t.best.rows) > 0:
		return t.verticesWithoutHeader(first, doubted)
	case !h.Whole:
		return Vertices{}, errNoRows
	}
	return Vertices{}, nil
}

func (t *table) verticesBelow(h header) (Vertices, error) {
	v, err := verticesNamed(h.row())
	v.Body = t.bodyBelow(h)
	return v, err
}

func verticesNamed(top row) (Vertices, error) {
	words := keywords(top.cells)
	v := Vertices{ID: findColumn(words, idNames)}
	v.Label, v.LabelList = VertexLabelNamed(top.cells)
	taken := map[string]bool{}
	for c, cell := range top.cells {
		name, _ := fieldName(cell)
		if c == v.ID || c == v.Label || name == "" || words[c] == ":ignore" {
			continue
		}
		if taken[name] {
			return v, checkUnique(top, slices.Index(words, words[c]))
		}
		taken[name] = true
		v.Properties = append(v.Properties, Property{name, c})
	}
	return v, checkUnique(top, v.ID, v.Label)
}

func (t *table) verticesWithoutHeader(first *Vertices, doubted *row) (Vertices, error) {
	s := t.best
	if s.width == 1 {
		s = t.sparseShape()
	}
	v := Vertices{Body: t.bodyWithoutHeader(s, doubted), Label: 1}
	top := s.rows[0]
	if first != nil && first.Header != "" && 2*countFitting(s.rows, first.Width) > len(s.rows) {
		v.Width, v.WidthReason = first.Width, first.WidthReason
		v.ID = first.ID
		v.Label = first.Label
		v.LabelList = first.LabelList
		v.Properties = first.Properties
		return v, nil
	}
	words := keywords(top.cells)
	switch {
	case s.width > 2:
		return v, record.Notef(top.line,
			"cannot tell what the %d columns of %.60q are; add a header such as id,label,name", s.width, top.raw)
	case findColumn(words, vertexLabelNames) != Absent:
		return v, record.Notef(top.line, "%.60q looks like a header, but has no id column; name one id", top.raw)
	case slices.Contains(idLookalikes, words[0]),
		len(s.rows) > 2 && !isNumber(top.cells[0]) && columnOf(s.rows[1:], 0).numbers == len(s.rows)-1:
		v.warn(top.line, "read %.60q as a vertex; if it is a header, name its columns id and label", top.raw)
	}
	v.Width = 2
	v.Optional = 1
	v.WidthReason = "a vertex table without a header has only id and label"
	v.warnOfSplitNames(s)
	return v, nil
}

// sparseShape finds the separator of a table in which most vertices have no label.
func (t *table) sparseShape() shape {
	for _, s := range t.shapes {
		if slices.ContainsFunc(s.rows, func(r row) bool { return len(r.cells) > 1 }) {
			return s
		}
	}
	// A row of empty quotes is blank when it is split at blanks, and only then.
	if len(t.last().rows) == 0 {
		return t.best
	}
	return t.last()
}

// warnOfSplitNames speaks up if only some rows have a second cell, which may be the rest of a name.
func (v *Vertices) warnOfSplitNames(s shape) {
	labelled := slices.IndexFunc(s.rows, func(r row) bool { return r.filled() == 2 && !isNumber(r.cells[0]) })
	if labelled >= 0 && s.dialect.Separator != '\t' &&
		slices.ContainsFunc(s.rows, func(r row) bool { return len(r.cells) == 1 }) {
		r := s.rows[labelled]
		v.warn(r.line, "read %.60q as an id and a label; if it is one name, add the header id", r.raw)
	}
}
