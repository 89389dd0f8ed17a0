package record

import (
	"bytes"
	"fmt"
)

// Syntax is all that a scanner needs to know to read any chunk of a file.
type Syntax struct {
	Dialect
	// Width is the number of cells in a row. The last Optional ones may be missing.
	Width, Optional int
	// WidthReason ends a message about a row of another width, as in "the header has 3".
	WidthReason string
	// Header is the raw header, if there is one.
	Header string
	// Encoding is the file's encoding, if known. The text is UTF-8 by now, and Transcoded if it was not always.
	Encoding   string
	Transcoded bool
	// MaxLine, if set, is the limit on a line in place of MaxSize. It is for NextLine.
	MaxLine int
	// WantsLineEnd is for a format that counts its rows. Only the missing line end shows a cut within the last.
	WantsLineEnd bool
}

// Scanner yields the rows of a chunk that have the right width, in UTF-8.
type Scanner struct {
	// Cells is the current row. It is valid until the next call of Next.
	Cells [][]byte
	// Tally covers the chunk up to the current row.
	Tally Tally
	// IsRow, if set, tells whether the cells of a comment would make a good row.
	IsRow func(cells [][]byte) bool

	syntax       Syntax
	skipBadLines bool
	text         []byte
	at           int
	// line is where the current record starts.
	line          int64
	plain         plainSplitter
	record, probe Record
	// checkedRest is set once the rest of the chunk has been tested for being UTF-8 throughout.
	checkedRest bool
	// NextLine notes whether the whole chunk is valid in its encoding, and where its next line ends are.
	allValid       bool
	nextLF, nextCR int
}

// NewScanner returns a scanner without a chunk.
func NewScanner(syntax Syntax, skipBadLines bool) *Scanner {
	return &Scanner{
		Cells: newCells(syntax.Width), syntax: syntax, skipBadLines: skipBadLines,
		plain: newPlainSplitter(syntax.Dialect),
	}
}

// Reset starts on a chunk of whole records, with an empty tally.
func (s *Scanner) Reset(chunk []byte) {
	s.text = chunk
	s.at = 0
	s.Tally = Tally{}
	s.plain.suspectBits, s.checkedRest = highBits, false
}

// Next moves to the next row. It returns false at the end of the chunk or after a failure.
func (s *Scanner) Next() bool {
	for s.at < len(s.text) {
		s.line = s.Tally.Lines + 1
		end, next := s.plain.split(s.text, s.at, s.Cells)
		if next > 0 && string(s.text[s.at:end]) != s.syntax.Header {
			s.at = next
			s.Tally.Lines++
		} else if !s.readRecord() {
			continue
		}
		s.Tally.Rows++
		return true
	}
	return false
}

// Reject makes the current row a bad line.
func (s *Scanner) Reject(format string, args ...any) {
	s.Tally.Rows--
	s.badLine(format, args...)
}

func (s *Scanner) badLine(format string, args ...any) {
	if !s.skipBadLines {
		s.fail(format+" (--skip-bad-lines skips such lines)", args...)
		return
	}
	s.Tally.Skipped++
	if s.Tally.Skipped == 1 {
		s.Tally.First[skippedLine] = occurrence{s.line, fmt.Sprintf(format, args...)}
	}
}

func (s *Scanner) fail(format string, args ...any) {
	s.Tally.First[fatalLine] = occurrence{s.line, fmt.Sprintf(format, args...)}
	s.at = len(s.text)
}

func (s *Scanner) see(what feature, text []byte) {
	if s.Tally.First[what].Line == 0 {
		s.Tally.First[what] = occurrence{s.line, string(text)}
	}
}

// readRecord reads any record, and reports whether it is a row.
func (s *Scanner) readRecord() bool {
	r := &s.record
	s.syntax.Split(s.text[s.at:], r)
	s.at += r.Size
	s.Tally.Lines += int64(r.Lines)
	switch unreadable := r.Unreadable(); {
	case unreadable != "":
		s.fail("%s", unreadable)
	case r.Comment:
		s.checkComment(r.Raw)
	case r.Blank():
	case string(r.Raw) == s.syntax.Header:
		s.see(repeatedHeader, r.Raw)
	case r.BrokenQuote != nil:
		s.badLine(
			"the cell %.60q has no closing quote at its end; quote the whole cell and double the quotes within it",
			r.BrokenQuote)
	default:
		if s.syntax.WantsLineEnd && s.text[s.at-1] > ' ' {
			s.see(unendedRow, r.Raw)
		}
		return s.decode(r) && s.takeCells(r)
	}
	return false
}

// Unreadable says why a record shows that its file is no table at all, or returns "".
func (r *Record) Unreadable() string {
	switch {
	case len(r.Raw) > MaxSize:
		return fmt.Sprintf("the line is over the limit of %d MiB; check that the file is text with line ends",
			MaxSize>>20)
	case bytes.IndexByte(r.Raw, 0) >= 0:
		return "the line has a NUL byte, so this is binary data, not text; if it is UTF-16 or UTF-32, " +
			"say so with --encoding"
	}
	return ""
}

func (s *Scanner) takeCells(r *Record) bool {
	cells := r.Cells
	if !s.fits(cells) {
		cells = s.numbersAtBlanks(r.Raw)
		if cells == nil {
			s.badWidth(r)
			return false
		}
	}
	if r.Lines > 1 && s.takesInRows(r.Raw) {
		s.see(quotedRows, r.Raw)
	}
	clear(s.Cells[copy(s.Cells, cells):])
	return true
}

func (s *Scanner) fits(cells [][]byte) bool {
	return len(cells) >= s.syntax.Width-s.syntax.Optional && Filled(cells) <= s.syntax.Width
}

func (s *Scanner) badWidth(r *Record) {
	count, advice := len(r.Cells), "complete the row"
	if count > s.syntax.Width {
		count = Filled(r.Cells)
		advice = "remove the extra cells, or quote a name that holds the separator"
	}
	s.badLine("%.60q has %s, but %s; %s", r.Raw, Count(int64(count), "cell"), s.syntax.WidthReason, advice)
}

// Count writes a number with a regular noun, as in "2 cells".
func Count(n int64, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// numbersAtBlanks rescues a row of numbers that has spaces where the other rows have tabs.
// Other text might be a name with a space in a row that is too short.
func (s *Scanner) numbersAtBlanks(raw []byte) [][]byte {
	if s.syntax.Separator != '\t' {
		return nil
	}
	Dialect{Separator: Blanks}.Split(raw, &s.probe)
	for _, cell := range s.probe.Cells {
		if _, ok := ParseNumber(cell); !ok {
			return nil
		}
	}
	if !s.fits(s.probe.Cells) {
		return nil
	}
	return s.probe.Cells
}

// takesInRows suspects that two stray quotes have paired up, if the first and last line would each be a row.
func (s *Scanner) takesInRows(raw []byte) bool {
	literal := Dialect{Separator: s.syntax.Separator, NoQuotes: true}
	for _, line := range [...][]byte{raw, raw[bytes.LastIndexAny(raw, "\r\n")+1:]} {
		literal.Split(line, &s.probe)
		if len(s.probe.Cells) != s.syntax.Width {
			return false
		}
	}
	return true
}

func (s *Scanner) checkComment(raw []byte) {
	if s.IsRow == nil || s.Tally.First[rowLikeComment].Line > 0 {
		return
	}
	raw = bytes.TrimLeft(raw, " \t")
	if len(raw) > 1 && (raw[1] == raw[0] || raw[1] == ' ' || raw[1] == '\t' && s.syntax.Separator != '\t') {
		return
	}
	Dialect{Separator: s.syntax.Separator}.Split(raw, &s.probe)
	if cells := s.probe.Cells; len(cells) >= s.syntax.Width && s.fits(cells) && s.IsRow(cells) {
		s.see(rowLikeComment, raw)
	}
}
