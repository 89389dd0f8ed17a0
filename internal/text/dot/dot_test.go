package dot

import "testing"

func TestLabel(t *testing.T) {
	for text, want := range map[string]string{
		"":         `""`,
		"é <b>":    `"é <b>"`,
		`a"\N`:     `"a\"\\N"`,
		"&amp;":    `"&amp;amp;"`,
		"a\r\nb":   `"a&#13;\nb"`,
		"\t\x1b[m": `"\\t\\u001b[m"`,
	} {
		if got := Label(text); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
