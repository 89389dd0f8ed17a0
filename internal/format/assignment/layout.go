package assignment

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

type format int

const (
	// bare is one part on each line.
	bare format = iota
	// tabbed has escapes, and a quote in it may be part of a name.
	tabbed
	// separated has quotes, and commas, semicolons or spaces.
	separated
	jsonLines
)

// layout says how the rows of a file are written.
type layout struct {
	format                 format
	separator              byte
	nameColumn, partColumn int
	// headerLine is 0 without a header.
	headerLine int64
}

var (
	wholeLines = record.Dialect{Separator: '\t', NoQuotes: true}
	separators = []byte{'\t', ',', ';', '|', record.Blanks}
	tabbedRow  = regexp.MustCompile(`\t\d+$`)
)

func (l layout) dialect() record.Dialect {
	if l.format == separated {
		return record.Dialect{Separator: l.separator, Comments: "#%"}
	}
	return wholeLines
}

func isComment(line []byte) bool { return bytes.IndexAny(bytes.TrimSpace(line), "#%") == 0 }

// sniff finds the layout from a header near the top, or else from the first row. It returns the whole text.
func sniff(text io.Reader) (l layout, whole io.Reader, err error) {
	const headerWithin = 10
	head, err := record.Fill(text, nil, record.MaxSize+1)
	whole = bytes.NewReader(head)
	if err == nil {
		whole = io.MultiReader(whole, text)
	} else if !errors.Is(err, io.EOF) {
		return l, nil, err
	}
	var r record.Record
	for line, seen := int64(1), 0; len(head) > 0 && seen < headerWithin; line, head = line+1, head[r.Size:] {
		wholeLines.Split(head, &r)
		if r.Blank() || isComment(r.Raw) && !tabbedRow.Match(r.Raw) {
			continue
		}
		if header, ok := asHeader(r.Raw, line); ok {
			return header, whole, nil
		}
		seen++
		if seen == 1 {
			l = likeRow(r.Raw)
		}
	}
	return l, whole, nil
}

func separatedBy(separator byte) layout {
	if separator == '\t' {
		return layout{format: tabbed, separator: separator, partColumn: 1}
	}
	return layout{format: separated, separator: separator, partColumn: 1}
}

func asHeader(text []byte, line int64) (layout, bool) {
	var r record.Record
	column := func(names ...string) int {
		return slices.IndexFunc(r.Cells, func(cell []byte) bool {
			return slices.Contains(names, strings.ToLower(string(bytes.TrimSpace(cell))))
		})
	}
	for _, separator := range separators {
		record.Dialect{Separator: separator}.Split(text, &r)
		l := separatedBy(separator)
		l.nameColumn = column("vertex", "id", "name", "node")
		l.partColumn = column("part", "partition")
		l.headerLine = line
		// A row ends in a number, whatever words the name before it has.
		if l.nameColumn >= 0 && l.partColumn >= 0 && !endsInPart(&r) && !tabbedRow.Match(text) && !isJSON(text) {
			return l, true
		}
	}
	return layout{}, false
}

func isJSON(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && json.Valid(text)
}

func endsInPart(r *record.Record) bool {
	n := record.Filled(r.Cells)
	if n == 0 {
		return false
	}
	_, err := parsePart(r.Cells[n-1])
	return err == nil
}

func likeRow(text []byte) layout {
	if isJSON(text) {
		return layout{format: jsonLines}
	}
	var r record.Record
	for _, separator := range separators {
		(record.Dialect{Separator: separator}).Split(text, &r)
		if record.Filled(r.Cells) > 1 {
			return separatedBy(separator)
		}
	}
	return layout{format: bare}
}

func parsePart(cell []byte) (int, error) {
	part, err := strconv.ParseUint(strings.TrimSuffix(string(bytes.TrimSpace(cell)), ".0"), 10, 31)
	if err != nil {
		return 0, fmt.Errorf("%.60q is not a part, which is a whole number from 0", cell)
	}
	return int(part), nil
}

// parse reads a record that is not blank. It may overwrite scratch.
func (l layout) parse(r, scratch *record.Record) (row Row, err error) {
	text := r.Raw
	if !utf8.Valid(text) {
		text, _ = charmap.Windows1252.NewDecoder().Bytes(text) // Every byte has a meaning or a replacement.
	}
	switch l.format {
	case bare:
		row.Part, err = parsePart(text)
		return row, err
	case jsonLines:
		return parseJSON(text)
	}
	record.Dialect{Separator: l.separator}.Split(text, scratch)
	cells := scratch.Cells
	switch {
	case scratch.BrokenQuote != nil:
		return row, fmt.Errorf("the cell %.60q has no closing quote at its end", scratch.BrokenQuote)
	case len(cells) <= max(l.nameColumn, l.partColumn) || l.headerLine == 0 && record.Filled(cells) > 2:
		return row, fmt.Errorf("%.60q is not a vertex and its part", text)
	}
	row.Name = string(cells[l.nameColumn])
	row.Tidied = row.Name
	if l.format == tabbed {
		row.Tidied = rows.EscapeTSV(row.Name)
		if l.nameColumn == 0 && !strings.Contains(row.Name, "\t") {
			literal, _, _ := bytes.Cut(text, []byte("\t"))
			row.Name = string(literal)
		}
	} else if formula, guarded := strings.CutPrefix(row.Name, "'"); guarded && rows.IsFormula(formula) {
		row.Tidied = formula
	}
	row.Part, err = parsePart(cells[l.partColumn])
	return row, err
}

func parseJSON(text []byte) (Row, error) {
	var object struct {
		Vertex *string
		Part   json.RawMessage
	}
	if err := json.Unmarshal(text, &object); err != nil || object.Vertex == nil || object.Part == nil {
		return Row{}, fmt.Errorf(`%.60q is not like {"vertex": "name", "part": 0}`, text)
	}
	part, err := parsePart(object.Part)
	return Row{*object.Vertex, *object.Vertex, part}, err
}
