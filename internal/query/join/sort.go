package join

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/lang/sparql"
	"github.com/superstep-graph/superstep/internal/text/nameorder"
	"github.com/superstep-graph/superstep/pregel"
)

// sorter holds the rows of a query with ORDER BY, in the first partition. Under a limit it keeps only the best.
type sorter struct {
	*output
	rows []sortedRow
	// isRDF is set if names are RDF terms. integerNames is set if the names of all vertices are integers.
	isRDF        bool
	integerNames bool
}

func newSorter(o *output) sorter {
	return sorter{output: o, isRDF: o.Driver.IsRDF(), integerNames: o.Driver.IntegerNames()}
}

type sortedRow struct {
	cells []string
	keys  []sortKey
}

func (s *sorter) keyOf(name string) sortKey {
	if name == Unbound {
		return sortKey{}
	}
	if !s.isRDF {
		return sortKey{rank: textRank, text: name}
	}
	return keyOfTerm(name)
}

func (s *sorter) add(cells []string) {
	for row := range slices.Chunk(cells, len(s.columns)) {
		keys := make([]sortKey, len(s.Order))
		for i, key := range s.Order {
			keys[i] = s.keyOf(row[slices.Index(s.columns, key.Variable)])
		}
		s.rows = append(s.rows, sortedRow{row, keys})
	}
	const spare = 4096
	if s.Limit != sparql.NoLimit && int64(len(s.rows)-spare)/2 > s.Offset+s.Limit {
		s.sort()
		for i := range s.rows {
			// A row would keep all its batch in memory.
			s.rows[i].cells = slices.Clone(s.rows[i].cells)
		}
	}
}

func (s *sorter) compare(a, b sortedRow) int {
	for i, key := range s.Order {
		x, y := &a.keys[i], &b.keys[i]
		order := x.compareValues(y)
		if order == 0 {
			order = s.compareTexts(x.text, y.text)
		}
		if key.Descending {
			order = -order
		}
		if order != 0 {
			return order
		}
	}
	// Ties do not depend on the order in which rows were found.
	return slices.Compare(a.cells, b.cells)
}

// compareTexts is the order of names. Labels need not be integers where all vertices are, and then follow those.
func (s *sorter) compareTexts(a, b string) int {
	return nameorder.Compare(a, b, s.integerNames)
}

// sort also drops the rows that repeat an earlier one in the selected columns, and those past the limit.
func (s *sorter) sort() {
	memlimit.SortFunc(s.rows, s.compare, s.interrupted)
	if len(s.columns) > len(s.Selected) {
		seen := map[string]bool{}
		s.rows = slices.DeleteFunc(s.rows, func(row sortedRow) (repeats bool) {
			if s.interrupted() {
				return true
			}
			key := fmt.Sprintf("%q", row.cells[:len(s.Selected)])
			repeats = seen[key]
			seen[key] = true
			return repeats
		})
	}
	if s.Limit != sparql.NoLimit {
		s.rows = slices.Delete(s.rows, int(min(int64(len(s.rows)), s.Offset+s.Limit)), len(s.rows))
	}
}

var emitted = pregel.NewAggregator(pregel.Sum[int64]())

func (s *sorter) emit() (int64, error) {
	totals, err := pregel.RunPartitions(s.Driver, "sort", s)
	if err != nil {
		return 0, err
	}
	return emitted.Get(totals), nil
}

func (*sorter) Globals() []pregel.Global { return []pregel.Global{emitted} }

func (s *sorter) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	s.sort()
	if p.Interrupted() {
		return
	}
	rows := s.rows[min(int64(len(s.rows)), s.Offset):]
	for _, row := range rows {
		s.stream.Emit(p, row.cells[:len(s.Selected)])
	}
	emitted.Add(p, int64(len(rows)))
}
