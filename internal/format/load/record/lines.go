package record

import (
	"bytes"
	"strings"
)

// NextLine is Next for a format that is not made of cells. It returns the next line that is neither
// blank nor a comment, without the space before it. Syntax.Encoding and Syntax.MaxLine must be set.
func (s *Scanner) NextLine() (line []byte, ok bool) {
	if s.at == 0 {
		s.allValid = s.syntax.IsValid(s.text)
		s.nextLF = -1
		s.nextCR = -1
	}
	for s.at < len(s.text) {
		line = s.cutLine()
		if len(line) > s.syntax.MaxLine {
			s.fail("the line is over the limit of %d MiB; check that the file is text with line ends",
				s.syntax.MaxLine>>20)
			break
		}
		// Files that were joined with cat have these marks in the middle.
		line = bytes.TrimPrefix(bytes.TrimPrefix(line, []byte(controlZ)), []byte(byteOrderMark))
		line = line[Dialect{}.skipPadding(line, 0):]
		switch {
		case len(line) == 0, strings.IndexByte(s.syntax.Comments, line[0]) >= 0:
		case !s.allValid && !s.syntax.IsValid(line):
			s.badLine("%.60q is not valid %s; correct the line, or name the encoding with --encoding",
				line, s.syntax.Encoding)
		default:
			s.Tally.Rows++
			return line, true
		}
	}
	return nil, false
}

func (s *Scanner) cutLine() []byte {
	s.nextLF, s.nextCR = s.find('\n', s.nextLF), s.find('\r', s.nextCR)
	end := min(s.nextLF, s.nextCR)
	line := s.text[s.at:end]
	s.at = end + 1
	if s.at == s.nextLF && end == s.nextCR {
		s.at++
	}
	s.Tally.Lines++
	s.line = s.Tally.Lines
	return line
}

// find returns the next place of a byte, or the end of the text. It searches only once the place
// found last has been passed, since most files lack one kind of line end altogether.
func (s *Scanner) find(c byte, last int) int {
	if last >= s.at {
		return last
	}
	if i := bytes.IndexByte(s.text[s.at:], c); i >= 0 {
		return s.at + i
	}
	return len(s.text)
}
