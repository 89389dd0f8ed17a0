package reach

import (
	"fmt"
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/automaton"
	"github.com/superstep-graph/superstep/internal/derive"
	"github.com/superstep-graph/superstep/internal/path"
	"github.com/superstep-graph/superstep/internal/store"
	"github.com/superstep-graph/superstep/internal/suggest"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// unlabelled is what a vertex without labels spells. Each negated list excludes it.
	unlabelled = ""
	// unknown stands for a label that no vertex has, if its name would be mistaken for that.
	unknown     = "\x00"
	maxWarnings = 5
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
	part := derive.PartOf(p.driver)
	totals, err := pregel.RunPartitions(p.driver, "labels", labelCensus{part, p.expr.AllLabels()})
	if err != nil {
		return err
	}
	census := labelsFound.Get(totals)
	missing := map[string]bool{}
	resolved := p.expr.Renamed(func(label string) string {
		for _, spelling := range []string{label, path.WithoutBrackets(label)} {
			if _, ok := slices.BinarySearch(census, spelling); ok {
				return spelling
			}
		}
		if missing[label] = true; label == unlabelled {
			return unknown
		}
		return label
	})
	if p.Warn != nil {
		p.warn(slices.Sorted(maps.Keys(missing)), census)
	}
	p.automaton = automaton.Compile(resolved.AlsoExcluding(unlabelled))
	p.alphabet = newAlphabet(part, resolved.AllLabels())
	return nil
}

func (p *plan) warn(missing, known []string) {
	for _, label := range missing[:min(len(missing), maxWarnings)] {
		p.Warn(fmt.Sprintf("no vertex has the label %q%s", label, suggest.Hint(suggest.Nearest(label, slices.Values(known)))))
	}
	if more := len(missing) - maxWarnings; more > 0 {
		p.Warn(fmt.Sprintf("no vertex has %d more of the path's labels", more))
	}
}

// labelCensus finds which of the wanted labels the vertices have, and some that are spelled much like the others.
type labelCensus struct {
	part   *store.Part
	wanted []string
}

var labelsFound = pregel.NewAggregator(pregel.Combine(func(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}))

func (labelCensus) Globals() []pregel.Global { return []pregel.Global{labelsFound} }

func (c labelCensus) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	known := slices.DeleteFunc(slices.Sorted(slices.Values(c.part.LabelNames)), func(label string) bool { return label == unlabelled })
	var found []string
	guesses := 0
	for _, label := range c.wanted {
		before := len(found)
		for _, spelling := range []string{label, path.WithoutBrackets(label)} {
			if _, ok := slices.BinarySearch(known, spelling); ok {
				found = append(found, spelling)
			}
		}
		if len(found) == before && guesses < maxWarnings {
			found, guesses = append(found, suggest.Nearest(label, slices.Values(known))...), guesses+1
		}
	}
	slices.Sort(found)
	labelsFound.Add(p, found)
}

// newAlphabet takes the labels of a path in sorted order.
func newAlphabet(part *store.Part, named []string) *alphabet {
	a := &alphabet{part, append([]string{otherLetter: "", unlabelledLetter: unlabelled}, named...), make([]uint32, len(part.LabelNames))}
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
