package automaton

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// ends returns the states that a word leads to from one, with each letter as an edge in one direction.
func ends(states []State, from int, word []string, backward bool) []int {
	a := Automaton{states}
	current := a.Closure(from)
	for _, label := range word {
		var next []int
		for _, state := range current {
			for _, move := range states[state].Moves {
				if move.Backward == backward && move.Matches(label) {
					next = append(next, a.Closure(move.To)...)
				}
			}
		}
		slices.Sort(next)
		current = slices.Compact(next)
	}
	return current
}

func (b *Bits) accepts(word []uint32) bool {
	states := b.First
	for _, letter := range word {
		var next uint64
		for state, targets := range b.Next[letter] {
			if states>>state&1 != 0 {
				next |= targets
			}
		}
		states = next
	}
	return states&b.Accepting != 0
}

func TestDerivedFormsAcceptTheSameWords(t *testing.T) {
	labels := []string{"p", "q"}
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.SampledFrom([]string{"p/q*", "(p/q)+|q?", "p?/!p/p{1,2}", "(p*/q){2}"}).Draw(t, "path")
		e, err := pathexpr.Parse(text, rdf.Namespaces{})
		if err != nil {
			t.Fatal(err)
		}
		// The first has empty moves, and the second may have several accepting states.
		a := rapid.SampledFrom([]*Automaton{thompson(e), Compile(e)}).Draw(t, "automaton")
		letters := rapid.SliceOfN(rapid.Uint32Range(0, 1), 0, 5).Draw(t, "word")
		var word []string
		for _, letter := range letters {
			word = append(word, labels[letter])
		}
		want := slices.ContainsFunc(ends(a.States, 0, word, false), func(s int) bool { return a.States[s].Accepting })
		states, final := a.WithOneFinal()
		inBits := a.InBits(len(labels), func(step Step, letter uint32) bool { return step.Matches(labels[letter]) })
		got := []bool{slices.Contains(ends(states, 0, word, false), int(final)), inBits.accepts(letters)}
		slices.Reverse(word)
		slices.Reverse(letters)
		got = append(got, slices.Contains(ends(Reverse(states), int(final), word, true), 0),
			inBits.Reverse().accepts(letters))
		if slices.Contains(got, !want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
