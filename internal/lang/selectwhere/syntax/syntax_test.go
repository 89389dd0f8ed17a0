package syntax

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

func checked(text string) (*Node, error) {
	n, err := Parse(text, rdf.Namespaces{})
	if err != nil {
		return nil, err
	}
	n, err = Check(text, n)
	if err == nil {
		_, err = FindRegions(text, n)
	}
	return n, err
}

var readings = map[string]string{
	"\ufeff{} # nothing":    "{}",
	"{a: $db, b: {}} ∪ $db": "({a: $db} U {b: {}}) U $db",
	`{"in": {}, select: {}, <x:y>: {}, "a b": {}}`: `{"in": {}} U {select: {}} U {<x:y>: ` +
		`{}} U {"a b": {}}`,
	"select $x where {a b*:$x} in $db U {}":      "(select $x where {a/b*: $x} in $db) U {}",
	"{k: select $x where {a: $x} in $db, l: {}}": "{k: select $x where {a: $x} in $db} U {l: {}}",
	"if !a in $db then {} else {} U $db":         "if !(a in $db) then {} else ({} U $db)",
	"if (!a) in $db || (a in $db && b in $db) then {} else {}": "if (!a) in $db || (a in $db && b in $db) " +
		"then {} else {}",
	"if (a|b).c in $db then {} else {}": "if (a|b)/c in $db then {} else {}",
	"select $db":                        "$db",
	"main f o f where f({_: $g}) = $g":  "letrec sfun f({_: $g}) = $g in f(f($db))",
	"let sfun f({a: $g}) = {} f({$l: $g}) = f($g) in {}": "letrec sfun f({a: $g}) = {} | f({$l: " +
		"$g}) = f($g) in {}",
	"{k:select $db where a in $db,l:select $db}": "{k: if a in $db then $db else {}} U {l: $db}",
	"select (select {$l: {}} where {$l: $y} in $x) where {$l: $x} in $db": "select (select {$l: {}} where {$l: " +
		"$y} in $x) where {$l: $x} in $db",
	// Each condition moves to the generator of its variable.
	"select $y where {a: {$l: $x}} in $db, {b: $y} in $x, c in $y && $l != d, e in $db": "if e in $db then (select " +
		"(if !($l = d) then (select (if c in $y then $y else {}) where {b: $y} in $x) else {}) where {a: {$l: " +
		"$x}} in $db) else {}",
	"select $x where {a: $x} in $db, {b: $x} in $x, c in $x": "select (select (if c in $x " +
		"then $x else {}) where {b: $x} in $x) where {a: $x} in $db",
}

func TestReadings(t *testing.T) { expectReadings(t, readings) }

func expectReadings(t *testing.T, readings map[string]string) {
	for text, want := range readings {
		if n, err := checked(text); err != nil || n.String() != want {
			t.Errorf("%s\ngot  %v %v\nwant %s", text, n, err, want)
		}
	}
}

var mistakes = map[string]string{
	"":                                  "1:1: expected a graph",
	"select $x\nwhere {a: $x in $db}":   `2:14: expected }, found "in"`,
	"select $x where {a.: $x} in $db":   "1:20: expected a label",
	"select $x where {^a: $x} in $db":   "1:18: a path in a query cannot go backwards",
	"select $x where {!^a: $x} in $db":  "1:19: a path in a query cannot go backwards",
	"select $x where {in: $x} in $db":   `1:18: expected a label, found the keyword in`,
	"select $x where {ex:a: $x} in $db": `1:20: a colon always separates`,
	"select $y where {a: $x} in $db":    "1:8: $y is not bound here",
	"select $db where {a: $x} in $db": "1:8: $db cannot be used where $x is the " +
		"innermost variable",
	"select $l where {$l: $x} in $db":                                    "1:8: $l is a label",
	"select {$x: {}} where {$l: $x} in $db":                              "1:9: $x is a graph",
	"select {} where {$x: $x} in $db":                                    "1:22: $x cannot be both",
	"select {} where {a: $x} in $db, {b: $y} in $db":                     "1:44: $db cannot be used",
	"select {} where {a: $x} in $db, {b: $y} in $x, c in $x || c in $y":  "1:64: a condition cannot use both $x and $y",
	"select {$l: {}} where {$l: $x} in $db, {b: $y} in $x":               "1:9: $l cannot be used",
	"select {} where {$l: $x} in $db, {$m: $y} in $x, $l = $m":           "1:55: $l can be compared only with a label",
	"select {} where {$l: $x} in $db, {$l: $y} in $x, c in $x || $l = a": "1:35: $l is bound twice",
	"select {} where {p: {$l: $x}} in $db, {$l: $z} in $x":               "1:40: $l is bound twice",
	"select {} where {a: $x} in $db, {b: $y} in $x, c in $y || c in $x":  "1:64: a condition cannot use both $y and $x",
	"select {} where b in $x, {a: $x} in $db":                            "1:22: $x is used before it is bound; move",
	"select {} where {b: $y} in $x, {a: $x} in $db":                      "1:28: $x is used before it is bound; move",
	"select $y where {p: {n: $y}} in $db": "1:22: patterns do not nest; write one " +
		"path, as in {p.n: $x}",
	"select $y where {p|q: {n: $y}} in $db": "1:24: patterns do not nest; write one " +
		"path, as in {(p|q).n: $x}",
	`{a: "b"}`: "1:5: expected a graph, found a label; " +
		"a value is an edge to {}, as in {a: {b: {}}}",
	"{1.5: {}}":     `1:3: a label with '.' in it needs "quotes"`,
	"{ex:name: {}}": "1:4: a colon always separates",
	"select $db where a in $db, ex:name in $db":     "1:30: a colon always separates",
	"select {} where {$l: $x} in $db, $l = ex:name": "1:41: a colon always separates",
	"select {} where {$l: $x} in $db, $l = _": "1:39: _ matches any label, so there is " +
		"nothing to compare",
	"let sfun f({a: $g}) = $db in {}":                         "1:23: $db cannot be used",
	"let sfun f({a: $g}) = {} g({a: $g}) = {} in {}":          "1:26: expected another rule of f",
	"let sfun f({a: $g}) = {} and sfun f({a: $g}) = {} in {}": "1:35: the function f is defined twice",
	"let sfun copy({a: $g}) = {} in cpy($db)":                 "1:32: there is no function cpy; the nearest",
	"{_: {}}":                         "1:2: _ matches any label",
	"{} {}":                           "1:4: expected the end",
	strings.Repeat("(", 2000):         "1:1001: the query is nested too deeply",
	"if " + strings.Repeat("!", 2000): "1:1003: the query is nested too deeply",
	strings.Repeat(" ", MaxLength+1):  "1:1: the query is beyond the limit",
}

func TestMistakes(t *testing.T) { expectMistakes(t, mistakes) }

func expectMistakes(t *testing.T, mistakes map[string]string) {
	for text, want := range mistakes {
		if _, err := checked(text); err == nil || !strings.HasPrefix(err.Error(), want) ||
			!strings.HasSuffix(err.Error(), "^") {
			t.Errorf("%.100s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

// Each condition here moves past every generator.
func TestConditionsCostNoMemoryForEachGenerator(t *testing.T) {
	const generators, conditions = 500, 2000
	text := "select {} where {a: $x} in $db" + strings.Repeat(", {a: $y} in $x, {a: $x} in $y", generators/2) +
		strings.Repeat(", !a in $db", conditions)
	allocations := testing.AllocsPerRun(1, func() {
		if _, err := checked(text); err != nil {
			t.Fatal(err)
		}
	})
	if allocations > 100*conditions {
		t.Errorf("%v allocations", allocations)
	}
}

func FuzzParse(f *testing.F) {
	for _, examples := range []map[string]string{readings, mistakes, closestReadings, closestMistakes} {
		for text := range examples {
			f.Add(text[:min(len(text), 200)])
		}
	}
	f.Fuzz(func(t *testing.T, text string) {
		n, err := Parse(text, rdf.Namespaces{})
		if err == nil {
			again, failure := Parse(n.String(), rdf.Namespaces{})
			if len(text) < MaxNesting/4 && (failure != nil || again.String() != n.String()) &&
				!strings.Contains(fmt.Sprint(failure), "too large") {
				t.Fatalf("%s is read as %v, %v", n, again, failure)
			}
			_, err = checked(text)
		}
		if _, placed := errors.AsType[*lex.Error](err); err != nil && !placed {
			t.Fatalf("an error without a place: %v", err)
		}
	})
}
