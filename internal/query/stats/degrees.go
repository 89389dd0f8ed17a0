package stats

import (
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Degrees has, for each first step of a search, the number of such edges that its starts have together.
type Degrees map[pregel.Selector]int64

// FirstDegrees counts the degrees of the starts of some searches, whose From must be bound. It is one phase.
func FirstDegrees(d *pregel.Driver, searches ...product.Search) ([]Degrees, error) {
	var count degreeCount
	var all []Degrees
	for _, s := range searches {
		all = append(all, count.add(s.Automaton, s.From))
	}
	return all, count.run(d)
}

// degreeQuery asks how many edges some vertices have along a step.
type degreeQuery struct {
	vertices []graph.ID
	along    pregel.Selector
	// into is where the job keeps the answer.
	into Degrees
}

// degreeCount is the program that answers them. It looks up each vertex once for each, and reads no edges.
type degreeCount []degreeQuery

var degreeSums = pregel.NewAggregator(pregel.Combine(func(a, b []int64) []int64 {
	sums := make([]int64, max(len(a), len(b)))
	copy(sums, a)
	for i, degree := range b {
		sums[i] += degree
	}
	return sums
}))

// add asks for the degrees of the starts of a search. They are filled in by run.
func (c *degreeCount) add(a *automaton.Automaton, start product.End) Degrees {
	asked := Degrees{}
	for _, state := range a.Closure(0) {
		for _, move := range a.States[state].Moves {
			along := product.Selector(move.Step)
			if _, known := asked[along]; !known {
				asked[along] = 0
				*c = append(*c, degreeQuery{start.IDs, along, asked})
			}
		}
	}
	return asked
}

func (c degreeCount) run(d *pregel.Driver) error {
	totals, err := pregel.RunPartitions(d, "degrees", c)
	if err != nil {
		return err
	}
	for i, sum := range degreeSums.Get(totals) {
		c[i].into[c[i].along] = sum
	}
	return nil
}

func (degreeCount) Globals() []pregel.Global { return []pregel.Global{degreeSums} }

func (c degreeCount) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	sums := make([]int64, len(c))
	for i, query := range c {
		if p.Interrupted() {
			return
		}
		edges := p.Select(query.along)
		for _, id := range query.vertices {
			if owner, v := p.Locate(id); owner == p.Partition() {
				sums[i] += int64(p.Degree(v, edges))
			}
		}
	}
	degreeSums.Add(p, sums)
}
