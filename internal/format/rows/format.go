// Package rows writes results as tables.
//
// Rows are encoded where they are found, on any thread or worker, and reach the one Writer in chunks:
//
//	Encoder (one for each goroutine) -> Sink (perhaps across the network) -> Writer -> output
//
// A [Table] hands out the encoders, and a [Style] says how they spell cells. The [Writer] adds the header, sorts and
// applies the limit. [SPARQLResults] and [Envelope] enclose rows in one JSON document.
package rows

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/parquet"
)

// Format is a way of spelling rows.
type Format string

// The formats that users can ask for.
const (
	TSV   Format = "tsv"
	CSV   Format = "csv"
	JSONL Format = "jsonl"
	// Parquet rows are packed cells until they reach the Writer.
	Parquet Format = "parquet"
)

// QuotedTSV is TSV with a header, and quotes in place of escapes, so that it reads back as it was.
const QuotedTSV Format = "quoted-tsv"

// Bindings is the rows of [SPARQLResults]: each is a line with a JSON object, which gives the RDF term of every
// column that is not null. Its cells are all text.
const Bindings Format = "bindings"

// ParseFormat returns the format of a name.
func ParseFormat(name string) (Format, error) {
	switch format := Format(strings.ToLower(name)); format {
	case TSV, CSV, JSONL, Parquet:
		return format, nil
	}
	return "", fmt.Errorf("unknown format %q; choose tsv, csv, jsonl or parquet", name)
}

// HoldsJSON reports whether a cell can be marked as JSON, and not just text.
func (f Format) HoldsJSON() bool { return f == JSONL || f == Parquet }

// Style says how the rows of one result are encoded.
type Style struct {
	Format Format
	// Raw turns off the guard on CSV cells that a spreadsheet would run.
	Raw bool
	// Arrays has JSON Lines give each row as an array, without the names of the columns.
	Arrays bool
	// Sorted puts a sort key before each row, which the Writer removes.
	Sorted bool
}

// Header returns the line above the rows, if the format has one.
func (s Style) Header(columns []string) []byte {
	separator, ok := map[Format]byte{CSV: ',', QuotedTSV: '\t'}[s.Format]
	if !ok || len(columns) == 0 {
		return nil
	}
	var line []byte
	for _, column := range columns {
		if s.guards(column) {
			column = guardPrefix + column
		}
		if column != "source" {
			line = appendQuotable(line, column, separator)
		} else {
			line = append(line, column...)
		}
		line = append(line, separator)
	}
	line[len(line)-1] = '\n'
	return line
}

// firstRows cuts a chunk after n rows.
func (s Style) firstRows(chunk []byte, n int64) []byte {
	if s.Format == Parquet {
		return parquet.FirstRows(chunk, n)
	}
	hasQuotes := s.Format == CSV || s.Format == QuotedTSV
	end, quotes := 0, 0
	for n > 0 && end < len(chunk) {
		line, _, _ := bytes.Cut(chunk[end:], []byte{'\n'})
		end = min(end+len(line)+1, len(chunk))
		if hasQuotes {
			quotes += bytes.Count(line, []byte{'"'})
		}
		if quotes%2 == 0 {
			n--
		}
	}
	return chunk[:end]
}
