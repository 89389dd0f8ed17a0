package reach

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// alphabet gives the vertices of a partition their letters. Each label that the path names is a letter,
// and all others share one.
type alphabet struct {
	part *store.Part
	// names has the label of each letter, and letterOf the letter of each of the partition's labels.
	names    []string
	letterOf []uint32
}

const (
	otherLetter uint32 = iota
	unlabelledLetter
)

// resolveLabels compiles the path for the labels of the graph.
func (p *plan) resolveLabels() error {
	spelling, err := bind.VertexLabels(p.driver, p.Warn, p.expr.AllLabels())
	if err != nil {
		return err
	}
	resolved := p.expr.Renamed(spelling)
	p.automaton = automaton.Compile(resolved.AlsoExcluding(bind.None))
	p.alphabet = newAlphabet(derived.PartOf(p.driver), resolved.AllLabels())
	return nil
}

// newAlphabet takes the labels of a path in sorted order.
func newAlphabet(part *store.Part, named []string) *alphabet {
	a := &alphabet{part, append([]string{otherLetter: "", unlabelledLetter: bind.None}, named...), make([]uint32, len(part.LabelNames))}
	for i, label := range part.LabelNames {
		if at, ok := slices.BinarySearch(named, label); ok {
			a.letterOf[i] = unlabelledLetter + 1 + uint32(at)
		}
	}
	return a
}

// appendLetters appends the letters that an own vertex can spell.
func (a *alphabet) appendLetters(letters []uint32, v pregel.Slot) []uint32 {
	labels := a.part.LabelsOf(v)
	if len(labels) == 0 {
		return append(letters, unlabelledLetter)
	}
	for _, label := range labels {
		letters = append(letters, a.letterOf[label])
	}
	return letters
}

func (a *alphabet) matches(step automaton.Step, letter uint32) bool {
	if letter == otherLetter {
		return step.Negated
	}
	return step.Matches(a.names[letter])
}

// spells reports whether an own vertex can be read by a step.
func (a *alphabet) spells(v pregel.Slot, step automaton.Step) bool {
	var room [4]uint32
	return slices.ContainsFunc(a.appendLetters(room[:0], v), func(letter uint32) bool { return a.matches(step, letter) })
}

// bitAutomaton is an automaton of at most 64 states, without empty moves, in which a set of states is a word.
type bitAutomaton struct {
	first, accepting uint64
	// next has by letter and state the states that follow.
	next [][]uint64
}

func (p *plan) inBits() *bitAutomaton {
	states := p.automaton.States
	closures := make([]uint64, len(states))
	b := &bitAutomaton{next: make([][]uint64, len(p.alphabet.names))}
	for i, state := range states {
		for _, member := range p.automaton.Closure(i) {
			closures[i] |= 1 << member
		}
		if state.Accepting {
			b.accepting |= 1 << i
		}
	}
	b.first = closures[0]
	for letter := range b.next {
		b.next[letter] = make([]uint64, len(states))
		for i, state := range states {
			for _, move := range state.Moves {
				if p.alphabet.matches(move.Step, uint32(letter)) {
					b.next[letter][i] |= closures[move.To]
				}
			}
		}
	}
	return b
}
