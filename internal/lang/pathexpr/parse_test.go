package pathexpr

import (
	"errors"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

var namespaces = rdf.Namespaces{Base: "http://b/dir/", Prefixes: map[string]string{"ex": "http://e/", "": "http://d/"}}

var parses = map[string]string{
	"a b.c/d|e":               "a/b/c/d|e",
	"a/(b|c)":                 "a/(b|c)",
	"^(a/^b)*":                "(b/^a)*",
	"^^a":                     "a",
	"a+?":                     "a*",
	"(a?)?":                   "a?",
	"a{1}{1,}":                "a+",
	"a{ 2 , 3 }{,2}":          "(a{2,3}){0,2}",
	"(a*){9}":                 "a*",
	"(a+){3,5}":               "a{3,}",
	"(a?){9}":                 "a{0,9}",
	"(a?/b*){2,}":             "(a?/b*)*",
	"(a?/b){2,}":              "(a?/b){2,}",
	"a{2,}":                   "a{2,}",
	"a{0}/b":                  "b",
	"a{0}|b":                  "b?",
	"(a{0}){2000000000}":      "_{0}",
	"!a !^b":                  "!a/^!b",
	"!(a|^b|c)":               "!(a|c)|^!b",
	"!()":                     "_",
	`_ "_" _x 2010 Zoë-1`:     `_/"_"/_x/2010/Zoë-1`,
	`"a b"."" "q\"\n\u00e9"`:  `"a b"/""/"q\"\né"`,
	"<x>/<../y#z>/<urn:u>":    "<http://b/dir/x>/<http://b/y#z>/<urn:u>",
	`ex:a.ex:v1.2/:c\/d%20`:   "<http://e/a>/<http://e/v1.2>/<http://d/c/d%20>",
	"other:name":              `"other:name"`,
	"a{10000}":                "a{10000}",
	nested(MaxNesting, "a|b"): "a|b",
}

func nested(depth int, text string) string {
	return strings.Repeat("(", depth) + text + strings.Repeat(")", depth)
}

func TestParse(t *testing.T) {
	for text, want := range parses {
		if e, err := Parse(text, namespaces); err != nil || e.String() != want {
			t.Errorf("%.50s: got %v, %v; want %s", text, e, err, want)
		}
	}
}

var mistakes = map[string]string{
	"":         "1:1: expected a label, but the path ends",
	"é/\n  b)": "2:4: expected an operator or the end, found ')'",
	"(a":       "1:3: expected ), but the path ends",
	"C#": `1:2: expected an operator or the end, ` +
		`found '#' (a label with such characters needs "quotes")`,
	`a/"b`:                              "1:3: this quote is never closed",
	`"\q"`:                              "1:2: unknown escape",
	"<a b>":                             "1:1: this < has no closing >",
	"a{}":                               "1:3: expected a number",
	"a{,}":                              "1:4: expected a number",
	"a{2":                               "1:4: expected }",
	"a{3,2}":                            "1:2: the lower bound 3 is above the upper bound 2",
	"!_":                                "1:2: _ cannot be negated",
	"!(a/b)":                            "1:4: expected | or )",
	"a{10001}":                          "1:2: the path is too large",
	"a{10000}/b":                        "1:10: the path is too large",
	"a{99999999999999999999}":           "1:2: the path is too large",
	"((a{1000}){1000}){1000}":           "1:11: the path is too large",
	nested(MaxNesting+1, "a"):           "1:1001: the path is nested too deeply",
	strings.Repeat("a|", 10_000) + "a":  "1:20001: the path is too large",
	"a" + strings.Repeat("{2,}", 1_000): "1:54: the path is too large",
}

func TestMistakesHaveAPlace(t *testing.T) {
	for text, want := range mistakes {
		if _, err := Parse(text, namespaces); err == nil || !strings.HasPrefix(err.Error(), want) ||
			len(err.Error()) > 400 {
			t.Errorf("%.50s: got %v; want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, cases := range []map[string]string{parses, mistakes} {
		for text := range cases {
			f.Add(text[:min(len(text), 100)])
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		e, err := Parse(text, rdf.Namespaces{})
		if err != nil {
			if mistake, ok := errors.AsType[*lex.Error](err); !ok || mistake.Line < 1 || mistake.Column < 1 {
				t.Fatalf("an error without a place: %v", err)
			}
			return
		}
		if again, err := Parse(e.String(), rdf.Namespaces{}); err != nil || again.String() != e.String() {
			t.Fatalf("%v reads back as %v, %v", e, again, err)
		}
		if e.Inverse().Inverse().String() != e.String() {
			t.Fatalf("%v is not the inverse of its inverse", e)
		}
	})
}

func TestAPrefixHasDotsOnlyIfItIsDeclared(t *testing.T) {
	namespaces := rdf.Namespaces{Prefixes: map[string]string{"x.y": "u:", "y": "v:", "€": "w:"}}
	for text, want := range map[string]string{
		"x.y:p":         "<u:p>",
		"z.y:p":         "z/<v:p>",
		"z.x.y:p":       "z/<u:p>",
		"y:a.x.y:b.y:c": "<v:a>/<u:b>/<v:c>",
		"y:a..b €:a·b":  "<v:a..b>/<w:a·b>",
	} {
		if e, err := Parse(text, namespaces); err != nil || e.String() != want {
			t.Errorf("%s: got %v, %v", text, e, err)
		}
	}
}
