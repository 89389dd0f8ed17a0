// Package record cuts text into chunks, records and cells, and keeps count of what is wrong with them.
//
// A record is a row or a comment, and a chunk is whole records. A [Chunker] cuts a stream into chunks. A [Scanner] on
// any thread yields the rows of one, and leaves a [Tally]. The tallies are joined in file order, and only then tell
// the errors and warnings.
package record

import (
	"bytes"
	"strings"
)

// MaxSize is the limit on the length of a record, in bytes.
const MaxSize = 1 << 20

// Blanks is the separator that stands for any run of spaces and tabs.
const Blanks = ' '

const (
	byteOrderMark = "\ufeff"
	controlZ      = "\x1a"
)

// Dialect says how text divides into cells.
type Dialect struct {
	Separator byte
	// Comments holds the characters that start a comment line.
	Comments string
	// NoQuotes makes the quote an ordinary character.
	NoQuotes bool
}

// Record is a row or a comment. Only a quoted cell can make it longer than one line.
type Record struct {
	// Raw is the text without its line end.
	Raw   []byte
	Cells [][]byte
	// Size counts bytes and Lines counts lines, both including the line end.
	Size, Lines int
	Comment     bool
	// BrokenQuote is the first cell that starts with a quote but is not a quoted cell,
	// in a dialect that forbids this.
	BrokenQuote []byte

	// open is set if more text could change the record.
	open bool
	// scratch backs the cells that differ from their text.
	scratch []byte
}

// Blank reports whether no cell has content.
func (r *Record) Blank() bool { return Filled(r.Cells) == 0 }

// Filled returns the number of cells up to the last that is not empty.
func Filled[Cell string | []byte](cells []Cell) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// Split reads the first record of text into r, whose memory it reuses.
func (d Dialect) Split(text []byte, r *Record) {
	*r = Record{Cells: r.Cells[:0], Lines: 1, scratch: r.scratch[:0]}
	// Files that were joined with cat have these marks in the middle.
	start := len(text) - len(bytes.TrimPrefix(bytes.TrimPrefix(text, []byte(controlZ)), []byte(byteOrderMark)))
	end := d.skipPadding(text, start)
	r.Comment = end < len(text) && strings.IndexByte(d.Comments, text[end]) >= 0
	if r.Comment {
		for !endsLine(text, end) {
			end++
		}
	} else {
		end = d.splitCells(text, end, r)
	}
	r.Raw, r.Size = text[start:end], min(end+1, len(text))
	switch rest := text[end:]; {
	case len(rest) == 0, string(rest) == "\r":
		r.open = true
	case rest[0] == '\r' && rest[1] == '\n':
		r.Size++
	}
}

func (d Dialect) splitCells(text []byte, at int, r *Record) (end int) {
	for d.Separator != Blanks || !endsLine(text, at) {
		at = d.addCell(text, at, r)
		if endsLine(text, at) {
			break
		}
		at = d.skipPadding(text, at+1)
	}
	return at
}

func (d Dialect) addCell(text []byte, start int, r *Record) (end int) {
	quoted := !d.NoQuotes && start < len(text) && text[start] == '"'
	if quoted {
		if end, ok := d.addQuotedCell(text, start, r); ok {
			return end
		}
	}
	for end = start; !d.endsCell(text, end); {
		end++
	}
	last := end
	for last > start && isBlank(text[last-1]) {
		last--
	}
	r.Cells = append(r.Cells, text[start:last])
	if quoted && !isBlank(d.Separator) && r.BrokenQuote == nil {
		r.BrokenQuote = text[start:last]
	}
	return end
}

// addQuotedCell looks no further than MaxSize, so that its verdict does not depend on where a chunk ends.
func (d Dialect) addQuotedCell(text []byte, start int, r *Record) (end int, ok bool) {
	window := text[:min(len(text), start+MaxSize)]
	closing, escaped := closingQuote(window, start+1)
	end = min(closing+1, len(window))
	if d.Separator != Blanks {
		end = d.skipPadding(window, end)
	}
	if end == start+MaxSize {
		return 0, false
	}
	r.open = r.open || end == len(text)
	if closing == len(window) || !d.endsCell(window, end) {
		return 0, false
	}
	cell := text[start+1 : closing]
	r.Lines += int(CountLineEnds(cell))
	if escaped {
		cell = r.unescape(cell)
	}
	r.Cells = append(r.Cells, cell)
	return end, true
}

// closingQuote finds the first quote that is not doubled, or else returns len(text).
func closingQuote(text []byte, at int) (closing int, escaped bool) {
	for {
		i := bytes.IndexByte(text[at:], '"')
		if i < 0 {
			return len(text), escaped
		}
		at += i + 1
		if at == len(text) || text[at] != '"' {
			return at - 1, escaped
		}
		at, escaped = at+1, true
	}
}

func (r *Record) unescape(cell []byte) []byte {
	start := len(r.scratch)
	for i := 0; i < len(cell); i++ {
		r.scratch = append(r.scratch, cell[i])
		if cell[i] == '"' {
			i++
		}
	}
	return r.scratch[start:]
}

func (d Dialect) skipPadding(text []byte, at int) int {
	for at < len(text) && (text[at] == ' ' || text[at] == '\t' && d.Separator != '\t') {
		at++
	}
	return at
}

func (d Dialect) endsCell(text []byte, at int) bool {
	return endsLine(text, at) || text[at] == d.Separator || text[at] == '\t' && d.Separator == Blanks
}

func endsLine(text []byte, at int) bool { return at == len(text) || isLineEnd(text[at]) }

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// CountLineEnds counts LF, CR and CRLF alike.
func CountLineEnds(text []byte) (n int64) {
	for i, c := range text {
		if c == '\r' || c == '\n' && (i == 0 || text[i-1] != '\r') {
			n++
		}
	}
	return n
}
