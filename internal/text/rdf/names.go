package rdf

import "unicode/utf8"

// Turtle and SPARQL have the same characters in prefixed names and in the labels of blank nodes.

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
