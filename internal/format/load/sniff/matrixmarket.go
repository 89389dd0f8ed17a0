package sniff

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// Some collections write the banner with one percent sign.
var matrixBanner = regexp.MustCompile(`(?i)^(\s*)%%?MatrixMarket[ \t]([^\r\n]*)`)

// Matrix is the layout of a Matrix Market file. Its body starts after the size line.
type Matrix struct {
	Counted
	Weighted bool
	// Mirror is the factor by which an entry also stands across the diagonal, or 0.
	Mirror float64
}

// IsMatrixMarket reports whether a head starts with the banner.
func IsMatrixMarket(h Head) bool { return matrixBanner.Match(h.Text) }

// OfMatrix reads the banner and the size line. Its errors are of the type record.Note.
func OfMatrix(h Head) (m Matrix, err error) {
	s := h.sample(record.Dialect{Separator: record.Blanks, Comments: tableComments, NoQuotes: true}, 0)
	banner := matrixBanner.FindSubmatch(h.Text)
	if banner == nil {
		if len(s.rows) == 0 && h.Whole {
			return m, nil
		}
		return m, record.Notef(1,
			`a Matrix Market file starts with a line such as "%%%%MatrixMarket matrix coordinate real general"`)
	}
	line := int64(1 + strings.Count(string(banner[1]), "\n"))
	if err := m.readBanner(strings.Fields(normalize(string(banner[2]))), line); err != nil {
		return m, err
	}
	if len(s.rows) == 0 {
		return m, record.Notef(line, `no line "ROWS COLUMNS ENTRIES" follows the banner; check that the file is whole`)
	}
	top := s.rows[0]
	var size [3]uint64
	for i := range size {
		size[i], err = strconv.ParseUint(top.cell(i), 10, 62)
		if err != nil || top.filled() != len(size) {
			return m, record.Notef(top.line, `found %.60q, but the size line is "ROWS COLUMNS ENTRIES"`, top.raw)
		}
	}
	if size[0] != size[1] {
		return m, record.Notef(top.line, "the matrix is %d by %d, but that of a graph is square", size[0], size[1])
	}
	if m.Counted, err = h.counted(s, size[0], size[2], "entries"); err != nil {
		return m, err
	}
	m.Width, m.WidthReason = 2, `an entry of a pattern matrix is "ROW COLUMN"`
	if m.Weighted {
		m.Width, m.WidthReason = 3, `an entry is "ROW COLUMN VALUE"`
	}
	return m, nil
}

func (m *Matrix) readBanner(words []string, line int64) error {
	if len(words) > 0 && words[0] != "matrix" {
		return record.Notef(line, "the file holds a %.60q, but only a matrix is a graph", words[0])
	} else if len(words) != 4 {
		return record.Notef(line, `the banner must have four words, as in "matrix coordinate real general"`)
	}
	storage := words[1]
	field := words[2]
	symmetry := words[3]
	mirror, known := map[string]float64{"general": 0, "symmetric": 1, "skew-symmetric": -1}[symmetry]
	switch {
	case storage != "coordinate":
		return record.Notef(line,
			"a matrix stored as %.60q does not say which edges exist; save it as a sparse one, in coordinate form",
			storage)
	case !slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, field):
		return record.Notef(line, "%.60q values cannot be weights; the matrix must be real, integer or pattern", field)
	case !known:
		return record.Notef(line, "a %.60q matrix cannot be a graph; it must be general, symmetric or skew-symmetric",
			symmetry)
	case mirror < 0 && field == "pattern":
		return record.Notef(line, "a pattern matrix has no signs, so it cannot be skew-symmetric")
	}
	m.Weighted, m.Mirror = field != "pattern", mirror
	return nil
}
