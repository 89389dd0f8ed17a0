package rdf

import (
	"testing"
	"unicode/utf8"
)

func TestResolve(t *testing.T) {
	for iri, want := range map[string]string{
		"é": "http://h/a/b/é", "": "http://h/a/b/c;p?q", "#f": "http://h/a/b/c;p?q#f", "?y": "http://h/a/b/c;p?y",
		"..": "http://h/a/", "../../../x": "http://h/x", "/./x/.": "http://h/x/", "//other": "http://other",
		"x..": "http://h/a/b/x..", "x?y/../z": "http://h/a/b/x?y/../z", "urn:x/../y": "urn:x/../y",
		"x//../y": "http://h/a/b/x/y",
	} {
		if got := Resolve("http://h/a/b/c;p?q#old", iri); got != want {
			t.Errorf("%q: got %s, want %s", iri, got, want)
		}
	}
}

func TestCanonicalNames(t *testing.T) {
	for want, term := range map[string]Term{
		`"a\t\"\u0000\u007F\uFFFFé"`: {Kind: Literal, Value: "a\t\"\x00\x7f\uffffé", Datatype: Schema + "string"},
		`"x"@en-gb`:                  {Kind: Literal, Value: "x", Language: "en-GB"},
		`"1"^^<urn:t>`:               {Kind: Literal, Value: "1", Datatype: "urn:t"},
	} {
		if got := term.String(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("a\n\"\\\ufeff")
	f.Add(`"x"^^<y>`)
	f.Fuzz(func(t *testing.T, text string) {
		Parse(text)
		term := Term{Kind: Literal, Value: text, Language: "en"}
		if got, ok := Parse(term.String()); utf8.ValidString(text) && (!ok || got != term) {
			t.Errorf("%q comes back as %+v", text, got)
		}
	})
}
