// Package terminal keeps the text of graphs and queries from steering a terminal.
package terminal

import (
	"fmt"
	"io"
	"os"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// File returns the terminal that w writes to, or nil.
func File(w io.Writer) *os.File {
	if escaping, ok := w.(*writer); ok {
		w = escaping.out
	}
	if file, ok := w.(*os.File); ok && file != nil && term.IsTerminal(int(file.Fd())) {
		return file
	}
	return nil
}

// Protect returns an [Escaping] writer if file is a terminal, and otherwise file itself.
func Protect(file *os.File) io.Writer {
	if File(file) == nil {
		return file
	}
	return Escaping(file)
}

// Escaping returns a writer that spells control characters as \u001b, which means the same within
// the quotes of JSON, Turtle and a path, and bytes that are not UTF-8 as \x9b. Tabs and line feeds
// pass, since they divide cells and rows. Many goroutines may use it at once.
func Escaping(out io.Writer) io.Writer { return &writer{out: out} }

// EscapingCSV is [Escaping] for CSV, where a tab or a line feed between quotes belongs to a name.
func EscapingCSV(out io.Writer) io.Writer { return &writer{out: out, csv: true} }

type writer struct {
	out io.Writer
	csv bool

	mutex    sync.Mutex
	inQuotes bool
	// unfinished is the start of a character whose rest is in the next write.
	unfinished string
}

func (w *writer) Write(p []byte) (int, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	text := w.unfinished + string(p)
	escaped := make([]byte, 0, len(text))
	for utf8.FullRuneInString(text) {
		r, size := utf8.DecodeRuneInString(text)
		if w.csv && r == '"' {
			w.inQuotes = !w.inQuotes
		}
		divides := (r == '\t' || r == '\n') && !w.inQuotes
		switch {
		case r == utf8.RuneError && size == 1:
			escaped = fmt.Appendf(escaped, `\x%02x`, text[0])
		case isControl(r) && !divides:
			escaped = fmt.Appendf(escaped, `\u%04x`, r)
		default:
			escaped = append(escaped, text[:size]...)
		}
		text = text[size:]
	}
	w.unfinished = text
	if _, err := w.out.Write(escaped); err != nil {
		return 0, err
	}
	return len(p), nil
}

// isControl includes the embeddings, overrides and isolates, which reorder the rest of a line.
func isControl(r rune) bool {
	return unicode.IsControl(r) || r >= '\u202a' && r <= '\u202e' || r >= '\u2066' && r <= '\u2069'
}
