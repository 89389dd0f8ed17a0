package triples

import (
	"errors"
	"strings"
	"unicode/utf8"
)

// startsWord is PN_CHARS_BASE of the grammars.
func startsWord(r rune) bool {
	if r < utf8.RuneSelf {
		return letters.has(int(r))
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

// startsLabel holds for the first character of a blank node's label or of a local name.
func startsLabel(r rune) bool { return startsWord(r) || r == '_' || r >= '0' && r <= '9' }

// continuesWord is PN_CHARS.
func continuesWord(r rune) bool {
	return startsLabel(r) || r == '-' || r == 0xB7 || r >= 0x300 && r <= 0x36F || r == 0x203F || r == 0x2040
}

var (
	withinWord = classOf(func(b byte) bool { return b < utf8.RuneSelf && continuesWord(rune(b)) })
	hexDigits  = classOf(func(b byte) bool { return digits[b] || (b|0x20)-'a' < 6 })
)

func (c *cursor) peekRune() (r rune, size int) {
	if b := c.peek(0); b < utf8.RuneSelf {
		return rune(b), 1
	}
	return utf8.DecodeRune(c.text[c.at:])
}

// word passes over a prefix or a label, if there is one. It may have dots, but not at its end.
func (c *cursor) word(starts func(rune) bool) []byte {
	start, last := c.at, c.at
	for r, size := c.peekRune(); c.at == start && starts(r) || c.at > start && (r == '.' || continuesWord(r)); r, size = c.peekRune() {
		if c.at += size; len(c.span(&withinWord)) > 0 || r != '.' {
			last = c.at
		}
	}
	c.at = last
	return c.text[start:last]
}

// label appends the label of a blank node.
func (c *cursor) label(dst []byte) ([]byte, error) {
	start := c.at
	if c.follows("_:") {
		c.at += len("_:")
		if label := c.word(startsLabel); len(label) > 0 {
			return append(dst, label...), nil
		}
	}
	c.at = start
	return dst, c.expected("a blank node such as _:b1")
}

// name appends a keyword, or a prefixed name without its backslashes, or nothing if there is neither.
func (c *cursor) name(dst []byte) ([]byte, error) {
	if dst = append(dst, c.word(startsWord)...); c.peek(0) != ':' {
		return dst, nil
	}
	c.at++
	dst = append(dst, ':')
	for first, dots := true, 0; ; first = false {
		r, size := c.peekRune()
		switch {
		case r == '\\':
			if c.at++; strings.IndexByte(`_~.-!$&'()*+,;=/?#@%`, byte(c.peek(0))) < 0 {
				return dst, c.expected("punctuation after the backslash in a prefixed name")
			}
		case r == '%':
			if !hexDigits.has(c.peek(1)) || !hexDigits.has(c.peek(2)) {
				return dst, errPercent
			}
		case r == '.' && !first:
			dst = append(dst, '.')
			c.at++
			dots++
			continue
		case r != ':' && !startsLabel(r) && (first || !continuesWord(r)):
			c.at -= dots
			return dst[:len(dst)-dots], nil
		}
		start := c.at
		c.at += size
		c.span(&withinWord)
		dst, dots = append(dst, c.text[start:c.at]...), 0
	}
}

var errPercent = errors.New(`a "%" in a prefixed name must be followed by two hexadecimal digits`)

// number appends a number as it is written.
func (c *cursor) number(dst []byte) ([]byte, error) {
	start := c.at
	if b := c.peek(0); b == '+' || b == '-' {
		c.at++
	}
	count := len(c.span(&digits))
	// Any other dot ends the statement.
	if c.peek(0) == '.' && (digits.has(c.peek(1)) || c.exponentAt(1) > 0) {
		c.at++
		count += len(c.span(&digits))
	}
	if count == 0 {
		c.at = start
		return dst, c.expected("an object")
	}
	if lead := c.exponentAt(0); lead > 0 {
		c.at += lead
		c.span(&digits)
	}
	return append(dst, c.text[start:c.at]...), nil
}

// exponentAt returns the length of an exponent before its digits, or 0 if there is none.
func (c *cursor) exponentAt(ahead int) int {
	if c.peek(ahead)|0x20 != 'e' {
		return 0
	}
	lead := 1
	if b := c.peek(ahead + 1); b == '+' || b == '-' {
		lead++
	}
	if !digits.has(c.peek(ahead + lead)) {
		return 0
	}
	return lead
}
