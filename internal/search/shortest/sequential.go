package shortest

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// sequential is the program for a graph in one partition. It runs each search to its end on one thread.
type sequential struct {
	*Searcher
	searches []Search
	results  []Result
}

func (s *Searcher) runSequential(phase string, searches []Search) ([]Result, error) {
	program := sequential{s, searches, make([]Result, len(searches))}
	totals, err := pregel.RunPartitions(s.driver, phase, program)
	if err != nil {
		return nil, err
	}
	// The master of a single localSearch has run nothing.
	for i, found := range nearestGoals.Get(totals) {
		program.results[i].Nearest = found
	}
	return program.results, nil
}

func (sequential) Globals() []pregel.Global { return []pregel.Global{nearestGoals} }

func (d sequential) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	d.provideLocals(p.Threads())
	found := make([]Found, len(d.searches))
	p.Parallel(len(d.searches), 1, func(t *pregel.Thread, i, _ int) {
		l := d.locals[t.ThreadIndex()]
		l.begin(d.searches[i])
		l.settle(t, NoLimit)
		d.results[i] = l.result(l.nearest)
		found[i] = l.nearest
	})
	nearestGoals.Add(p, found)
}

// nearestGoals has the cheapest goal of each search, or is empty.
var nearestGoals = pregel.NewAccumulator(pregel.Combine(func(a, b []Found) []Found {
	if len(a) != len(b) {
		return slices.Concat(a, b)
	}
	both := make([]Found, len(a))
	for i := range both {
		both[i] = Cheaper(a[i], b[i])
	}
	return both
}))
