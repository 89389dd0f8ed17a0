package sniff

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Absent is the position of a column that a table lacks.
const Absent = -1

// Roles holds the positions of the columns of an edge table.
type Roles struct{ Source, Label, Target, Weight int }

var (
	pair           = Roles{0, Absent, 1, Absent}
	weightedPair   = Roles{0, Absent, 1, 2}
	labelledPair   = Roles{0, 2, 1, Absent}
	labelInMiddle  = Roles{0, 1, 2, Absent}
	weightedTriple = Roles{0, 1, 2, 3}
)

// Where a header has two names for a column, the earlier in its list wins.
var (
	sourceNames = []string{"source", "src", "from", "subject", "head", ":start_id"}
	targetNames = []string{"target", "dst", "to", "object", "tail", ":end_id"}
	labelNames  = []string{"label", "predicate", "relation", "relationship", "type", ":type"}
	weightNames = []string{"weight", "cost", "distance", "length"}
)

func rolesOf(words []string) Roles {
	return Roles{findColumn(words, sourceNames), findColumn(words, labelNames), findColumn(words, targetNames),
		findColumn(words, weightNames)}
}

func (r Roles) hasEnds() bool { return r.Source != Absent && r.Target != Absent }

func (r Roles) columns() []int { return []int{r.Source, r.Label, r.Target, r.Weight} }

func (r Roles) count() int {
	return len(slices.DeleteFunc(r.columns(), func(c int) bool { return c == Absent }))
}

// roleNames are in the order of Roles.columns.
var roleNames = []string{"source", "label", "target", "weight"}

// Columns is a column order given by the user. The zero value is none.
type Columns struct {
	roles Roles
	width int
}

// ParseColumns checks a list from source, label, target, weight and skip.
func ParseColumns(names []string) (Columns, error) {
	if len(names) == 0 {
		return Columns{}, nil
	}
	words := make([]string, len(names))
	for i, name := range names {
		words[i] = normalize(name)
		switch {
		case words[i] == "skip":
		case !slices.Contains(roleNames, words[i]):
			return Columns{}, fmt.Errorf(
				"--columns: unknown column %q; choose from source, label, target, weight and skip", name)
		case slices.Contains(words[:i], words[i]):
			return Columns{}, fmt.Errorf("--columns: %s is named twice", words[i])
		}
	}
	c := Columns{rolesOf(words), len(words)}
	if !c.roles.hasEnds() {
		return Columns{}, errors.New("--columns: the list must have source and target")
	}
	return c, nil
}

// String returns the columns as the flag spells them.
func (c Columns) String() string {
	names := slices.Repeat([]string{"skip"}, c.width)
	for role, column := range c.roles.columns() {
		if column != Absent && column < c.width {
			names[column] = roleNames[role]
		}
	}
	return strings.Join(names, ",")
}
