package product

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/pregel"
)

// NoLabel is what a vertex without labels spells. Each negated list of a path over vertices must exclude it.
const NoLabel = ""

// Alphabet is for an automaton that reads the labels of vertices. It gives those of one partition their letters, which
// are small numbers. Each label that the path names is a letter, NoLabel is one, and all others share one.
type Alphabet struct {
	local pregel.LocalGraph
	// names has the label of each letter, and letterOf the letter of each of the partition's labels.
	names    []string
	letterOf []uint32
}

const (
	otherLetter uint32 = iota
	unlabelledLetter
)

// NewAlphabet takes the labels of a path in sorted order. Letters mean the same in all partitions.
func NewAlphabet(local pregel.LocalGraph, named []string) *Alphabet {
	a := &Alphabet{
		local:    local,
		names:    append([]string{otherLetter: "", unlabelledLetter: NoLabel}, named...),
		letterOf: make([]uint32, len(local.LabelNames())),
	}
	for i, label := range local.LabelNames() {
		if at, ok := slices.BinarySearch(named, label); ok {
			a.letterOf[i] = unlabelledLetter + 1 + uint32(at)
		}
	}
	return a
}

// Len returns the number of letters.
func (a *Alphabet) Len() int { return len(a.names) }

// AppendLetters appends the letters that an own vertex can spell.
func (a *Alphabet) AppendLetters(letters []uint32, v pregel.Slot) []uint32 {
	labels := a.local.LabelNumbers(v)
	if len(labels) == 0 {
		return append(letters, unlabelledLetter)
	}
	for _, label := range labels {
		letters = append(letters, a.letterOf[label])
	}
	return letters
}

// Matches reports whether a step takes a letter.
func (a *Alphabet) Matches(step automaton.Step, letter uint32) bool {
	if letter == otherLetter {
		return step.Negated
	}
	return step.Matches(a.names[letter])
}

// Spells reports whether an own vertex can be read by a step.
func (a *Alphabet) Spells(v pregel.Slot, step automaton.Step) bool {
	if step.Negated && len(step.Labels) == 0 {
		return true
	}
	labels := a.local.LabelNumbers(v)
	for _, label := range labels {
		if a.Matches(step, a.letterOf[label]) {
			return true
		}
	}
	return len(labels) == 0 && a.Matches(step, unlabelledLetter)
}
