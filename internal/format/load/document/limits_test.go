package document

import (
	"io"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

func readers() map[string]func(io.Reader) error {
	w := &Writer{Sink: discardSink{}}
	return map[string]func(io.Reader) error{
		"JSON":  w.ReadJSON,
		"tree":  w.ReadTree,
		"XML":   func(r io.Reader) error { return w.ReadXML(r, nil) },
		"lines": func(r io.Reader) error { return w.ReadJSONLines(r, func(record.Note) {}) },
	}
}

// wantLimit reads the text of the greatest size, and of one more.
func wantLimit(t *testing.T, format string, most int, text func(size int) string) {
	t.Helper()
	read := readers()[format]
	if err := read(strings.NewReader(text(most))); err != nil {
		t.Errorf("%s %.9q at the limit: %v", format, text(most), err)
	}
	if err := read(strings.NewReader(text(most + 1))); err == nil ||
		!strings.Contains(err.Error(), "beyond the limit") {
		t.Errorf("%s %.9q over the limit: %v", format, text(most), err)
	}
}

func TestDepthLimit(t *testing.T) {
	nested := func(open, closing string) func(int) string {
		return func(n int) string { return strings.Repeat(open, n) + strings.Repeat(closing, n) }
	}
	wantLimit(t, "JSON", maxDepth, nested("[", "]"))
	wantLimit(t, "XML", maxDepth, nested("<a>", "</a>"))
	wantLimit(t, "tree", maxDepth, func(n int) string {
		return strings.Repeat("{a:", n) + "{}" + strings.Repeat("}", n)
	})
}

func TestTextLimit(t *testing.T) {
	defer func(usual int) { maxText = usual }(maxText)
	// The second is the size of a window, whose edge must make no difference.
	for _, maxText = range []int{100_000, 1 << 16} {
		between := func(before, after string) func(int) string {
			return func(n int) string { return before + strings.Repeat("1", n) + after }
		}
		wantLimit(t, "JSON", maxText, between(`"`, `"`))
		wantLimit(t, "JSON", maxText, between(`{"`, `":1}`))
		wantLimit(t, "JSON", maxText, between("[", "]"))
		wantLimit(t, "lines", maxText-len("\n"), between("", "\n"))
		wantLimit(t, "XML", maxText-len(`<a b=""/>`), between(`<a b="`, `"/>`))
	}
}
