// Package turtle parses N-Triples, N-Quads and Turtle, as RDF 1.1 defines them. It gives each term
// the name that package rdf would.
package turtle

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// MaxSize is the limit on a line of N-Triples or N-Quads and on a token of Turtle, in bytes.
const MaxSize = 64 << 20

// end is what peek finds after the text.
const end = -1

// cursor reads the tokens that the syntaxes share. Each method starts at the first byte of its
// token, and appends what that stands for to dst.
type cursor struct {
	text []byte
	at   int
	// needsMore is set by a look beyond the text, after which more text could change the outcome.
	needsMore bool
}

func (c *cursor) peek(ahead int) int {
	if c.at+ahead >= len(c.text) {
		c.needsMore = true
		return end
	}
	return int(c.text[c.at+ahead])
}

// follows reports whether the text goes on with s.
func (c *cursor) follows(s string) bool {
	for i := range len(s) {
		if c.peek(i) != int(s[i]) {
			return false
		}
	}
	return true
}

// class is a set of bytes.
type class [256]bool

func classOf(has func(b byte) bool) (c class) {
	for b := range c {
		c[b] = has(byte(b))
	}
	return c
}

var (
	digits        = classOf(func(b byte) bool { return b-'0' < 10 })
	letters       = classOf(func(b byte) bool { return (b|0x20)-'a' < 26 })
	alphanumerics = classOf(func(b byte) bool { return digits[b] || letters[b] })
	spaces        = classOf(func(b byte) bool { return b == ' ' || b == '\t' })
	withinLine    = classOf(func(b byte) bool { return b != '\n' && b != '\r' })
	withinString  = classOf(func(b byte) bool { return strings.IndexByte("\"'\\\n\r", b) < 0 })
	withinIRI     = classOf(rdf.AllowedInIRI)
)

func (c *class) has(b int) bool { return b != end && c[b] }

// span passes over the bytes of a class and returns them.
func (c *cursor) span(of *class) []byte {
	rest := c.text[c.at:]
	for i, b := range rest {
		if !of[b] {
			c.at += i
			return rest[:i]
		}
	}
	c.at, c.needsMore = len(c.text), true
	return rest
}

// excerpt describes what comes next, for a message.
func (c *cursor) excerpt() string {
	const mostBytes = 40
	n := 0
	for withinLine.has(c.peek(n)) && (n < mostBytes || n < mostBytes+utf8.UTFMax && !utf8.RuneStart(c.text[c.at+n])) {
		n++
	}
	if n == 0 {
		return "the end of the line"
	}
	return strconv.Quote(string(c.text[c.at : c.at+n]))
}

func (c *cursor) expected(what string) error {
	var hint string
	switch {
	case c.follows("<<"):
		hint = "; the triple terms of RDF 1.2 are not supported"
	case c.follows("{"):
		hint = "; TriG and N3 are not supported"
	case c.follows("\x00"):
		hint = "; if the file is UTF-16 or UTF-32, say so with --encoding"
	}
	return fmt.Errorf("expected %s, but found %s%s", what, c.excerpt(), hint)
}

// iri appends what stands between angle brackets.
func (c *cursor) iri(dst []byte) ([]byte, error) {
	if c.peek(0) != '<' || c.peek(1) == '<' {
		return dst, c.expected("an IRI in angle brackets")
	}
	c.at++
	for start := len(dst); ; {
		dst = append(dst, c.span(&withinIRI)...)
		r := rune(c.peek(0))
		switch r {
		case '>':
			c.at++
			return dst, nil
		case end, '\n', '\r':
			return dst, fmt.Errorf(`the IRI %.60q has no closing ">"`, dst[start:])
		case '\\':
			var err error
			if r, err = c.codePoint(); err != nil {
				return dst, err
			}
			if r >= utf8.RuneSelf || withinIRI[r] {
				dst = utf8.AppendRune(dst, r)
				continue
			}
		}
		return dst, fmt.Errorf(`an IRI cannot have %q, as after %.60q; write it as %%%02X, or close the IRI with ">"`,
			r, dst[start:], r)
	}
}

// codePoint reads an escape with \u or \U.
func (c *cursor) codePoint() (rune, error) {
	size := len(`\u0000`)
	if c.peek(1) == 'U' {
		size = len(`\U00000000`)
	}
	if c.peek(1)|0x20 == 'u' && c.peek(size-1) != end {
		escape := c.text[c.at : c.at+size]
		if value, err := strconv.ParseUint(mem.String(escape[2:]), 16, 32); err == nil {
			if !utf8.ValidRune(rune(value)) {
				return 0, fmt.Errorf(
					`%s is not a Unicode character; one beyond \uFFFF is written with \U and eight digits`, escape)
			}
			c.at += size
			return rune(value), nil
		}
	}
	return 0, fmt.Errorf("%s does not start with an escape that is allowed here", c.excerpt())
}

// quoted appends the value of a string between one quote or three.
func (c *cursor) quoted(dst []byte, quotes string) ([]byte, error) {
	c.at += len(quotes)
	for start := len(dst); ; {
		dst = append(dst, c.span(&withinString)...)
		switch b := c.peek(0); {
		case c.follows(quotes):
			c.at += len(quotes)
			return dst, nil
		case b == end, len(quotes) == 1 && !withinLine[b]:
			return dst, fmt.Errorf("the string %.60q has no closing %s", dst[start:], quotes)
		case b != '\\':
			dst = append(dst, byte(b))
			c.at++
		default:
			if unescaped, ok := rdf.Unescape(byte(c.peek(1))); ok {
				dst = append(dst, unescaped)
				c.at += 2
				continue
			}
			r, err := c.codePoint()
			if err != nil {
				return dst, err
			}
			dst = utf8.AppendRune(dst, r)
		}
	}
}

var errDirection = errors.New("the text directions of RDF 1.2, as in @ar--rtl, are not supported")

// language appends a language tag without its @.
func (c *cursor) language(dst []byte) ([]byte, error) {
	c.at++
	for start, part := c.at, &letters; ; part = &alphanumerics {
		if len(c.span(part)) == 0 || digits.has(c.peek(0)) {
			c.at = start - 1
			return dst, c.expected("a language tag such as @en or @en-GB")
		}
		if c.follows("--") {
			return dst, errDirection
		}
		if c.peek(0) != '-' {
			return append(dst, c.text[start:c.at]...), nil
		}
		c.at++
	}
}
