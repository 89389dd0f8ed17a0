package sniff

import (
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// This file is for the formats that name their columns apart from the rows. They follow the rules of a header.

// RolesNamed returns the roles of columns with these names.
func RolesNamed(names []string) Roles { return rolesOf(keywords(names)) }

// VertexLabelNamed returns the column that holds the labels of vertices, or Absent, and whether it holds lists.
func VertexLabelNamed(names []string) (column int, isList bool) {
	words := keywords(names)
	column = findColumn(words, vertexLabelNames)
	return column, column != Absent && words[column] == ":label"
}

// IsHeaderWord reports whether a name could make the row that has it pass for a header.
func IsHeaderWord(name string) bool {
	word := normalize(name)
	return slices.ContainsFunc(headerWords, func(words []string) bool { return slices.Contains(words, word) })
}

var headerWords = [][]string{sourceNames, targetNames, labelNames, weightNames, idNames}

// EdgesNamed finds the columns of an edge table. given applies if the names do not tell.
func EdgesNamed(names []string, given Columns) (Edges, error) {
	top := row{cells: names, raw: strings.Join(names, ",")}
	switch {
	case RolesNamed(names).hasEnds():
		return edgesNamed(top, Body{Syntax: record.Syntax{Width: len(names)}}, given)
	case given.width == 0:
		return Edges{}, record.Notef(0,
			"the columns %.200q lack a source or a target; name them so, or give their order with --columns", top.raw)
	case given.width != len(names):
		return Edges{}, record.Notef(0, "--columns lists %d, but the file has the %s %.200q; use skip for the others",
			given.width, record.Count(int64(len(names)), "column"), top.raw)
	}
	return Edges{Roles: given.roles}, nil
}

// VerticesNamed finds the columns of a vertex table.
func VerticesNamed(names []string) (Vertices, error) {
	v, err := verticesNamed(row{cells: names})
	v.Separator = ','
	if v.ID == Absent {
		return v, record.Notef(0, "none of the columns %.200q is named id; rename one", strings.Join(names, ","))
	}
	return v, err
}
