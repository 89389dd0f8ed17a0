package document

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// scanner reads the tokens of JSON through a window that grows only for a long one. It panics with a failure.
type scanner struct {
	reader io.Reader
	window []byte
	at     int
	line   int64
	ended  bool
	// inRecord makes the end of the line that of the text.
	inRecord bool
	// text holds a string whose escapes have been undone.
	text []byte
}

type failure struct{ error }

// catch, when deferred, turns a scanner's panic into its error.
func catch(err *error) {
	switch value := recover().(type) {
	case nil:
	case failure:
		*err = value.error
	default:
		panic(value)
	}
}

func (s *scanner) failf(format string, args ...any) {
	panic(failure{record.Notef(s.line, format, args...)})
}

// more reads on, and keeps what has not been taken. It reports whether there was more.
func (s *scanner) more() bool {
	const leastWindow = 1 << 16
	if s.ended {
		return false
	}
	kept := s.window[s.at:]
	s.checkLength(len(kept) - len(`"`))
	if room := max(2*len(kept), leastWindow); room > cap(s.window) {
		s.window = make([]byte, 0, room)
	}
	s.window = append(s.window[:0], kept...)
	s.at = 0
	n, err := io.ReadFull(s.reader, s.window[len(kept):cap(s.window)])
	s.window = s.window[:len(kept)+n]
	// A decompressor says io.ErrUnexpectedEOF of a file that is cut off, and says it again.
	if errors.Is(err, io.ErrUnexpectedEOF) {
		_, err = s.reader.Read(make([]byte, 1))
	}
	s.ended = err != nil
	if s.ended && !errors.Is(err, io.EOF) {
		panic(failure{err})
	}
	return n > 0
}

func (s *scanner) checkLength(n int) {
	if n > maxText {
		panic(failure{tooLong(s.line)})
	}
}

// end is what peek returns at the end of the text.
const end = -1

// peek skips space and returns the next byte.
func (s *scanner) peek() int {
	for {
		for ; s.at < len(s.window); s.at++ {
			switch c := s.window[s.at]; c {
			case '\n':
				if s.inRecord {
					return end
				}
				s.line++
			case ' ', '\t', '\r':
			default:
				return int(c)
			}
		}
		if !s.more() {
			return end
		}
	}
}

func (s *scanner) take(c byte) bool {
	found := s.peek() == int(c)
	if found {
		s.at++
	}
	return found
}

func (s *scanner) expected(what string) {
	if s.peek() == end && s.inRecord {
		s.failf("expected %s, but the line ends; in JSON Lines a record must be on one line", what)
	} else if s.peek() == end {
		s.failf("expected %s, but the text ends", what)
	}
	found, _, _ := bytes.Cut(s.window[s.at:min(s.at+20, len(s.window))], []byte("\n"))
	s.failf("expected %s, found %q", what, found)
}

// plain marks the bytes that stand for themselves in a string, and inWord those of any other scalar.
var plain, inWord = func() (plain, inWord [256]bool) {
	for c := range plain {
		plain[c] = c >= ' ' && c < utf8.RuneSelf && c != '"' && c != '\\'
		inWord[c] = c >= '0' && c <= '9' || c|' ' >= 'a' && c|' ' <= 'z' || c == '-' || c == '+' || c == '.'
	}
	return plain, inWord
}()

// span returns the position, from the next byte on, of the first that is not in a class and not before from.
func (s *scanner) span(from int, class *[256]bool) int {
	for {
		rest := s.window[s.at:]
		for from < len(rest) && class[rest[from]] {
			from++
		}
		if from < len(rest) || !s.more() {
			return from
		}
	}
}

// word reads a number, true, false or null. It is valid until the next call.
func (s *scanner) word() []byte {
	n := s.span(0, &inWord)
	s.checkLength(n)
	word := s.window[s.at : s.at+n]
	if text := mem.String(word); !isNumber(text) && text != "true" && text != "false" && text != "null" {
		s.expected("a value")
	}
	s.at += n
	return word
}

func isNumber(text string) bool {
	skip := func(characters string) bool {
		found := text != "" && (text[0] == characters[0] || text[0] == characters[len(characters)-1])
		if found {
			text = text[1:]
		}
		return found
	}
	digits := func() (some bool) {
		for ; text != "" && text[0]-'0' <= 9; some = true {
			text = text[1:]
		}
		return some
	}
	skip("-")
	if !skip("0") && !digits() || skip(".") && !digits() {
		return false
	}
	if skip("eE") {
		skip("+-")
		return digits() && text == ""
	}
	return text == ""
}

// quoted reads a string, which is valid until the next call.
func (s *scanner) quoted() []byte {
	simple := true
	for n := s.span(1, &plain); ; n = s.span(n+1, &plain) {
		if s.at+n >= len(s.window) {
			s.failf("a string is never closed")
		}
		switch c := s.window[s.at+n]; {
		case c == '"':
			text := s.window[s.at+1 : s.at+n]
			s.checkLength(len(text))
			s.at += n + 1
			if !simple {
				return s.unescape(text)
			}
			return text
		case c < ' ':
			s.failf("a string has the control character %q, which needs an escape; is a quote missing?", c)
		case c == '\\':
			n++
		}
		simple = false
	}
}

func (s *scanner) unescape(text []byte) []byte {
	if !utf8.Valid(text) {
		s.failf("a string is not UTF-8; name the encoding with --encoding")
	}
	s.text = s.text[:0]
	for {
		before, rest, escaped := bytes.Cut(text, []byte{'\\'})
		s.text = append(s.text, before...)
		if !escaped {
			return s.text
		}
		if i := bytes.IndexByte([]byte(`"\/bfnrt`), rest[0]); i >= 0 {
			s.text = append(s.text, "\"\\/\b\f\n\r\t"[i])
			text = rest[1:]
			continue
		}
		r, ok := codeUnit(rest)
		if !ok {
			s.failf(`a string has the unknown escape \%.5s`, rest)
		}
		text = rest[5:]
		if len(text) > 0 && text[0] == '\\' {
			if low, _ := codeUnit(text[1:]); utf16.DecodeRune(r, low) != utf8.RuneError {
				r = utf16.DecodeRune(r, low)
				text = text[6:]
			}
		}
		s.text = utf8.AppendRune(s.text, r)
	}
}

// codeUnit reads u and four hexadecimal digits.
func codeUnit(text []byte) (rune, bool) {
	if len(text) < 5 || text[0] != 'u' {
		return 0, false
	}
	unit, err := strconv.ParseUint(mem.String(text[1:5]), 16, 16)
	return rune(unit), err == nil
}
