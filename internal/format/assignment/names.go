package assignment

import (
	"strings"

	"github.com/superstep-graph/superstep/internal/format/rows"
)

var dropQuoting = strings.NewReplacer(" ", "", `"`, "", "'", "")

// Essence returns what a name has in common with every way in which a file can spell it.
func Essence(name string) string { return dropQuoting.Replace(rows.EscapeTSV(name)) }

// PartsOf reads the parts of the named vertices, each of which the file must list once. It must list
// no other for which concerns is true. concerns must depend only on the Essence of a name.
func (f *File) PartsOf(names []string, concerns func(name string) bool) ([]int, error) {
	// TSV does not escape the backslash, so its spelling cannot be undone, and two names can share one.
	const ambiguous = -1
	positions := make(map[string]int, len(names))
	for i, name := range names {
		if f.format == tabbed {
			name = rows.EscapeTSV(name)
		}
		if _, taken := positions[name]; taken {
			i = ambiguous
		}
		positions[name] = i
	}
	parts := make([]int, len(names))
	lines := make([]int64, len(names))
	err := f.Each(func(row Row) error {
		if !concerns(row.Name) {
			return nil
		}
		i, known := positions[row.Name]
		if !known {
			i, known = positions[row.Tidied]
		}
		switch {
		case !known:
			return f.Errorf("the graph has no vertex %.200q", row.Name)
		case i == ambiguous:
			return f.Errorf("%.200q is how TSV spells several vertices; write the partition as JSON Lines", row.Name)
		case lines[i] > 0:
			return f.Errorf("the vertex %.200q is listed twice, first on line %d", names[i], lines[i])
		}
		parts[i], lines[i] = row.Part, f.line
		return nil
	})
	if err != nil {
		return nil, err
	}
	// The least message is reported, which readers of different names can agree on.
	for i, name := range names {
		if lines[i] == 0 {
			missing := f.Errorf("the file ends without a part for the vertex %.200q", name)
			if err == nil || missing.Error() < err.Error() {
				err = missing
			}
		}
	}
	return parts, err
}
