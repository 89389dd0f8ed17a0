package load

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/format/parquet"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// openParquet holds a stream in memory, since the footer that explains it comes last.
func openParquet(in *input) (*parquet.File, error) {
	if size, _ := in.Size(); in.stream.Seekable {
		return parquet.Open(in.stream.TextAt(size), size)
	}
	content, err := io.ReadAll(in.stream)
	if err != nil {
		return nil, err
	}
	return parquet.Open(bytes.NewReader(content), int64(len(content)))
}

// presentColumns drops those that are absent, and refuses those that cannot be read.
func presentColumns(file *parquet.File, columns ...int) ([]int, error) {
	columns = slices.DeleteFunc(columns, func(c int) bool { return c == sniff.Absent })
	for _, c := range columns {
		if column := file.Columns[c]; column.Unreadable != "" {
			return nil, record.Notef(0, "the column %.60q holds %s; make it a column of strings or numbers",
				column.Name, column.Unreadable)
		}
	}
	return columns, nil
}

// parquetTally is what was found in some rows. Its lines are the numbers of rows in the whole file.
type parquetTally struct {
	record.Tally
	skipBadRows bool
	row         int64
	failure     error
}

func (t *parquetTally) reject(format string, args ...any) {
	if t.skipBadRows {
		t.Skip(record.Notef(t.row, format, args...))
	} else {
		t.failure = record.Notef(t.row, format+" (--skip-bad-lines skips such rows)", args...)
	}
}

// areText rejects the row unless all cells are UTF-8.
func (t *parquetTally) areText(cells ...[]byte) bool {
	for _, cell := range cells {
		if !utf8.Valid(cell) {
			t.reject("the cell %.60q is not UTF-8; store it as a string", cell)
			return false
		}
	}
	return true
}

// readParquetEdges divides the row groups among the peers, and among threads.
func readParquetEdges(ctx context.Context, l *loader, in *input) error {
	if l.peer.leftToAnother() {
		return nil
	}
	file, err := openParquet(in)
	if err != nil {
		return err
	}
	table, err := sniff.EdgesNamed(file.Names(), l.columns)
	if err != nil {
		return err
	}
	columns, err := presentColumns(file, table.Source, table.Label, table.Target, table.Weight)
	if err != nil {
		return err
	}
	if folder := labelFolder(in.Name()); folder != "" && table.Label == sniff.Absent {
		table.Warnings = append(table.Warnings, record.Notef(0,
			"the edges have no label, since the folder %.60q is not read as a column; keep the column in the files, "+
				"as DuckDB's WRITE_PARTITION_COLUMNS does", folder))
	}
	l.report.notes(in.Name(), table.Warnings)
	if table.Weight != sniff.Absent {
		l.draft.MarkWeighted()
	}
	groups := l.peer.groupsOf(len(file.Groups))
	tallies := make([]parquetTally, len(groups))
	size, _ := in.Size()
	var mutex sync.Mutex
	// firstFailed spares the groups after it, whose errors would not be reported.
	firstFailed := len(groups)
	parallel.Each(len(l.threads), len(groups), func(thread, i int) {
		mutex.Lock()
		needless := i > firstFailed
		mutex.Unlock()
		if needless {
			return
		}
		w := &l.threads[thread]
		t := &parquetTally{skipBadRows: l.options.SkipBadLines}
		if w.edges == nil {
			w.edges = l.draft.NewSoleEdgeWriter()
		}
		w.edges.Begin(in.order + uint64(groups[i]))
		t.failure = file.Scan(ctx, file.Groups[groups[i]], columns, func(row *parquet.Row) error {
			t.addEdge(row, table.Roles, w.edges)
			return t.failure
		})
		w.edges.Flush()
		mutex.Lock()
		defer mutex.Unlock()
		tallies[i] = *t
		if t.failure != nil {
			firstFailed = min(firstFailed, i)
		} else if in.stream.Seekable {
			l.advance(int(max(size-signatureSize, 0)) / len(file.Groups))
		}
	})
	return cmp.Or(ctx.Err(), l.reportGroups(in, groups, tallies))
}

// labelFolder finds a folder such as label=knows, into whose name Hive partitioning moves a column.
func labelFolder(path string) string {
	for folder := range strings.SplitSeq(filepath.ToSlash(filepath.Dir(path)), "/") {
		if column, _, ok := strings.Cut(folder, "="); ok && sniff.RolesNamed([]string{column}).Label != sniff.Absent {
			return folder
		}
	}
	return ""
}

func (t *parquetTally) addEdge(row *parquet.Row, roles sniff.Roles, edges *store.EdgeWriter) {
	var label []byte
	t.row = row.Number
	if roles.Label != sniff.Absent {
		label = row.Text(roles.Label)
	}
	source := row.Text(roles.Source)
	target := row.Text(roles.Target)
	switch weight, ok := parquetWeight(row, roles.Weight); {
	case len(source) == 0 || len(target) == 0:
		t.reject("the edge from %.60q to %.60q has an empty or null end; give it both a source and a target",
			source, target)
	case isRounded(row, roles.Source) || isRounded(row, roles.Target):
		t.reject("the edge from %.60q to %.60q has an end that is a double too large to be exact; "+
			"store the ids as integers or strings", source, target)
	case !ok:
		t.reject("the weight %.60q is not a finite decimal number", row.Text(roles.Weight))
	case t.areText(source, label, target):
		t.Rows++
		edges.Add(source, label, target, weight)
	}
}

// isRounded finds ids that may have merged, as when DuckDB writes a HUGEINT as a double.
func isRounded(row *parquet.Row, column int) bool {
	id, ok := row.Double(column)
	return ok && math.Abs(id) >= 1<<53 && !math.IsInf(id, 0)
}

func parquetWeight(row *parquet.Row, column int) (float64, bool) {
	if column == sniff.Absent {
		return 1, true
	}
	if weight, ok := row.Double(column); ok {
		return weight, !math.IsNaN(weight) && !math.IsInf(weight, 0)
	}
	if text := row.Text(column); len(text) > 0 {
		return record.ParseNumber(text)
	}
	return 1, true
}

// reportGroups passes on the tallies of row groups as if they were those of chunks, up to the first failure.
func (l *loader) reportGroups(in *input, groups []int, tallies []parquetTally) error {
	var total record.Tally
	e := l.report.entry
	for i, t := range tallies {
		if e != nil {
			e.Reached = uint64(groups[i])
			e.add(e.Reached, &t.Tally)
		}
		if t.failure != nil {
			return t.failure
		}
		total.Append(&t.Tally)
	}
	l.found.Edges = l.found.Edges || total.Rows > 0
	if e == nil {
		l.report.tally(in.Name(), &total)
	}
	return nil
}

// readParquetVertices reads all rows on one thread, as readVertices does.
func readParquetVertices(ctx context.Context, l *loader, in *input) error {
	file, err := openParquet(in)
	if err != nil {
		return err
	}
	table, columns, err := parquetVertexColumns(file)
	if err != nil {
		return err
	}
	l.report.notes(in.Name(), table.Warnings)
	r := vertexReader{draft: l.draft, table: &table}
	t := parquetTally{skipBadRows: l.options.SkipBadLines}
	cells := make([][]byte, len(file.Columns))
	reject := t.reject
	for i := 0; i < len(file.Groups) && err == nil; i++ {
		err = file.Scan(ctx, file.Groups[i], columns, func(row *parquet.Row) error {
			for _, c := range columns {
				cells[c] = row.Text(c)
			}
			t.row = row.Number
			if t.areText(cells...) {
				r.add(cells, reject)
			}
			return t.failure
		})
	}
	l.found.Vertices = l.found.Vertices || r.kept > 0
	if e := l.report.entry; e != nil {
		e.Pieces = []piece{{0, 1, t.Tally}}
		e.ReadByAll = true
		e.SkippedAlone = r.contradictions
		e.Reached = uint64(t.row)
	} else {
		l.report.tally(in.Name(), &t.Tally)
	}
	return err
}

// parquetVertexColumns leaves out the properties that cannot be read, with a warning.
func parquetVertexColumns(file *parquet.File) (table sniff.Vertices, columns []int, err error) {
	if table, err = sniff.VerticesNamed(file.Names()); err != nil {
		return table, nil, err
	}
	columns, err = presentColumns(file, table.ID, table.Label)
	var readable []sniff.Property
	for _, p := range table.Properties {
		if holds := file.Columns[p.Column].Unreadable; holds != "" {
			table.Warnings = append(table.Warnings,
				record.Notef(0, "left out the column %.60q, which holds %s", p.Name, holds))
		} else {
			readable = append(readable, p)
			columns = append(columns, p.Column)
		}
	}
	table.Properties = readable
	return table, columns, err
}
