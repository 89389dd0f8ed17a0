package automaton

import (
	"reflect"
	"testing"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

func TestRememberedAutomataAreThoseOfTheirPaths(t *testing.T) {
	texts := []string{"a", "^a", "!a", "!^a", "_", "ab", "a/b", "a|b", "!(a|b)", "!ab", "a*", "a+", "a?", "a{2}",
		"a{1,2}", "a/b|c", "a/(b|c)", "a{,40}", "a{900}"}
	for range 3 {
		for _, text := range texts {
			e, err := pathexpr.Parse(text, rdf.Namespaces{})
			if err != nil {
				t.Fatal(err)
			}
			got := Compile(e)
			if want := construct(e); !reflect.DeepEqual(got, want) {
				t.Errorf("%s: got\n%v\nwant\n%v", text, got, want)
			}
			// What a caller does to its automaton must not reach the next.
			clear(got.States[0].Moves)
			clear(got.States[0].Free)
			clear(got.States)
		}
	}
}
