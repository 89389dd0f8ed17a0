package product

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

// Product is a search bound to one partition: each move has the partition's edges for its step. A program makes it
// in its first superstep, and again after a recovery. All threads read it, and none writes it.
type Product struct {
	*Search
	States []State
	// Final is the only accepting state, so a start reaches it at most once at each vertex.
	Final uint32
	// Own is the number of the partition's own vertices. Higher slots are ghosts.
	Own pregel.Slot
	// Slots counts the ghosts too. Nodes is the number of their pairs with states, or 0 if there are families.
	Slots, Nodes int
	// StartsOnce is set if no move leads to state 0, whose visits then need no record.
	StartsOnce bool
	// OnlyCounts is set if nothing is asked of a match but that it is one.
	// With EndsAtFinal, nothing goes on from one either: along a move, or to another partition.
	OnlyCounts, EndsAtFinal bool

	// marks are those of the pruning, and flip turns them into the states in which a vertex may be visited.
	marks []StateSet
	flip  StateSet
}

// FirstFamily is above the number of any state.
const FirstFamily = 1 << 24

// State is a state of the automaton in one partition.
type State struct {
	Moves []Move
	// Free lists the states that an empty move leads to.
	Free []uint32
	// Family and Rank are the state's automaton.Tail. A Table keeps its record of a family under Family, as if that
	// were a state. It is zero for a state in none.
	Family, Rank uint32
	// Pruned is the state's bit if the pruning applies to it, and else zero.
	Pruned StateSet
}

// Move leads along some edges to a state.
type Move struct {
	Edges    *pregel.Edges
	Backward bool
	To       uint32
}

// Bind binds the search to the thread's partition, in time linear in the automaton. The search must not change
// while the product is in use.
func (s *Search) Bind(t *pregel.Thread) *Product {
	states, final := s.Automaton.WithOneFinal()
	p := &Product{
		Search: s, States: make([]State, len(states)), Final: final,
		Own: pregel.Slot(t.Len()), Slots: t.Slots(), Nodes: t.Slots() * len(states), StartsOnce: true,
	}
	selected := Selections{}
	for i, state := range states {
		bound := &p.States[i]
		for _, move := range state.Moves {
			p.StartsOnce = p.StartsOnce && move.To != 0
			bound.Moves = append(bound.Moves, Move{selected.Of(t, move.Step), move.Backward, uint32(move.To)})
		}
		for _, to := range state.Free {
			bound.Free = append(bound.Free, uint32(to))
		}
		if state.Tail.Family != 0 {
			bound.Family = FirstFamily + uint32(state.Tail.Family)
			bound.Rank = uint32(state.Tail.Rank)
			p.Nodes = 0
		}
		bound.Pruned = s.Pruning.States & (1 << i)
	}
	if s.Pruning.Marks != nil {
		p.marks = s.Pruning.Marks.Local()
	}
	if s.Pruning.AvoidMarked {
		p.flip = ^StateSet(0)
	}
	hasGhosts := bitset.Words(t.Slots()) != bitset.Words(t.Len())
	p.OnlyCounts = !s.To.Bound && s.Answered == nil && s.BySlot == nil && s.ByName == nil
	p.EndsAtFinal = p.OnlyCounts && len(states[final].Moves)+len(states[final].Free) == 0 && !hasGhosts
	return p
}

// IsPruned reports whether the search leaves out an own vertex in a state.
func (p *Product) IsPruned(v pregel.Slot, state uint32) bool {
	bit := p.States[state].Pruned
	return bit != 0 && (p.marks[v]^p.flip)&bit == 0
}

// Starts lists the partition's vertices to search from. The slice must not be written.
func (p *Product) Starts(t *pregel.Thread) []pregel.Slot {
	if p.Pruning.Skips != nil {
		return slices.DeleteFunc(slices.Clone(p.allStarts(t)), p.Pruning.Skips)
	}
	return p.allStarts(t)
}

func (p *Product) allStarts(t *pregel.Thread) (starts []pregel.Slot) {
	onlyMarked := p.marks != nil && !p.Pruning.AvoidMarked
	switch {
	case p.OwnStarts != nil:
		return p.OwnStarts(t)
	case p.From.Bound:
		for _, id := range p.From.IDs {
			if owner, v := t.Locate(id); owner == t.Partition() {
				starts = append(starts, v)
			}
		}
	case onlyMarked || p.Automaton.AcceptsEmpty():
		if !onlyMarked {
			starts = mem.Large[pregel.Slot](t.Len())[:0]
		}
		for v := range p.Own {
			if (!onlyMarked || !p.IsPruned(v, 0)) && !t.Removed(v) {
				starts = append(starts, v)
			}
		}
	default:
		return FirstVertices(t, p.Automaton)
	}
	return starts
}

// AppendNames appends the names of some starts, if the output needs them.
func (p *Product) AppendNames(names []string, t *pregel.Thread, starts []pregel.Slot) []string {
	if p.ByName == nil {
		return names
	}
	for _, v := range starts {
		names = append(names, t.Name(v))
	}
	return names
}

// Commit counts the answers that a thread has found, and flushes its output.
func (p *Product) Commit(t *pregel.Thread, found int) {
	Answers.Add(t, int64(found))
	if p.ByName != nil {
		p.ByName.Flush(t)
	}
}
