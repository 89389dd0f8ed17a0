package rpq

import (
	"math"

	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/pregel"
)

// accessible is a query as a task of partial evaluation. Once a partition knows where a batch of starts
// comes in, it finds their answers as it would in any batch, and leaves the border alone.
type accessible struct {
	*machine
	moves [][]partialeval.Move
	// batches has one for each thread.
	batches []batchState
}

func (r *run) evaluatePartially(strategy Strategy) error {
	return r.tally(partialeval.Job{
		Method: partialMethods[strategy], Phase: string(strategy), Budget: r.budget, Named: r.pairs != nil, Shared: counted,
		Bind: func(t *pregel.Thread) partialeval.Task { return newAccessible(newMachine(r, t)) },
	}.Run(r.driver))
}

func newAccessible(m *machine) *accessible {
	a := &accessible{m, make([][]partialeval.Move, len(m.automaton.States)), make([]batchState, m.driver.Threads())}
	for i, state := range m.automaton.States {
		for _, move := range m.states[i].moves {
			a.moves[i] = append(a.moves[i], partialeval.Move{Edges: move.edges, To: move.to})
		}
		for _, to := range state.Free {
			a.moves[i] = append(a.moves[i], partialeval.Move{To: uint32(to)})
		}
	}
	return a
}

func (a *accessible) States() int { return len(a.moves) }

func (a *accessible) Moves(_ *pregel.Thread, _ pregel.Slot, state uint32) []partialeval.Move {
	return a.moves[state]
}

func (a *accessible) Entrances(t *pregel.Thread) (entrances []partialeval.Move) {
	selected := selections{}
	for _, state := range a.automaton.States {
		for _, move := range state.Moves {
			move.Backward = !move.Backward
			entrances = append(entrances, partialeval.Move{Edges: selected.of(t, move.Step), To: uint32(move.To)})
		}
	}
	return entrances
}

func (a *accessible) Names(t *pregel.Thread, starts []pregel.Slot) []string {
	return a.appendNames(nil, t, starts)
}

func (a *accessible) Finish(t *pregel.Thread, names []string, entries []partialeval.Entry) {
	b := &a.batches[t.ThreadIndex()]
	x := exploration{budget: math.MaxInt}
	b.Table.reset()
	b.Names = names
	for _, entry := range entries {
		b.arrive(a.machine, entry.Vertex, entry.State, entry.Starts)
	}
	b.explore(t, a.machine, &x)
	a.handOver(t, x.answers)
}
