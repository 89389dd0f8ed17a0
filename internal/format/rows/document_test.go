package rows

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

// bindings encodes rows of the variables x and y, in which "" is unbound.
func bindings(t *testing.T, rows ...[]string) []byte {
	var out bytes.Buffer
	w := NewWriter(&out, Style{Format: Bindings}, nil, NoLimit)
	e := (&Table{Style: Style{Format: Bindings}, Columns: []string{"x", "y"}, Sink: w}).Encoder()
	for _, row := range rows {
		for _, cell := range row {
			if cell == "" {
				e.Null()
			} else {
				e.Text(cell)
			}
		}
		_ = e.End() // Close reports it.
	}
	if err := errors.Join(e.Close(), w.Finish(t.Context())); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestSPARQLResultsInPiecesOfAnySize(t *testing.T) {
	const head = `{"head":{"vars":["x","y"]},"results":{"bindings":[`
	some := bindings(t, []string{"<u:a>", `"a\n"@en`}, []string{"", "_:b"}, []string{"", ""}, []string{"<a b>", ""})
	for _, c := range []struct {
		rows []byte
		ask  bool
		want string
	}{
		{some, false, head + `
{"x":{"type":"uri","value":"u:a"},"y":{"type":"literal","value":"a\n","xml:lang":"en"}},
{"y":{"type":"bnode","value":"b"}},
{},
{"x":{"type":"literal","value":"<a b>"}}
]}}`},
		{nil, false, head + "]}}"},
		{some, true, `{"head":{},"boolean":true}`},
		{nil, true, `{"head":{},"boolean":false}`},
	} {
		for size := range some {
			var out bytes.Buffer
			results := NewSPARQLResults(&out, []string{"x", "y"}, c.ask)
			for piece := range slices.Chunk(c.rows, size+1) {
				_, _ = results.Write(piece) // A buffer does not fail.
			}
			if err := results.Finish(); err != nil || out.String() != c.want+"\n" {
				t.Fatalf("in pieces of %d: got %s, %v; want %s", size+1, &out, err, c.want)
			}
		}
	}
}

func TestEnvelope(t *testing.T) {
	var e Envelope
	if got := string(e.Finish()); got != "{}\n" {
		t.Errorf("got %s", got)
	}
	e.AddRows("rows", []byte("[\"a\\n\"]\n[1]\n"))
	e.AddRows("none", nil)
	e.AddText("plan", "a\n<b>")
	e.AddJSON("count", []byte("7\n"))
	e.Add("truncated", true)
	const want = `{"rows":[["a\n"],[1]],"none":[],"plan":"a\n<b>","count":7,"truncated":true}` + "\n"
	if got := string(e.Finish()); got != want {
		t.Errorf("got %s", got)
	}
}
