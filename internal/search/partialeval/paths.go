package partialeval

import (
	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// pathTask is the Task of Search. Once a partition knows where a batch of starts
// comes in, it finds their answers as it would in any batch, and leaves the border alone.
type pathTask struct {
	*product.Product
	moves [][]Move
	// batches has one for each thread.
	batches []batch.State
}

// Search answers a search for paths over edge labels, and returns the number of answers. The method must not be
// Simultaneous. The other arguments are as in a Job.
func Search(d *pregel.Driver, s product.Search, method Method, phase string, budget int64) (int64, error) {
	return product.Total(Job{
		Method: method, Phase: phase, Budget: budget, Named: s.ByName != nil, Shared: product.Globals(),
		Bind: func(t *pregel.Thread) Task { return newPathTask(s.Bind(t), d.Threads()) },
	}.Run(d))
}

func newPathTask(p *product.Product, threads int) *pathTask {
	a := &pathTask{p, make([][]Move, len(p.Automaton.States)), make([]batch.State, threads)}
	for i, state := range p.Automaton.States {
		for _, move := range p.States[i].Moves {
			a.moves[i] = append(a.moves[i], Move{Edges: move.Edges, To: move.To})
		}
		for _, to := range state.Free {
			a.moves[i] = append(a.moves[i], Move{To: uint32(to)})
		}
	}
	return a
}

func (a *pathTask) States() int { return len(a.moves) }

func (a *pathTask) Moves(_ *pregel.Thread, _ pregel.Slot, state uint32) []Move {
	return a.moves[state]
}

func (a *pathTask) Entrances(t *pregel.Thread) (entrances []Move) {
	selected := product.Selections{}
	for _, state := range a.Automaton.States {
		for _, move := range state.Moves {
			move.Backward = !move.Backward
			entrances = append(entrances, Move{Edges: selected.Of(t, move.Step), To: uint32(move.To)})
		}
	}
	return entrances
}

func (a *pathTask) Names(t *pregel.Thread, starts []pregel.Slot) []string {
	return a.AppendNames(nil, t, starts)
}

func (a *pathTask) Finish(t *pregel.Thread, names []string, entries []Entry) {
	b := &a.batches[t.ThreadIndex()]
	b.Restart(names)
	for _, entry := range entries {
		b.Enter(a.Product, entry.Vertex, entry.State, entry.Starts)
	}
	b.Complete(t, a.Product)
}
