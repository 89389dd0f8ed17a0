package turtle

import (
	"bytes"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// Syntax is what a text seems to be written in.
type Syntax int

// Lines stands for both N-Triples and N-Quads, and Terse for Turtle.
const (
	Other Syntax = iota
	Lines
	Terse
)

// Recognise tells the syntax from a text, or from its start if cut is set. A table whose cells are terms
// is not RDF, since it lacks the punctuation. Some lines may be bad, and the encoding may be wrong.
func Recognise(start []byte, cut bool) Syntax {
	start = bytes.ToValidUTF8(start, []byte("x"))
	if whole := (record.Dialect{NoQuotes: true}).Cut(start); cut && whole > 0 {
		start = start[:whole]
	}
	good, bad := countLines(start)
	if good > 0 && bad == 0 {
		return Lines
	}
	t := Turtle{BufferSize: len(start) + 1, Emit: func(_, _, _ []byte) error { return nil }}
	readToEnd := t.Read(bytes.NewReader(start)) == nil || cut && t.at == len(t.text)
	switch {
	case t.isTurtle && (readToEnd || len(t.Prefixes) > 0 || t.Base != "" || good < bad):
		return Terse
	case good > 0 && good >= bad:
		return Lines
	}
	return Other
}

// countLines gives up after a few bad lines, which is soon in a table.
func countLines(text []byte) (good, bad int) {
	const enough = 20
	p := LineParser{Quads: true}
	lines := record.NewScanner(LineSyntax("", false), true)
	for lines.Reset(text); bad < enough; {
		line, ok := lines.NextLine()
		if !ok {
			break
		}
		if _, _, _, err := p.Parse(line); err != nil {
			bad++
		} else {
			good++
		}
	}
	return good, bad
}
