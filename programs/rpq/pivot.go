package rpq

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// A closure often has one giant strongly connected component, which every batch would search again. A count
// collapses it. Take a pivot, a pair of vertex and state that is likely to lie in the component. Every start
// that leads to the pivot has all answers that lie behind it, which are counted once, and need search only for
// others. Any pivot gives the right count.

const (
	// A pivot must have this many starts before it, and this many pairs of vertex and state behind it.
	minBeforePivot, minBehindPivot = 2 * batchWidth, 256
	// It is the best of the first candidates, among which are the hubs, and of as many of the others.
	pivotCandidates = 64
)

// countAroundPivot counts the answers, and reports whether it has found a pivot that is worth it.
func (r *run) countAroundPivot() (done bool, err error) {
	if r.method != inBatches || r.pairs != nil || r.goal.bound || r.starts < minBeforePivot {
		return false, nil
	}
	// Where paths are long or edges few, the planner's choice of strategy saves more in barriers than this would in work.
	stats := statistics{r.driver}
	byMessages := r.strategy == Pregel || r.chosen && !stats.isThin(r.automaton) && stats.productEdges(r.automaton) >= edgesPerBarrier
	states, final := withOneFinal(r.automaton)
	if !byMessages || len(states) > maxMarkedStates {
		return false, nil
	}
	loop, ok := findLoop(states)
	if !ok {
		return false, nil
	}
	totals, err := pregel.RunPartitions(r.driver, "choose-pivot", loop)
	if err != nil || bestPivot.Get(totals).Score == 0 {
		return false, err
	}
	behind := marking{driver: r.driver, states: states, seeds: only(bestPivot.Get(totals).ID), seedStates: 1 << loop.state}
	sizes, err := behind.run("mark-pivot")
	var size int64
	for _, inState := range sizes {
		size += inState
	}
	if err != nil || size < minBehindPivot {
		return false, err
	}
	before := behind
	before.states = turnedRound(states)
	before.marks = pregel.NewValues[stateSet](r.driver)
	if starts, err := before.run("mark-pivot"); err != nil || starts[0] < minBeforePivot {
		return false, err
	}
	behind.marks = pregel.NewValues[stateSet](r.driver)
	if _, err := behind.run("mark-pivot"); err != nil {
		return false, err
	}
	leads := func(v pregel.Slot) bool { return before.marks.Local()[v]&1 != 0 }
	r.scope = scope{skips: leads}
	if err := r.searchInBatches(); err != nil {
		return false, err
	}
	r.scope = scope{skips: func(v pregel.Slot) bool { return !leads(v) }, marks: behind.marks, pruned: ^stateSet(0), marksBar: true, bonus: sizes[final]}
	return true, r.searchInBatches()
}

func only(id graph.ID) func(*pregel.Thread) []pregel.Slot {
	return func(t *pregel.Thread) []pregel.Slot {
		if owner, v := t.Locate(id); owner == t.Partition() {
			return []pregel.Slot{v}
		}
		return nil
	}
}

// loop is a state with the steps by which a cycle leaves and enters it. As a program, it finds the vertex that
// has the most of both.
type loop struct {
	state             int
	leaving, entering automaton.Step
}

// findLoop returns the first state that leads back to itself along edges.
func findLoop(states []automaton.State) (loop, bool) {
	for state := range states {
		for _, first := range states[state].Moves {
			if first.To == state {
				return loop{state, first.Step, first.Step}, true
			}
			for met, i := []int{first.To}, 0; i < len(met); i++ {
				for _, move := range states[met[i]].Moves {
					if move.To == state {
						return loop{state, first.Step, move.Step}, true
					} else if !slices.Contains(met, move.To) {
						met = append(met, move.To)
					}
				}
			}
		}
	}
	return loop{}, false
}

type pivot struct {
	Score int
	ID    graph.ID
}

var bestPivot = pregel.NewAggregator(pregel.Combine(func(a, b pivot) pivot {
	if cmp.Or(cmp.Compare(a.Score, b.Score), cmp.Compare(b.ID, a.ID)) > 0 {
		return a
	}
	return b
}))

func (loop) Globals() []pregel.Global { return []pregel.Global{bestPivot} }

func (l loop) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	leaving := p.Select(product.Selector(l.leaving))
	entering := p.Select(product.Selector(l.entering).Reversed())
	count, pick := candidatesOf(p.Thread, leaving, l.leaving.Negated)
	for i := 0; i < count; i += 1 + min(i/pivotCandidates, 1)*count/pivotCandidates {
		v := pick(i)
		bestPivot.Add(p, pivot{min(len(p.Neighbors(v, leaving)), len(p.Neighbors(v, entering))), p.ID(v)})
	}
}
