package reach

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/pregel"
)

var accepted = pregel.NewAccumulator(pregel.Or[uint8]())

func (p *plan) evaluatePartially(method partialeval.Method) (Answer, error) {
	phase := map[partialeval.Method]Strategy{partialeval.EveryState: DFA, partialeval.Simultaneous: SFA}[method]
	totals, err := partialeval.Job{
		Method: method, Phase: string(phase), Budget: p.Budget, Goal: &p.to,
		Shared: []pregel.Global{accepted}, Bind: p.bind,
	}.Run(p.driver)
	return Answer{Reachable: err == nil && accepted.Get(totals) != 0}, err
}

// task is the query for partial evaluation (Tung, 2016, chapter 4). A node is a vertex in the state in which a walk
// arrives there, and its label is read on leaving, so each is read once. State 0 is that of the source as the walk
// begins, and the automaton's states follow.
type task struct {
	*plan
	bits    *automaton.Bits
	out, in *pregel.Edges
	// The kind of a vertex is its set of letters. kinds has those that have been met, and numbers finds them by their
	// bytes. A kind with a single letter has that as its number.
	kinds   [][]uint32
	numbers map[string]uint32
	moves   []partialeval.Move
	letters []uint32
}

// sourceLetter is the letter that the source has beside its labels.
const sourceLetter = ^uint32(0)

func (p *plan) bind(t *pregel.Thread) partialeval.Task {
	b := &task{plan: p, out: t.Select(pregel.Out()), in: t.Select(inEdges), numbers: map[string]uint32{}}
	if p.mappable() {
		b.bits = p.inBits()
	}
	for letter := range p.alphabet.Len() {
		b.kinds = append(b.kinds, []uint32{uint32(letter)})
	}
	return b
}

func (p *task) States() int { return len(p.automaton.States) + 1 }

func (p *task) Starts(t *pregel.Thread) []pregel.Slot {
	if owner, v := t.Locate(p.from); owner == t.Partition() {
		return []pregel.Slot{v}
	}
	return nil
}

func (p *task) Entrances(*pregel.Thread) []partialeval.Move {
	return []partialeval.Move{{Edges: p.in}}
}

func (p *task) Moves(t *pregel.Thread, v pregel.Slot, number uint32) []partialeval.Move {
	p.moves = p.moves[:0]
	if number == 0 {
		if t.ID(v) == p.from {
			p.moves = append(p.moves, partialeval.Move{Edges: p.out, To: 1})
		}
		return p.moves
	}
	state := &p.automaton.States[number-1]
	for _, move := range state.Moves {
		if p.alphabet.Spells(v, move.Step) {
			p.moves = append(p.moves, partialeval.Move{Edges: p.out, To: uint32(move.To) + 1})
		}
	}
	for _, to := range state.Free {
		p.moves = append(p.moves, partialeval.Move{To: uint32(to) + 1})
	}
	return p.moves
}

// Letters gives all edges of a vertex one letter, which is its kind.
func (p *task) Letters(t *pregel.Thread, v pregel.Slot) []partialeval.Move {
	p.letters = p.alphabet.AppendLetters(p.letters[:0], v)
	if t.ID(v) == p.from {
		p.letters = append(p.letters, sourceLetter)
	}
	kind := p.letters[0]
	if len(p.letters) > 1 {
		slices.Sort(p.letters)
		p.letters = slices.Compact(p.letters)
		kind = p.numbers[string(mem.Bytes(p.letters))]
		if kind == 0 {
			kind = uint32(len(p.kinds))
			p.kinds = append(p.kinds, slices.Clone(p.letters))
			p.numbers[string(mem.Bytes(p.letters))] = kind
		}
	}
	p.moves = append(p.moves[:0], partialeval.Move{Edges: p.out, To: kind})
	return p.moves
}

func (p *task) Follow(kind, state uint32) (states uint64) {
	for _, letter := range p.kinds[kind] {
		if letter == sourceLetter && state == 0 {
			states |= p.bits.First
		} else if letter != sourceLetter && state > 0 {
			states |= p.bits.Next[letter][state-1]
		}
	}
	return states << 1
}

func (*task) Names(*pregel.Thread, []pregel.Slot) []string { return nil }

// Finish gets only the entries at the target.
func (p *task) Finish(t *pregel.Thread, _ []string, entries []partialeval.Entry) {
	for _, entry := range entries {
		if entry.State > 0 && p.automaton.AcceptsFrom(int(entry.State-1)) {
			accepted.Add(t, 1)
			return
		}
	}
}
