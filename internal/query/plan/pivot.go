package plan

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/query/stats"
	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/bitsearch"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// A closure often has one giant strongly connected component, which every batch would search again. A count
// collapses it, with the forward and backward searches from a pivot by which Fleischer, Hendrickson and Pınar (2000)
// find components. The pivot is a node of the product that is likely to lie in the component. Every start that leads to
// it has all answers that lie behind it. These are counted once, and the start searches only for others:
//
//	a -> pivot -> x, y      a -> z      b -> x
//
// Here a has the 2 answers behind the pivot, and its search, which avoids all that is behind it, finds only z. b does
// not lead to the pivot, and searches as usual. Any pivot gives the right count. The cost is three markings.

const (
	// A pivot must have this many starts before it, and this many nodes behind it.
	minBeforePivot, minBehindPivot = 2 * batch.Width, 256
	// It is the best of the first candidates, among which are the hubs, and of as many of the others.
	pivotCandidates = 64
)

// countAroundPivot counts the answers, and reports whether it has found a pivot that is worth it.
func (r *run) countAroundPivot() (done bool, err error) {
	if r.method != inBatches || r.search.ByName != nil || r.search.BySlot != nil || r.goal.Bound {
		return false, nil
	}
	d := r.driver
	// Where paths are long or edges few, the planner's strategy saves more in barriers than this would in work.
	byMessages := r.strategy == Pregel ||
		r.chosen && !stats.IsThin(d, r.automaton) && stats.ProductEdges(d, r.automaton) >= edgesPerBarrier
	states, final := r.automaton.WithOneFinal()
	if !byMessages || r.starts < minBeforePivot || len(states) > product.MaxMarkedStates {
		return false, nil
	}
	loop, ok := findLoop(states)
	if !ok {
		return false, nil
	}
	totals, err := pregel.RunPartitions(d, "choose-pivot", loop)
	if err != nil || bestPivot.Get(totals).Score == 0 {
		return false, err
	}
	behind := bitsearch.Marking{States: states, Seeds: only(bestPivot.Get(totals).ID), SeedStates: 1 << loop.state}
	sizes, err := behind.Run(d, "mark-pivot")
	var size int64
	for _, inState := range sizes {
		size += inState
	}
	if err != nil || size < minBehindPivot {
		return false, err
	}
	before := behind
	before.States = automaton.Reverse(states)
	before.Marks = pregel.NewValues[product.StateSet](d)
	if starts, err := before.Run(d, "mark-pivot"); err != nil || starts[0] < minBeforePivot {
		return false, err
	}
	behind.Marks = pregel.NewValues[product.StateSet](d)
	if _, err := behind.Run(d, "mark-pivot"); err != nil {
		return false, err
	}
	leads := func(v pregel.Slot) bool { return before.Marks.Local()[v]&1 != 0 }
	r.search.Pruning = product.Pruning{Skips: leads}
	if err := r.add(batch.Search(d, r.search)); err != nil {
		return false, err
	}
	r.search.Pruning = product.Pruning{
		Skips:  func(v pregel.Slot) bool { return !leads(v) },
		States: ^product.StateSet(0), Marks: behind.Marks, AvoidMarked: true, PrunedAnswers: sizes[final],
	}
	return true, r.add(batch.Search(d, r.search))
}

// only returns the seeds that are one vertex.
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
	count, pick := stats.Candidates(p.Thread, leaving, l.leaving.Negated)
	for i := 0; i < count; i += 1 + min(i/pivotCandidates, 1)*count/pivotCandidates {
		v := pick(i)
		bestPivot.Add(p, pivot{min(len(p.Neighbors(v, leaving)), len(p.Neighbors(v, entering))), p.ID(v)})
	}
}
