package record

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const replacementCharacter = "\ufffd"

func isASCII(text []byte) bool {
	for _, c := range text {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
}

// UTF8Cell returns the first cell that is UTF-8 and not just ASCII, or nil.
func (r *Record) UTF8Cell() []byte {
	for _, cell := range r.Cells {
		if !isASCII(cell) && utf8.Valid(cell) {
			return cell
		}
	}
	return nil
}

// DecodeLegacy converts the cells from Windows-1252. It reports whether that knows every byte.
func (r *Record) DecodeLegacy() bool {
	known := true
	for i, cell := range r.Cells {
		start := len(r.scratch)
		for _, c := range cell {
			decoded := charmap.Windows1252.DecodeByte(c)
			known = known && decoded != utf8.RuneError
			r.scratch = utf8.AppendRune(r.scratch, decoded)
		}
		r.Cells[i] = r.scratch[start:]
	}
	return known
}

// decode makes the cells of a record UTF-8, or reports false for a bad line.
func (s *Scanner) decode(r *Record) bool {
	switch {
	case s.plain.suspectBits == 0 || isASCII(r.Raw):
	case s.syntax.IsValid(r.Raw):
		s.see(utf8Text, r.UTF8Cell())
		if !s.checkedRest && s.syntax.IsValid(s.text[s.at:]) {
			s.plain.suspectBits = 0
		}
		s.checkedRest = true
	case s.syntax.Encoding != "":
		s.badLine("%.60q is not valid %s, the encoding of this file; correct the line, or name another with --encoding",
			r.Raw, s.syntax.Encoding)
		return false
	default:
		return s.decodeLegacy(r)
	}
	return true
}

func (s *Scanner) decodeLegacy(r *Record) bool {
	if cell := r.UTF8Cell(); cell != nil {
		s.see(utf8Text, cell)
	}
	invalid := slices.IndexFunc(r.Cells, func(cell []byte) bool { return !utf8.Valid(cell) })
	if invalid < 0 || !r.DecodeLegacy() {
		s.badLine("%.60q is neither UTF-8 nor Windows-1252; name the encoding with --encoding", r.Raw)
		return false
	}
	s.see(legacyText, r.Cells[invalid])
	return true
}

// IsValid reports whether text was valid in the file's encoding.
func (s *Syntax) IsValid(text []byte) bool {
	if s.Transcoded {
		return !bytes.Contains(text, []byte(replacementCharacter))
	}
	return utf8.Valid(text)
}
