package rpq

import (
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// degrees has, for each first step of a search, the number of such edges that its starts have together.
type degrees map[pregel.Selector]int64

// degreeQuery asks how many edges some vertices have along a step.
type degreeQuery struct {
	vertices []graph.ID
	along    pregel.Selector
	// into is where the job keeps the answer.
	into degrees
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
func (c *degreeCount) add(a *automaton.Automaton, start end) degrees {
	asked := degrees{}
	for _, state := range a.Closure(0) {
		for _, move := range a.States[state].Moves {
			along := product.Selector(move.Step)
			if _, known := asked[along]; !known {
				asked[along] = 0
				*c = append(*c, degreeQuery{start.ids, along, asked})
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
	var scratch store.Scratch
	sums := make([]int64, len(c))
	for i, query := range c {
		if p.Interrupted() {
			return
		}
		edges := (*store.Selection)(p.Select(query.along))
		for _, id := range query.vertices {
			if owner, v := p.Locate(id); owner == p.Partition() {
				sums[i] += int64(edges.Degree(v, &scratch))
			}
		}
	}
	degreeSums.Add(p, sums)
}
