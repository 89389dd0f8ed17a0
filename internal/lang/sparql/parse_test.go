package sparql

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

func describe(q *Query) string {
	var selected, branches []string
	for _, v := range q.Selected {
		selected = append(selected, q.Spell(v))
	}
	for _, branch := range q.Branches {
		var patterns []string
		for _, p := range branch {
			patterns = append(patterns, q.Describe(p))
		}
		branches = append(branches, strings.Join(patterns, " . "))
	}
	return fmt.Sprint(selected, " ", strings.Join(branches, " || "), " ", q.Order, q.Limit, q.Offset)
}

var accepted = map[string]string{
	"select * { ?x p ?y ; q? $z, b ; . }": "[?x ?y ?z] ?x p ?y . ?x q? ?z . ?x q? b [] -1 0",
	"SELECT ?y{?x p?y.?y ^p/q+?x}ORDER BY DESC(?y) ?x OFFSET 2 LIMIT 3": "[?y] ?x p ?y . ?y ^p/q+ ?x [{0 true} {1 " +
		"false}] 3 2",
	"ASK { dog.n.01 p{2} 'a b' . 007 from -1.5. graph:x p +1 } # comment": "[] dog.n.01 p{2} a b . 007 from -1.5 . " +
		"graph:x p +1 [] -1 0",
	"BASE <http://h/a/> PREFIX : <b#> ASK { :s <../p> :o.}": "[] <http://h/a/b#s> <http://h/p> " +
		"<http://h/a/b#o> [] -1 0",
	"SELECT * { ?a p ?b { ?b q ?c } UNION { ?b ?l _:n } UNION {} }": "[?a ?b ?c ?l] ?a p ?b . ?b q ?c || ?a p " +
		"?b . ?b ?l _:n || ?a p ?b [] -1 0",
	"SELECT * { [ p ?x ] q [] }": "[?x] _: 0 p ?x . _: 0 q _: 2 [] -1 0",
}

func TestParse(t *testing.T) {
	for text, want := range accepted {
		if q, err := Parse(text, rdf.Namespaces{}); err != nil || describe(q) != want {
			t.Errorf("%s: got %s, %v", text, describe(q), err)
		}
	}
}

func TestPrefixedNames(t *testing.T) {
	const prologue = "PREFIX x.y: <u:> PREFIX x..1: <v:> PREFIX filter.a: <w:> PREFIX €·‿: <x:> PREFIX : <y:> "
	for patterns, want := range map[string]string{
		`x.y:s x.y:p/^x..1:q x.y:o.`:       "<u:s> <u:p>/^<v:q> <u:o>",
		`filter.a:s !filter.a:p x.y:`:      "<w:s> !<w:p> <u:>",
		`€·‿:™ €·‿:a·b ?a·b`:               "<x:™> <x:a·b> ?a·b",
		`:a..b :a.b:c :a.:b`:               "<y:a..b> <y:a.b:c> <y:a.:b>",
		`:a.%20 :a.\-\. :caf\u00e9..\.`:    "<y:a.%20> <y:a.-.> <y:café...>",
		`_:a..b·c :p :.x.y:s :p 1.:s :p 2`: "_:a..b·c <y:p> <y:> . <u:s> <y:p> 1 . <y:s> <y:p> 2",
		`:s :p 1.x.y:s :p ?o.x.y:s :p :o`:  "<y:s> <y:p> 1 . <u:s> <y:p> ?o . <u:s> <y:p> <y:o>",
		`:s :p "1"^^x.y:t`:                 `<y:s> <y:p> "1"^^<u:t>`,
	} {
		q, err := Parse(prologue+"ASK { "+patterns+" }", rdf.Namespaces{})
		if err != nil {
			t.Errorf("%s: %v", patterns, err)
		} else if got := describe(q); got != "[] "+want+" [] -1 0" {
			t.Errorf("%s: got %s", patterns, got)
		}
	}
}

func TestLiteralsOfRDF(t *testing.T) {
	q, err := Parse(`ASK { ?x a 1, 1.0, 1e0, TRUE, """a"b
"""@EN, '\u00e9\''^^x:t, "s" }`, rdf.Namespaces{RDF: true, Prefixes: map[string]string{"x": "urn:"}})
	var got []string
	for _, p := range q.Branches[0] {
		got = append(got, strings.ReplaceAll(p.Object.Spellings[0], "http://www.w3.org/2001/XMLSchema#", ""))
	}
	want := `"1"^^<integer> "1.0"^^<decimal> "1e0"^^<double> "true"^^<boolean> "a\"b\n"@en "é'"^^<urn:t> "s"`
	if err != nil || strings.Join(got, " ") != want || !strings.HasSuffix(q.Branches[0][0].Path.String(), "#type>") {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT * { ?x p ?y optional { ?y q ?z } }": "1:20: OPTIONAL is not supported",
		"SELECT * { ?x p ?y . FILTER(?x) }":         "FILTER is not",
		"SELECT * { ?x p ?y ; FILTER (?x) }":        "FILTER is not",
		"SELECT * { { SELECT * {} } }":              "SELECT is not",
		"SELECT (COUNT(*) AS ?n) {}":                "COUNT is not",
		"SELECT REDUCED ?x {}":                      "REDUCED is not",
		"SELECT ?x FROM <g> {}":                     "FROM is not",
		"SELECT ?x {} GROUP BY ?x":                  "GROUP is not",
		"SELECT ?x {} ORDER BY STR(?x)":             "STR is not",
		"CONSTRUCT {} {}":                           "CONSTRUCT is not",
		"PREFIX x.: <u:> ASK {}":                    "1:8: expected a prefix and its colon",
		"SELECT ?x ?x {}":                           "1:11: ?x is selected twice",
		"SELECT * {\n?x p q ?y }":                   `2:8: expected . or }, found "?"`,
		"SELECT * { ?x p 'y }":                      "never closed",
		"SELECT * { ?x p ?y":                        "the query ends",
		"SELECT * {} LIMIT -1":                      "expected a number",
		"ASK " + strings.Repeat("{", 101):           "100 levels",
		"ASK {" + strings.Repeat("{} UNION {}", 9):  "256 alternatives",
		"ASK {" + strings.Repeat("a b c. ", 257):    "too many triple patterns",

		"SELECT * { ?x p ?y ; GRAPH ?g { ?x q ?z } }": "GRAPH is not",
		"SELECT * { ?x p ?y ; VALUES ?x { a } }":      "VALUES is not",
		"SELECT ?x {} ORDER BY ?x+1":                  "1:25: expressions are not",
		"ASK {} OFFSET 1":                             "1:8: OFFSET is not",

		"ASK {" + strings.Repeat("a b c. ", 17) +
			strings.Repeat("{} UNION {}", 8): "4096 once unions",
		"BASE <a:/> " + strings.Repeat("BASE <b/> ", 2000): "2048 bytes",
		"PREFIX : <" + strings.Repeat("x", 2000) + "> ASK { a " + strings.Repeat(":p/", 9000) +
			"p b }": "once prefixes are written out",
	} {
		if _, err := Parse(text, rdf.Namespaces{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.60s: got %v, want %s", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range accepted {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		q, err := Parse(text, rdf.Namespaces{RDF: len(text)%2 == 0})
		if _, placed := errors.AsType[*lex.Error](err); err != nil && !placed || err == nil && describe(q) == "" {
			t.Errorf("got %v", err)
		}
	})
}

func TestLimits(t *testing.T) {
	r := strings.Repeat
	for _, c := range []struct {
		limit int
		text  func(n int) string
	}{
		{MaxLength, func(n int) string { return "ASK {}" + r(" ", n-len("ASK {}")) }},
		{MaxPatterns, func(n int) string { return "ASK {" + r("a b c. ", n) + "}" }},
		{MaxBranches, func(n int) string { return "ASK { {}" + r(" UNION {}", n-1) + "}" }},
		{MaxMultiplied, func(n int) string {
			return "ASK {" + r("a b c. ", 16) + "{" + r("a b c. ", n-16*MaxBranches) + "}" +
				r(" UNION {}", MaxBranches-1) + "}"
		}},
		{MaxNesting, func(n int) string { return "ASK " + r("{", n) + r("}", n) }},
		{MaxNamespace, func(n int) string { return "PREFIX : <" + r("x", n) + "> ASK {}" }},
		{MaxExpanded, func(n int) string {
			// The prefix and each use of it come to 2,048 bytes, with the brackets.
			const uses = MaxExpanded/2048 - 2
			return "PREFIX : <" + r("x", 2046) + "> ASK { a " + r(":/", uses) + r("p", n-2048*(uses+1)) + " b }"
		}},
		{maxVariables, func(n int) string {
			var text strings.Builder
			for i := range n {
				fmt.Fprintf(&text, " ?v%d", i)
			}
			return "SELECT" + text.String() + " {}"
		}},
	} {
		if _, err := Parse(c.text(c.limit), rdf.Namespaces{}); err != nil {
			t.Errorf("at the limit of %d: %v", c.limit, err)
		}
		if _, err := Parse(c.text(c.limit+1), rdf.Namespaces{}); !strings.Contains(fmt.Sprint(err),
			fmt.Sprintf(" %d", c.limit)) {
			t.Errorf("over the limit of %d: %v", c.limit, err)
		}
	}
}
