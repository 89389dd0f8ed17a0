package lex

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// read returns what a parser makes of a text, or the first line of its error.
func read(text string, parse func(*Scanner) string) string {
	var result string
	err := func() (err error) {
		s := &Scanner{Text: text}
		defer s.Catch(&err)
		result = parse(s)
		return nil
	}()
	if err != nil {
		result, _, _ = strings.Cut(err.Error(), "\n")
	}
	return result
}

func labelInBraces(s *Scanner) string {
	label, _ := s.Label(InBraces, rdf.Namespaces{})
	return label
}

func TestTokens(t *testing.T) {
	s := &Scanner{Text: " # note\n index<=in"}
	if s.Take("in") || s.Word() != "index" || !s.Take("=", "<=", "<") || !s.Take("in") || s.Rest() != "" {
		t.Errorf("stopped at %d", s.At)
	}
	if s := (&Scanner{Text: " #a", NoComments: true}); s.Rest() != "#a" {
		t.Error("# began a comment")
	}
}

func TestLookingAheadGoesBack(t *testing.T) {
	s := &Scanner{Text: `a "b`}
	if !s.Ahead(func() bool { return s.Take("a") }) || s.At != 0 {
		t.Errorf("Ahead ends at %d", s.At)
	}
	if !s.Try(func() { labelInBraces(s) }) || s.Try(func() { labelInBraces(s) }) || s.At != 1 {
		t.Errorf("Try ends at %d", s.At)
	}
}

func TestOtherPanicsGoOn(t *testing.T) {
	defer func() {
		if got := recover(); got != "a bug" {
			t.Errorf("recovered %v", got)
		}
	}()
	read("", func(s *Scanner) string {
		s.Try(func() { panic("a bug") })
		return ""
	})
}

func TestLabels(t *testing.T) {
	for text, want := range map[string]string{
		"Zoë-1:":      "Zoë-1",
		`"a\"\u00e9"`: `a"é`,
		"<u:a#b>":     "<u:a#b>",
		"\n in":       `2:2: expected a label, found the keyword in (the label needs "quotes")`,
		",":           "1:1: expected a label, found ','",
		"@":           `1:1: expected a label, found '@' (a label with such characters needs "quotes")`,
		" ":           "1:2: expected a label, but the path ends",
		`"é\'"`:       `1:3: unknown escape; write \\ for a backslash`,
		"<a":          "1:1: this < has no closing >",
	} {
		if got := read(text, labelInBraces); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func TestStringLiterals(t *testing.T) {
	for text, want := range map[string]string{
		`'a"\'\t'`:     "a\"'\t",
		"'''a'\nb''' ": "a'\nb",
		`""`:           "",
		" 'a\nb'":      "1:2: this quote is never closed",
	} {
		if got := read(text, (*Scanner).StringLiteral); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

func FuzzQuotedLabelsReadBack(f *testing.F) {
	for _, label := range []string{"", "_", "in", "a b", "<a>", "<a\x7f>", "\\\"\n\u0085"} {
		f.Add(label)
	}
	f.Fuzz(func(t *testing.T, label string) {
		// Escapes within an IRI are undone when it is read.
		if !utf8.ValidString(label) || strings.HasPrefix(label, "<") && strings.Contains(label, `\`) {
			t.Skip()
		}
		if got := read(QuoteInBraces(label), labelInBraces); got != label {
			t.Errorf("%q comes back as %q", label, got)
		}
	})
}
