package turtle

import (
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

const byteOrderMark = "\ufeff"

// maxTerm is a variable so that tests can lower it.
var maxTerm = MaxSize

// window moves a cursor along a stream. Its text is whole, valid characters. A token that runs into the end of the
// text is read again from its start after a refill. The text that is kept at least doubles each time, so a long token
// takes linear time.
type window struct {
	cursor
	input    io.Reader
	encoding record.Syntax
	// buffer starts with the text. size is how much is read at a time.
	buffer []byte
	size   int
	// stop is why no more text will come: io.EOF, or a failure that lies just after the text.
	stop error
	// line is that of the cursor, and afterCR is set if an LF there would not be another line end.
	line    int64
	afterCR bool
}

// failure carries an error up to Turtle.Read.
type failure struct{ error }

func (w *window) fail(format string, args ...any) {
	panic(failure{record.Notef(w.line, format, args...)})
}

// refill drops the text before the cursor and reads more, or reports that the input has ended.
func (w *window) refill() bool {
	switch {
	case errors.Is(w.stop, io.EOF):
		return false
	case errors.Is(w.stop, errInvalid):
		w.line += record.CountLineEnds(w.text[w.at:])
		w.fail("the line is not valid %s; correct it, or name the encoding with --encoding", w.encoding.Encoding)
	case w.stop != nil:
		panic(failure{w.stop})
	}
	checked := len(w.text) - w.at
	kept := w.buffer[:copy(w.buffer, w.buffer[w.at:])]
	w.buffer, w.stop = record.Fill(w.input, kept, len(kept)+max(w.size, min(len(kept), maxTerm+1-len(kept))))
	fresh := w.buffer[checked:]
	if !errors.Is(w.stop, io.EOF) {
		fresh = withoutPartialRune(fresh)
	}
	if !w.encoding.IsValid(fresh) {
		fresh = w.validStart(fresh)
		w.stop = errInvalid
	}
	w.text, w.at = w.buffer[:checked+len(fresh)], 0
	return true
}

var errInvalid = errors.New("the text is not valid in its encoding")

func withoutPartialRune(text []byte) []byte {
	for at := len(text) - 1; at >= max(0, len(text)-utf8.UTFMax); at-- {
		if utf8.RuneStart(text[at]) && !utf8.FullRune(text[at:]) {
			return text[:at]
		}
	}
	return text
}

func (w *window) validStart(text []byte) []byte {
	for at := 0; ; {
		_, size := utf8.DecodeRune(text[at:])
		if size == 0 || !w.encoding.IsValid(text[at:at+size]) {
			return text[:at]
		}
		at += size
	}
}

// take reads a token with one of the cursor's methods, which starts again if it ran out of text.
func (w *window) take(dst []byte, scan func(*cursor, []byte) ([]byte, error)) []byte {
	for {
		start := w.at
		w.needsMore = false
		result, err := scan(&w.cursor, dst)
		if w.at-start > maxTerm || w.needsMore && len(w.text)-start > maxTerm+w.size {
			w.fail(
				"the term that starts here is over the limit of %d MiB; check that its quotes or brackets are closed",
				maxTerm>>20)
		}
		if after := w.at; w.needsMore {
			w.at = start
			if w.refill() {
				continue
			}
			w.at = after
		}
		if err != nil {
			w.fail("%v", err)
		}
		return result
	}
}

// sees is follows for a window.
func (w *window) sees(s string) bool {
	for {
		w.needsMore = false
		if found := w.follows(s); !w.needsMore || !w.refill() {
			return found
		}
	}
}

// next passes over white space and comments, and returns the byte after them. At the end it leaves
// the line at that of the last token, which is where something is missing.
func (w *window) next() int {
	for line, inComment := w.line, false; ; {
		skipped := &spaces
		if inComment {
			skipped = &withinLine
		}
		if len(w.span(skipped)) > 0 {
			w.afterCR = false
		}
		b := w.peek(0)
		switch {
		case b == end:
			if w.refill() {
				continue
			}
			w.line = line
			return end
		case b == '\r', b == '\n' && !w.afterCR:
			w.line++
		case b == '\n', b == '#', b == controlZ && w.endsAfterOne():
		case b == int(byteOrderMark[0]) && bytes.HasPrefix(w.text[w.at:], []byte(byteOrderMark)):
			// Files that were joined with cat have these marks in the middle.
			w.at += len(byteOrderMark) - 1
		default:
			w.afterCR = false
			return b
		}
		w.at++
		w.afterCR, inComment = b == '\r', b == '#'
	}
}

// controlZ is how DOS programs end a file.
const controlZ = 0x1a

func (w *window) endsAfterOne() bool {
	for w.at+1 == len(w.text) {
		if !w.refill() {
			return true
		}
	}
	return false
}

// accept passes over the next token if it is the given punctuation.
func (w *window) accept(mark int) bool {
	found := w.next() == mark
	if found {
		w.at++
	}
	return found
}

func (w *window) require(mark int, wanted string) {
	if !w.accept(mark) {
		w.reject(wanted)
	}
}

// reject fails at the next token.
func (w *window) reject(wanted string) {
	if w.next() == end {
		w.fail("expected %s, but the file ends; check that it is whole", wanted)
	}
	w.take(nil, func(c *cursor, _ []byte) ([]byte, error) { return nil, c.expected(wanted) })
}
