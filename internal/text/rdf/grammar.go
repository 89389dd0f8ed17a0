package rdf

import (
	"strings"
	"unicode/utf8"
)

// This file has the terminals that the grammars of Turtle and SPARQL 1.1 share, under the names that they have there.
// The loops that apply them are apart: Turtle is read as a stream of bytes, and a query as one string.

// StartsPrefix is PN_CHARS_BASE of the grammars.
func StartsPrefix(r rune) bool {
	if r < utf8.RuneSelf {
		return r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
	}
	for _, span := range [...][2]rune{
		{0xC0, 0xD6}, {0xD8, 0xF6}, {0xF8, 0x2FF}, {0x370, 0x37D}, {0x37F, 0x1FFF}, {0x200C, 0x200D},
		{0x2070, 0x218F}, {0x2C00, 0x2FEF}, {0x3001, 0xD7FF}, {0xF900, 0xFDCF}, {0xFDF0, 0xFFFD}, {0x10000, 0xEFFFF},
	} {
		if r <= span[1] {
			return r >= span[0]
		}
	}
	return false
}

// StartsLocalName holds for the first character of a local name or of a blank node's label.
func StartsLocalName(r rune) bool { return StartsPrefix(r) || r == '_' || r >= '0' && r <= '9' }

// ContinuesName is PN_CHARS.
func ContinuesName(r rune) bool {
	return StartsLocalName(r) || r == '-' || r == 0xB7 || r >= 0x300 && r <= 0x36F || r == 0x203F || r == 0x2040
}

// IsLocalEscape is PN_LOCAL_ESC: it reports whether a backslash may stand before c in a local name, as in ex:a\/b.
func IsLocalEscape(c byte) bool { return strings.IndexByte(`_~.-!$&'()*+,;=/?#@%`, c) >= 0 }

// AllowedInIRI reports whether IRIREF may have the byte c between its angle brackets.
func AllowedInIRI(c byte) bool { return c > ' ' && strings.IndexByte("<>\"{}|^`\\", c) < 0 }

// Unescape is ECHAR: it returns the byte that a backslash and c stand for in a string.
func Unescape(c byte) (_ byte, ok bool) {
	i := strings.IndexByte(`tbnrf"'\`, c)
	if i < 0 {
		return 0, false
	}
	return "\t\b\n\r\f\"'\\"[i], true
}

// TypeOfNumber returns the datatype, within Schema, of a number that is written without quotes.
func TypeOfNumber(number string) string {
	switch {
	case strings.ContainsAny(number, "eE"):
		return "double"
	case strings.Contains(number, "."):
		return "decimal"
	}
	return "integer"
}
