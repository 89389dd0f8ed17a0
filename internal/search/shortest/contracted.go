package shortest

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/algo/contraction"
	"github.com/superstep-graph/superstep/pregel"
)

// Contracted searches a contraction hierarchy; package contraction describes how. A search has only seeds and
// targets, in state 0.
type Contracted struct {
	driver    *pregel.Driver
	hierarchy *contraction.Hierarchy
	// sweepers has one for each thread that has run a search.
	sweepers []*contraction.Sweeper
}

// NewContracted returns a searcher for the hierarchy of the graph that a driver runs on, in one partition.
// What searches find is in no checkpoint, so the job takes no more.
func NewContracted(d *pregel.Driver, h *contraction.Hierarchy) *Contracted {
	d.EndCheckpoints()
	return &Contracted{driver: d, hierarchy: h, sweepers: make([]*contraction.Sweeper, d.Threads())}
}

// onThreads is a phase of one superstep.
type onThreads struct {
	n    int
	body func(t *pregel.Thread, i int)
}

func (o onThreads) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	p.Parallel(o.n, 1, func(t *pregel.Thread, i, _ int) { o.body(t, i) })
}

// afterSweep reads the costs that the search at a position has left in a sweeper.
type afterSweep func(t *pregel.Thread, s *contraction.Sweeper, i int)

// each runs the searches as one phase, each on one thread.
func (c *Contracted) each(phase string, searches []Search, then afterSweep) error {
	_, err := pregel.RunPartitions(c.driver, phase, onThreads{len(searches), func(t *pregel.Thread, i int) {
		if c.sweepers[t.ThreadIndex()] == nil {
			c.sweepers[t.ThreadIndex()] = contraction.NewSweeper(c.hierarchy)
		}
		s := c.sweepers[t.ThreadIndex()]
		s.Reset()
		for _, seed := range searches[i].Seeds {
			s.Seed(seed.Place.Slot(), seed.Cost)
		}
		s.Sweep(searches[i].Targets)
		then(t, s, i)
	}})
	return err
}

// Run is Searcher.Run. It gives arrivals and origins.
func (c *Contracted) Run(phase string, searches ...Search) ([]Result, error) {
	results := make([]Result, len(searches))
	return results, c.each(phase, searches, func(_ *pregel.Thread, s *contraction.Sweeper, i int) {
		r := &results[i]
		r.Arrivals = make([]Arrival, len(searches[i].Targets))
		for j, target := range searches[i].Targets {
			if cost, origin, ok := s.Cost(target); ok {
				r.Arrivals[j] = Arrival{true, cost, Place(origin)}
				r.Origins = append(r.Origins, Place(origin))
			}
		}
		slices.Sort(r.Origins)
		r.Origins = slices.Compact(r.Origins)
	})
}

// Between is Searcher.Between.
func (c *Contracted) Between(phase string, from Seed, to Place) (walk []Hop, err error) {
	search := Search{Seeds: []Seed{from}, Targets: []pregel.Slot{to.Slot()}}
	err = c.each(phase, []Search{search}, func(t *pregel.Thread, s *contraction.Sweeper, _ int) {
		if _, _, ok := s.Cost(to.Slot()); !ok {
			return
		}
		steps, err := s.Walk(to.Slot(), t.Interrupted)
		if err != nil {
			t.Fail(err)
		}
		walk = []Hop{{Name: t.Name(from.Place.Slot()), Cost: from.Cost}}
		for _, step := range steps {
			walk = append(walk, Hop{Name: t.Name(step.Slot), Cost: walk[len(walk)-1].Cost + step.Weight})
		}
	})
	return walk, err
}
