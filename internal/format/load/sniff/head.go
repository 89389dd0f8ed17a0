// Package sniff works out from the head of a file how the rest of it is to be read.
// A layout is plain data, under which any chunk of the file can be read on its own.
//
// [ReadHead] reads the start of the file. [OfEdges] and [OfVertices] then split it at each likely separator, look for
// a header, and without one guess the roles of the columns from their values. A guess that could be wrong comes with a
// warning.
package sniff

import (
	"errors"
	"io"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/source"
)

const (
	minHeadSize = 64 << 10
	maxHeadSize = 8 << 20
	// headRows is how many rows the head should have. The header is looked for among them.
	headRows      = 50
	tableComments = "#%"
)

// Head is the start of a file's text.
type Head struct {
	Text []byte
	// Whole is set if no text follows.
	Whole    bool
	Encoding source.Encoding
	// Ending is that of the file's name, as in ".csv".
	Ending string
}

// ReadHead reads enough of a file to get past its comments and see some rows.
// It fails if the file is plainly not text.
func ReadHead(text io.Reader, encoding source.Encoding, ending string) (Head, error) {
	h := Head{Encoding: encoding, Ending: ending}
	for size := minHeadSize; ; size *= 2 {
		var err error
		h.Text, err = record.Fill(text, h.Text, size)
		h.Whole = errors.Is(err, io.EOF)
		if h.Whole {
			h.Text = record.TrimEnd(h.Text)
		} else if err != nil {
			return h, err
		}
		rows, err := h.countRows()
		switch {
		case err != nil, h.Whole, rows >= headRows, size >= maxHeadSize && rows > 1:
			return h, err
		case size >= maxHeadSize:
			return h, errNoRows
		}
	}
}

var errNoRows = record.Notef(0, "there are no rows in the first %d MiB; remove the comments or blank lines before them",
	maxHeadSize>>20)

// countRows counts the lines that are neither blank nor a comment.
func (h Head) countRows() (int, error) {
	lines := record.Dialect{Separator: record.Blanks, Comments: tableComments, NoQuotes: true}
	if h.Ending == ".gr" {
		lines = dimacsDialect
	}
	var r record.Record
	rows := 0
	for at, line := 0, int64(1); at < len(h.Text) && rows < headRows; at, line = at+r.Size, line+1 {
		lines.Split(h.Text[at:], &r)
		if reason := r.Unreadable(); reason != "" {
			return 0, record.Note{Line: line, Text: reason}
		}
		if !r.Blank() {
			rows++
		}
	}
	return rows, nil
}

// Body says where the rows of a file start and how they are written. Its width is 0 if there are none.
type Body struct {
	record.Syntax
	// Offset and Lines count the bytes and lines of text before the rows.
	Offset int
	Lines  int64
	// Warnings tell of guesses that could be wrong.
	Warnings []record.Note
}

func (b *Body) warn(line int64, format string, args ...any) {
	b.Warnings = append(b.Warnings, record.Notef(line, format, args...))
}

// body describes rows in the dialect of a sample that start after the given lines.
func (h Head) body(s *sample, offset int, lines int64) Body {
	b := Body{Offset: offset, Lines: lines}
	b.Dialect = s.dialect
	b.Encoding = h.Encoding.Name
	b.Transcoded = h.Encoding.Transcoded()
	if b.Encoding == "" && s.seenUTF8 {
		b.Encoding = "UTF-8"
	}
	return b
}
