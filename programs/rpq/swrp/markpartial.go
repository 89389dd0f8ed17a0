package swrp

import (
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/pregel"
)

var partialMethods = map[Strategy]partialeval.Method{
	Suciu:   partialeval.EveryState,
	OnePass: partialeval.Pruned,
	IterAcc: partialeval.Iterative,
	SFA:     partialeval.Simultaneous,
}

// markPartial is mark by partial evaluation: it is the task that package partialeval runs in one partition. Its
// state 0 leads to the first states, and state n+1 is state n of mark. Once the entries into the partition are known,
// Finish marks from them as markLocal does.
type markPartial[B pregel.Integer] struct {
	*markLocal[B]
	first []int
	moves []partialeval.Move

	// A letter is a class of edges, with the branches that the guards take at their source.
	classes []edgeClass
	letters []markLetter
	numbers map[markLetter]uint32
	guards  []int
}

type edgeClass struct {
	edges *pregel.Edges
	// label is that of the edges, or one that the query does not name for all those.
	label string
}

type markLetter struct {
	class int
	// branches has a bit for each guard that takes its second.
	branches uint64
}

func newMarkPartial[B pregel.Integer](m *marking[B], t *pregel.Thread, first []int) *markPartial[B] {
	task := &markPartial[B]{markLocal: &markLocal[B]{marking: m}, first: first, numbers: map[markLetter]uint32{}}
	var named []string
	for _, label := range slices.Compact(slices.Sorted(slices.Values(m.source.classes))) {
		if label != absent {
			name := m.source.local.EdgeLabelName(label)
			named = append(named, name)
			task.classes = append(task.classes, edgeClass{t.Select(pregel.Out(name)), name})
		}
	}
	others := edgeClass{t.Select(pregel.Out().Except(named...)), strings.Join(named, "") + "?"}
	task.classes = append(task.classes, others)
	for number, s := range m.states {
		if s.role >= innerGuard {
			task.guards = append(task.guards, number)
		}
	}
	return task
}

func (m *markPartial[B]) States() int { return len(m.states) + 1 }

func (m *markPartial[B]) Starts(t *pregel.Thread) []pregel.Slot {
	if owner, root := t.Locate(m.source.root); owner == t.Partition() {
		return []pregel.Slot{root}
	}
	return nil
}

func (m *markPartial[B]) add(edges *pregel.Edges, states []int) {
	for _, state := range states {
		m.moves = append(m.moves, partialeval.Move{Edges: edges, To: uint32(state + 1)})
	}
}

func (m *markPartial[B]) Moves(t *pregel.Thread, v pregel.Slot, number uint32) []partialeval.Move {
	m.moves = m.moves[:0]
	switch {
	case number == 0:
		m.add(nil, m.first)
	case m.states[number-1].role >= innerGuard:
		m.add(nil, m.transitions[number-1].branches[m.taken(m.states[number-1], v)])
	default:
		for i, edges := range m.selected(t, number-1) {
			m.add(edges, m.transitions[number-1].sent[i])
		}
	}
	return m.moves
}

func (m *markPartial[B]) Entrances(t *pregel.Thread) []partialeval.Move {
	m.moves = nil
	selected := map[pregel.Selector]*pregel.Edges{}
	for _, transition := range m.transitions {
		for i, along := range transition.along {
			if selected[along] == nil {
				selected[along] = t.Select(along.Reversed())
			}
			m.add(selected[along], transition.sent[i])
		}
	}
	return slices.Clone(m.moves)
}

func (m *markPartial[B]) Letters(_ *pregel.Thread, v pregel.Slot) []partialeval.Move {
	var letter markLetter
	for _, guard := range m.guards {
		letter.branches |= uint64(m.taken(m.states[guard], v)) << guard
	}
	m.moves = m.moves[:0]
	for letter.class = range m.classes {
		if edges := m.classes[letter.class].edges; edges.MayHave(v) {
			number, known := m.numbers[letter]
			if !known {
				number = uint32(len(m.letters))
				m.letters = append(m.letters, letter)
				m.numbers[letter] = number
			}
			m.moves = append(m.moves, partialeval.Move{Edges: edges, To: number})
		}
	}
	return m.moves
}

func (m *markPartial[B]) Follow(number, from uint32) (next uint64) {
	letter := m.letters[number]
	here := []int{int(from) - 1}
	if from == 0 {
		here = slices.Clone(m.first)
	}
	var seen uint64
	for i := 0; i < len(here); i++ {
		if seen>>here[i]&1 != 0 {
			continue
		}
		seen |= 1 << here[i]
		t := m.transitions[here[i]]
		here = append(here, t.branches[letter.branches>>here[i]&1]...)
		for j, along := range t.along {
			for _, state := range t.sent[j] {
				if along.Takes(m.classes[letter.class].label) {
					next |= 2 << state
				}
			}
		}
	}
	return next
}

func (*markPartial[B]) Names(*pregel.Thread, []pregel.Slot) []string { return nil }

func (m *markPartial[B]) Finish(t *pregel.Thread, _ []string, entries []partialeval.Entry) {
	for _, entry := range entries {
		if t.Interrupted() {
			return
		}
		if entry.State == 0 {
			m.arrive(entry.Vertex, m.markLocal.first)
		} else {
			m.arrive(entry.Vertex, m.sets.messages(int(entry.State-1)))
		}
	}
	m.spread(t, func(pregel.Slot, []B) {})
}
