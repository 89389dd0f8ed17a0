package cli

import (
	"cmp"
	"strings"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/text/terminal"
)

// namedFormat returns --format, or else the ending of -o, whether or not that is a format.
func (o *options) namedFormat() string {
	return cmp.Or(o.format, strings.TrimPrefix(export.Ending(o.output), "."))
}

// rowStyle returns how the rows of an answer are written.
func (o *options) rowStyle() (rows.Style, error) {
	style := rows.Style{Format: rows.TSV, Raw: o.raw, Sorted: o.sorted}
	switch ending := export.Ending(o.output); {
	case o.format != "":
		var err error
		if style.Format, err = rows.ParseFormat(o.format); err != nil {
			return style, usageError{err}
		}
	case ending == ".csv" || ending == ".jsonl" || ending == ".parquet":
		style.Format = rows.Format(ending[1:])
	case ending == ".ndjson":
		style.Format = rows.JSONL
	case !export.HoldsRows(ending):
		return style, usagef("%s: rows cannot be written as %s; use .tsv, .csv, .jsonl or .parquet", o.output, ending)
	}
	return style, nil
}

// graphStyle returns how a graph is written. A table that is to be read back gets a header.
func (o *options) graphStyle(readBack bool) (style rows.Style, err error) {
	if o.format == "" && o.toFile() {
		if style.Format, err = export.FormatFor(o.output); err != nil {
			return style, usageError{err}
		}
		style.Raw, style.Sorted = o.raw, o.sorted
		return style, nil
	}
	if format := rows.Format(o.format); export.IsWhole(format) {
		return rows.Style{Format: format}, nil
	}
	if style, err = o.rowStyle(); err != nil {
		return style, usagef("unknown format %q; choose %s", o.format, export.Formats)
	}
	if style.Format == rows.TSV && readBack {
		style.Format = rows.QuotedTSV
	}
	return style, nil
}

// refuseBinary keeps a format that is not text from a terminal.
func (in *invocation) refuseBinary(format rows.Format) error {
	toStdout := !in.toFile() && in.outputParts == "" && !in.detach
	if export.IsBinary(format) && toStdout && terminal.File(in.stdout) != nil {
		return usagef("the format %s is binary; name a file with -o", format)
	}
	return nil
}

// checkRowsFit refuses to put plain text, as of a count, where Parquet is expected.
func (in *invocation) checkRowsFit(actual rows.Format) error {
	if asked, _ := in.rowStyle(); asked.Format == rows.Parquet && actual != rows.Parquet && !in.explain {
		return usagef("--count prints a number as text, which cannot be Parquet")
	}
	return in.refuseBinary(actual)
}
