package sniff

import (
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// column sums up the values of one column of a sample.
type column struct {
	distinct map[string]bool
	// filled counts the cells that are not empty, and fractions the numbers that are not integers.
	filled, numbers, fractions int
}

func columnOf(rows []row, position int) column {
	c := column{distinct: map[string]bool{}}
	for _, r := range rows {
		cell := r.cell(position)
		if cell == "" {
			continue
		}
		c.distinct[cell] = true
		c.filled++
		if isNumber(cell) {
			c.numbers++
			if strings.ContainsAny(cell, ".,") || strings.ContainsAny(cell[1:], "+-") {
				c.fractions++
			}
		}
	}
	return c
}

// isNumeric forgives a few other values, so that a bad line does not change the meaning of the rest.
func (c column) isNumeric() bool { return c.numbers > 0 && 10*c.numbers >= 9*c.filled }

func (c column) isHalfNumeric() bool { return c.numbers > 0 && 2*c.numbers >= c.filled }

// overlap counts the distinct values that both columns have.
func (c column) overlap(other column) int {
	n := 0
	for value := range c.distinct {
		if other.distinct[value] {
			n++
		}
	}
	return n
}

func isNumber(cell string) bool { return record.IsNumber(mem.StringBytes(cell)) }

func isAllNumbers(r row) bool {
	return !slices.ContainsFunc(r.cells[:r.filled()], func(cell string) bool { return !isNumber(cell) })
}

func allNumbers(rows []row) bool {
	return !slices.ContainsFunc(rows, func(r row) bool { return !isAllNumbers(r) })
}

// guessRoles finds the roles from the values of rows that have the right width.
func (e *Edges) guessRoles(rows []row, thirdIsWeight bool) error {
	first := rows[0]
	switch {
	case e.Width < 2:
		return record.Notef(first.line, "%.60q is one cell, but an edge needs a source and a target; "+
			"separate them with a tab, a comma, a semicolon or spaces", first.raw)
	case e.Width == 2:
		e.Roles = pair
	case e.Width > 3:
		return e.guessWide(rows, thirdIsWeight)
	case thirdIsWeight:
		e.Roles = weightedPair
	default:
		roles, certainty := guessThree(rows)
		if certainty == unknown {
			return record.Notef(first.line,
				"cannot tell what the numbers in %.60q are; add a header, or use --columns %s or --columns %s",
				first.raw, Columns{weightedPair, 3}, Columns{labelInMiddle, 3})
		}
		e.Roles = roles
		if certainty == likely {
			e.guess(first, roles)
		}
	}
	return nil
}

// guessWide accepts only a labelled edge and its weight, since any other column could mean anything.
func (e *Edges) guessWide(rows []row, thirdIsWeight bool) error {
	first, width := rows[0], min(e.Width, maxColumnsExamined)
	roles, certainty := guessThree(rows)
	fourthIsNumber := columnOf(rows, 3).isNumeric()
	switch {
	case thirdIsWeight, certainty == unknown:
		roles = weightedPair
	case fourthIsNumber && roles == weightedPair && certainty == likely &&
		columnOf(rows, 1).overlap(columnOf(rows, 0)) == 0:
		// With a weight further on, these numbers are more likely targets.
		roles = weightedTriple
	case fourthIsNumber && roles.Weight == Absent:
		roles.Weight = 3
	}
	if roles.count() == e.Width {
		e.guess(first, roles)
		return nil
	}
	examples := Columns{roles, width}.String()
	if certainty == unknown && fourthIsNumber && !thirdIsWeight {
		examples += " or --columns " + Columns{weightedTriple, width}.String()
	}
	return record.Notef(first.line,
		"cannot tell what the %d columns of %.60q are; add a header, or name them as in --columns %s",
		e.Width, first.raw, examples)
}

func (e *Edges) guess(first row, roles Roles) {
	e.Roles = roles
	e.warn(first.line, "read %.60q as %s; if that is wrong, add a header or use --columns",
		first.raw, Columns{roles, e.Width})
}

type certainty int

const (
	unknown certainty = iota
	likely
	sure
)

func sureIf(condition bool) certainty {
	if condition {
		return sure
	}
	return likely
}

func guessThree(rows []row) (Roles, certainty) {
	first := columnOf(rows, 0)
	second := columnOf(rows, 1)
	third := columnOf(rows, 2)
	// Targets tend to be sources too. lean is positive if that speaks for the second column.
	lean := second.overlap(first) - third.overlap(first)
	switch {
	case second.filled == 0:
		return labelInMiddle, sure
	case second.isNumeric() && (third.isNumeric() || first.isNumeric() && third.isHalfNumeric()):
		if third.fractions > 0 && second.fractions == 0 {
			return weightedPair, sure
		}
		return Roles{}, unknown
	case second.isNumeric() && first.isNumeric():
		return labelledPair, sureIf(lean >= 0)
	case third.isNumeric() && first.isNumeric() && (third.fractions == 0 || first.fractions > 0):
		return labelInMiddle, sureIf(lean <= 0)
	case third.isNumeric() && lean < 0:
		return labelInMiddle, likely
	case third.isNumeric(), third.isHalfNumeric() && lean > 0:
		return weightedPair, likely
	case lean > 0, third.filled < len(rows) && second.filled == len(rows) && lean == 0:
		return labelledPair, likely
	}
	// A column of labels has few distinct values.
	return labelInMiddle, sureIf(lean < 0 || len(second.distinct) <= len(third.distinct) && !third.isHalfNumeric())
}
