package document

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

var item = []byte("item")

type jsonReader struct {
	scanner
	*Writer
	// keys has the keys above the value in hand, one after another.
	keys  []byte
	depth int
}

// ReadJSON reads one value. A key is an edge, a scalar is an edge to a leaf, and an array repeats its
// key, or has the edges item if it has none.
func (w *Writer) ReadJSON(r io.Reader) (err error) {
	defer catch(&err)
	j := &jsonReader{scanner: scanner{reader: r, line: 1}, Writer: w}
	switch j.peek() {
	case end:
		return nil
	case '{':
		j.object(0)
	case '[':
		j.array(0, item)
	default:
		j.toLeaf(0, j.scalarText())
	}
	if j.peek() != end {
		j.failf("more follows the value; a file with a value on each line must end in .jsonl")
	}
	return nil
}

// ReadJSONLines reads each line as an item of the root. If skip is not nil, it is told of each bad
// line, which is then left out.
func (w *Writer) ReadJSONLines(r io.Reader, skip func(record.Note)) error {
	if skip == nil {
		return (&jsonReader{scanner: scanner{reader: r, line: 1}, Writer: w}).items()
	}
	lines := record.NewLineScanner(r, maxText)
	trial := &Writer{Sink: discardSink{}}
	var number int64
	for number = 1; lines.Scan(); number++ {
		read := func(w *Writer) error {
			return (&jsonReader{scanner: scanner{window: lines.Bytes(), line: number, ended: true}, Writer: w}).items()
		}
		if note, bad := errors.AsType[record.Note](read(trial)); bad {
			skip(note)
		} else if err := read(w); err != nil {
			return err
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return tooLong(number)
	}
	return lines.Err()
}

type discardSink struct{}

func (discardSink) Edge(_, _, _ []byte)   {}
func (discardSink) Scalar(_, _, _ []byte) {}

// LooksLikeLines reports whether a text begins with a whole value on its first line, and goes on.
func LooksLikeLines(start []byte) bool {
	first, rest, _ := bytes.Cut(bytes.TrimSpace(start), []byte("\n"))
	return len(rest) > 0 && (&Writer{Sink: discardSink{}}).ReadJSON(bytes.NewReader(first)) == nil
}

func (j *jsonReader) items() (err error) {
	defer catch(&err)
	for ; j.peek() != end; j.inRecord = false {
		j.inRecord = true
		j.value(0, item, false)
		if j.peek() != end {
			j.expected("the end of the line")
		}
	}
	return nil
}

// value adds an edge for a value, or one for each element if it is an array that has a key.
func (j *jsonReader) value(from vertex, label []byte, keyed bool) {
	switch c := j.peek(); {
	case c == '{':
		j.object(j.child(from, label))
	case c == '[' && keyed:
		j.array(from, label)
	case c == '[':
		j.array(j.child(from, label), item)
	default:
		j.scalar(from, label, j.scalarText())
	}
}

func (j *jsonReader) scalarText() []byte {
	if j.peek() == '"' {
		return j.quoted()
	}
	return j.word()
}

// open passes a bracket, and reports whether anything comes before the one that closes it.
func (j *jsonReader) open(closing byte) bool {
	j.at++
	if j.depth == maxDepth {
		panic(failure{tooDeep(j.line)})
	}
	if j.take(closing) {
		return false
	}
	j.depth++
	return true
}

// next reports whether another element follows.
func (j *jsonReader) next(closing byte) bool {
	if j.take(',') {
		return true
	}
	j.depth--
	if !j.take(closing) {
		j.expected("a comma or " + string(closing))
	}
	return false
}

func (j *jsonReader) array(from vertex, label []byte) {
	for more := j.open(']'); more; more = j.next(']') {
		j.value(from, label, false)
	}
}

func (j *jsonReader) object(v vertex) {
	above := len(j.keys)
	for more := j.open('}'); more; more = j.next('}') {
		if j.peek() != '"' {
			j.expected("a key in double quotes")
		}
		j.keys = append(j.keys[:above], j.quoted()...)
		if !j.take(':') {
			j.expected("a colon")
		}
		j.value(v, store.Fixed(j.keys[above:]), true)
	}
	j.keys = j.keys[:above]
}
