package automaton

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func compile(t rapid.TB, text string) *Automaton {
	e, err := pathexpr.Parse(text, rdf.Namespaces{})
	if err != nil {
		t.Fatal(err)
	}
	return Compile(e)
}

func TestAutomataAreSmall(t *testing.T) {
	for text, want := range map[string]string{
		"p+":           "0: p -> 1\n1: accept, p -> 1\n",
		"(p*|q)*":      "0: accept, (p|q) -> 0\n",
		"p/q|p/r":      "0: p -> 1\n1: (q|r) -> 2\n2: accept\n",
		"(_|^_)*":      "0: accept, _ -> 0, ^_ -> 0\n",
		"!(p|q)|p|^!r": "0: !q -> 1, ^!r -> 1\n1: accept\n",
		"p{0}":         "0: accept\n",
	} {
		if got := compile(t, text).String(); got != want {
			t.Errorf("%s:\n%swant\n%s", text, got, want)
		}
	}
}

func TestNothingBlowsUp(t *testing.T) {
	var labels []string
	for i := range 5000 {
		labels = append(labels, fmt.Sprint("l", i))
	}
	for _, text := range []string{
		"(p|q)*/p/(p|q){30}", "(p?){10000}", "(p*/q*){5000}", "p{,10000}", "(" + strings.Join(labels, "|") + ")*",
		"(" + strings.Join(labels, "/x|") + ")*", strings.Join(labels, "?/"), "!" + strings.Join(labels, "*/!"),
	} {
		size := 0
		for _, state := range compile(t, text).States {
			for _, move := range state.Moves {
				size += 1 + len(move.Labels)
			}
			size += 1 + len(state.Free)
		}
		if size > 30*pathexpr.MaxLabels {
			t.Errorf("%.40s has size %d", text, size)
		}
	}
}

// accepts reads a word whose letters are labels, in upper case for an edge walked backwards.
func (a *Automaton) accepts(word string) bool {
	states := a.Closure(0)
	for _, letter := range strings.Split(word, "") {
		var next []int
		for _, state := range states {
			for _, move := range a.States[state].Moves {
				if label := strings.ToLower(letter); move.Backward == (label != letter) && move.Matches(label) {
					next = append(next, a.Closure(move.To)...)
				}
			}
		}
		states = slices.Compact(slices.Sorted(slices.Values(next)))
	}
	return slices.ContainsFunc(states, func(state int) bool { return a.States[state].Accepting })
}

func drawExpression(t *rapid.T, depth int) (text, pattern string) {
	if depth == 0 {
		leaf := rapid.SampledFrom([][2]string{{"a", "a"}, {"b", "b"}, {"^a", "A"}, {"_", "[a-z]"}, {"!a", "[b-z]"},
			{"!(b|^a)", "[ac-zB-Z]"}}).Draw(t, "leaf")
		return leaf[0], leaf[1]
	}
	text, pattern = drawExpression(t, depth-1)
	op := rapid.SampledFrom([]string{"", "|", "*", "+", "?", "{2,3}", "{2,}"}).Draw(t, "operator")
	if op != "" && op != "|" {
		return "(" + text + ")" + op, "(" + pattern + ")" + op
	}
	otherText, otherPattern := drawExpression(t, depth-1)
	return "(" + text + op + " " + otherText + ")", "(" + pattern + op + otherPattern + ")"
}

func TestAgainstRegexp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text, pattern := drawExpression(t, rapid.IntRange(1, 5).Draw(t, "depth"))
		e, _ := pathexpr.Parse(text, rdf.Namespaces{})
		oracle := regexp.MustCompile("^" + pattern + "$")
		automata := []*Automaton{compile(t, text), thompson(e)}
		for words := []string{""}; len(words[0]) <= 4; words = words[1:] {
			for _, a := range automata {
				if a.accepts(words[0]) != oracle.MatchString(words[0]) {
					t.Fatalf("%s is wrong about %q:\n%v", text, words[0], a)
				}
			}
			words = append(words, words[0]+"a", words[0]+"b", words[0]+"c", words[0]+"A", words[0]+"B")
		}
	})
}
