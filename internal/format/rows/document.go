package rows

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
)

// A row of JSON travels as one line, so that it can be counted, cut off at a limit and stored like any other. This
// file has the formats that enclose all rows of a result in one JSON document.

// array spells rows as the elements of a JSON array, without its brackets.
type array struct {
	// separator stands between two elements.
	separator string
	// rowEnded is set if the last row is complete, so that a separator must come before more.
	rowEnded bool
}

// append appends the next piece of a stream of rows. A piece may end within a row.
func (a *array) append(text, piece []byte) []byte {
	for len(piece) > 0 {
		if a.rowEnded {
			text = append(text, a.separator...)
		}
		var row []byte
		row, piece, a.rowEnded = bytes.Cut(piece, []byte{'\n'})
		text = append(text, row...)
	}
	return text
}

// SPARQLResults writes a document in the SPARQL 1.1 Query Results JSON Format, as its rows arrive:
//
//	{"head":{"vars":["x"]},"results":{"bindings":[
//	{"x":{"type":"uri","value":"http://example.org/a"}},
//	{"x":{"type":"literal","value":"b"}}
//	]}}
//
// Nothing is written before the first row or Finish, so a query that fails early leaves no half of a document.
type SPARQLResults struct {
	out       io.Writer
	variables []string
	ask       bool
	hasRows   bool
	bindings  array
	buffer    []byte
}

// NewSPARQLResults returns a writer for the answers of a SELECT, or for an ASK, which is true if it gets any row.
func NewSPARQLResults(out io.Writer, variables []string, ask bool) *SPARQLResults {
	return &SPARQLResults{out: out, variables: variables, ask: ask, bindings: array{separator: ",\n"}}
}

func (r *SPARQLResults) head() string {
	variables, _ := json.Marshal(append([]string{}, r.variables...)) // Strings always have an encoding.
	return fmt.Sprintf(`{"head":{"vars":%s},"results":{"bindings":[`, variables)
}

// Write takes rows in the format Bindings, in pieces of any size.
func (r *SPARQLResults) Write(piece []byte) (n int, err error) {
	if len(piece) == 0 {
		return 0, nil
	}
	r.buffer = r.buffer[:0]
	if !r.hasRows {
		r.buffer = append(r.buffer, r.head()+"\n"...)
		r.hasRows = true
	}
	if !r.ask {
		r.buffer = r.bindings.append(r.buffer, piece)
		_, err = r.out.Write(r.buffer)
	}
	return len(piece), err
}

// Finish ends the document.
func (r *SPARQLResults) Finish() error {
	end := "\n]}}\n"
	if r.ask {
		end = fmt.Sprintf(`{"head":{},"boolean":%t}`+"\n", r.hasRows)
	} else if !r.hasRows {
		end = r.head() + "]}}\n"
	}
	_, err := io.WriteString(r.out, end)
	return err
}

// Envelope is the JSON object in which a server answers, such as {"rows":[["a","b"]],"truncated":true}. Its members
// are in the order in which they are added. The zero value has none.
type Envelope struct{ text []byte }

// member begins a member, and makes room for a value of some size.
func (e *Envelope) member(name string, size int) {
	const punctuation = 16
	e.text = slices.Grow(e.text, len(name)+size+punctuation)
	e.text = append(e.text, "{,"[min(len(e.text), 1)])
	e.text = append(AppendJSON(e.text, name), ':')
}

// AddRows adds an array of the rows in a chunk of JSONL.
func (e *Envelope) AddRows(name string, chunk []byte) {
	e.member(name, len(chunk))
	elements := array{separator: ","}
	e.text = elements.append(append(e.text, '['), chunk)
	e.text = append(e.text, ']')
}

// AddText adds a string.
func (e *Envelope) AddText(name, text string) {
	e.member(name, len(text))
	e.text = AppendJSON(e.text, text)
}

// AddJSON adds a value that is JSON already, without any white space around it.
func (e *Envelope) AddJSON(name string, value []byte) {
	e.member(name, len(value))
	e.text = append(e.text, bytes.TrimSpace(value)...)
}

// Add adds plain data, which json.Marshal cannot fail on.
func (e *Envelope) Add(name string, value any) {
	text, _ := json.Marshal(value)
	e.AddJSON(name, text)
}

// Finish returns the object as one line.
func (e *Envelope) Finish() []byte {
	return append(e.text, "{}\n"[min(len(e.text), 1):]...)
}
