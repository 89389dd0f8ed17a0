package document

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

// texts collects the scalars.
type texts struct{ found []string }

func (t *texts) Edge(_, label, target []byte) {
	if bytes.Equal(target, leaf) {
		t.found = append(t.found, string(label))
	}
}

func (t *texts) Scalar(_, _, target []byte) {
	label, _ := ScalarEdge(target)
	t.found = append(t.found, string(label))
}

// scalarsOf is the oracle, by the standard library.
func scalarsOf(text string) (found []string) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		switch token := token.(type) {
		case json.Delim:
		case string:
			if !strings.HasPrefix(strings.TrimSpace(text[decoder.InputOffset():]), ":") {
				found = append(found, token)
			}
		default:
			spelled, _ := json.Marshal(token)
			found = append(found, string(spelled))
		}
	}
	return found
}

func wantPlaced(t *testing.T, err error) {
	if note, ok := errors.AsType[record.Note](err); err != nil && (!ok || note.Line < 1) {
		t.Fatalf("an error without a line: %v", err)
	}
}

func FuzzJSON(f *testing.F) {
	for _, text := range []string{`{"a": [1e-3, -0.5, true, null, {}], "b\n": "\ud83d\ude00\ud83d\u0041"}`, `"x"`,
		`[01]`, `[1.]`, "[\"\\"} {
		f.Add(text, uint8(3))
	}
	f.Fuzz(func(t *testing.T, text string, cut uint8) {
		// The space in front moves the end of the first window into the text.
		var sink texts
		err := (&Writer{Sink: &sink}).ReadJSON(strings.NewReader(strings.Repeat(" ", 1<<16-int(cut)) + text))
		wantPlaced(t, err)
		if valid := json.Valid([]byte(text)) && utf8.ValidString(text) ||
			strings.Trim(text, " \t\r\n") == ""; valid != (err == nil) {
			t.Fatalf("valid is %v, but the error is %v", valid, err)
		}
		if err == nil && !slices.Equal(sink.found, scalarsOf(text)) {
			t.Fatalf("got %q, want %q", sink.found, scalarsOf(text))
		}
		wantPlaced(t, (&Writer{Sink: &sink}).ReadJSONLines(strings.NewReader(text), func(record.Note) {}))
	})
}

func FuzzXML(f *testing.F) {
	f.Add(`<?xml version="1.0" encoding="x"?><a b="c">d<e/></a>`)
	f.Fuzz(func(t *testing.T, text string) {
		wantPlaced(t, (&Writer{Sink: discardSink{}}).ReadXML(strings.NewReader(text),
			func(_ string, r io.Reader) (io.Reader, error) { return r, nil }))
	})
}

func FuzzTree(f *testing.F) {
	f.Add(`&r := {a: &x, "b": {<c>: {}}} &x := {e: &r}`)
	f.Fuzz(func(t *testing.T, text string) {
		wantPlaced(t, (&Writer{Sink: discardSink{}}).ReadTree(strings.NewReader(text)))
	})
}
