package record

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const replacementCharacter = "\ufffd"

// IsASCII reports whether text reads the same in UTF-8 and Windows-1252.
func IsASCII(text []byte) bool {
	for _, c := range text {
		if c >= utf8.RuneSelf {
			return false
		}
	}
	return true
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
	case s.plain.suspectBits == 0 || IsASCII(r.Raw):
	case s.isSound(r.Raw):
		s.see(utf8Text, firstBeyondASCII(r.Cells))
		if !s.checkedRest && s.isSound(s.text[s.at:]) {
			s.plain.suspectBits = 0
		}
		s.checkedRest = true
	case s.syntax.Encoding != "":
		s.badLine("%.60q is not valid %s, the encoding of this file; correct the line, or name another with --encoding", r.Raw, s.syntax.Encoding)
		return false
	case !r.DecodeLegacy():
		s.badLine("%.60q is neither UTF-8 nor Windows-1252; name the encoding with --encoding", r.Raw)
		return false
	default:
		s.see(legacyText, firstBeyondASCII(r.Cells))
	}
	return true
}

func (s *Scanner) isSound(text []byte) bool {
	if s.syntax.Transcoded {
		return !bytes.Contains(text, []byte(replacementCharacter))
	}
	return utf8.Valid(text)
}

func firstBeyondASCII(cells [][]byte) []byte {
	for _, cell := range cells {
		if !IsASCII(cell) {
			return cell
		}
	}
	return nil
}
