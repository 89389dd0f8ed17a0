package terminal

import (
	"io"
	"strings"
	"testing"
)

func TestEscapingWhereverAWriteEnds(t *testing.T) {
	for _, test := range []struct {
		escaping   func(io.Writer) io.Writer
		text, want string
	}{
		{Escaping, "a\x1b[2J\tb\r\x00\x7f\n", `a\u001b[2J` + "\t" + `b\u000d\u0000\u007f` + "\n"},
		{Escaping, "\u009b\u202e\u2066 \x9b\xe2\x80\n", `\u009b\u202e\u2066 \x9b\xe2\x80` + "\n"},
		{Escaping, "\"Û€😀\ufffd\u200f\\\n", "\"Û€😀\ufffd\u200f\\\n"},
		{EscapingCSV, "\"a\"\"\n\tb\",c\n", `"a""\u000a\u0009b",c` + "\n"},
	} {
		for cut := range len(test.text) {
			var got strings.Builder
			w := test.escaping(&got)
			for _, piece := range []string{test.text[:cut], test.text[cut:]} {
				if n, err := io.WriteString(w, piece); n != len(piece) || err != nil {
					t.Fatalf("wrote %d of %d bytes: %v", n, len(piece), err)
				}
			}
			if got.String() != test.want {
				t.Errorf("%q, cut at %d: got %q", test.text, cut, &got)
			}
		}
	}
}
