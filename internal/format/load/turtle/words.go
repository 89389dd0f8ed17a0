package turtle

import (
	"errors"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

var (
	withinWord = classOf(func(b byte) bool { return b < utf8.RuneSelf && rdf.ContinuesName(rune(b)) })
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
	for {
		r, size := c.peekRune()
		if c.at == start && !starts(r) || c.at > start && r != '.' && !rdf.ContinuesName(r) {
			break
		}
		c.at += size
		if len(c.span(&withinWord)) > 0 || r != '.' {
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
		if label := c.word(rdf.StartsLocalName); len(label) > 0 {
			return append(dst, label...), nil
		}
	}
	c.at = start
	return dst, c.expected("a blank node such as _:b1")
}

// name appends a keyword, or a prefixed name without its backslashes, or nothing if there is neither.
func (c *cursor) name(dst []byte) ([]byte, error) {
	dst = append(dst, c.word(rdf.StartsPrefix)...)
	if c.peek(0) != ':' {
		return dst, nil
	}
	c.at++
	dst = append(dst, ':')
	for first, dots := true, 0; ; first = false {
		r, size := c.peekRune()
		switch {
		case r == '\\':
			c.at++
			if !rdf.IsLocalEscape(byte(c.peek(0))) {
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
		case r != ':' && !rdf.StartsLocalName(r) && (first || !rdf.ContinuesName(r)):
			c.at -= dots
			return dst[:len(dst)-dots], nil
		}
		start := c.at
		c.at += size
		c.span(&withinWord)
		dst = append(dst, c.text[start:c.at]...)
		dots = 0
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
