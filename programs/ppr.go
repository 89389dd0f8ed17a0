package programs

import (
	"errors"
	"math"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// WeightedPageRank is [PageRank] in which a vertex shares out its rank in proportion to the weights of its edges.
// One whose edges weigh nothing counts as having none. It refuses a graph with a negative weight.
func WeightedPageRank(options PageRankOptions) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		return runBiased(d, "pagerank", &biasedRank{pagerank: pagerank{options, d.NumVertices()}}, true)
	}
}

// PersonalizedPageRank is [PageRank], or [WeightedPageRank], as seen from some vertices. The ranks start evenly at
// those, and jumps and the rank of vertices without out-edges go evenly to them.
func PersonalizedPageRank(options PageRankOptions, from []string, weighted bool) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		if len(from) == 0 {
			return nil, errors.New("ppr needs a vertex to start from")
		}
		found, err := d.Lookup(from...)
		if err != nil {
			return nil, err
		}
		local := d.Local()
		program := &biasedRank{isTarget: make([]bool, local.Len())}
		targets := map[graph.ID]bool{}
		for _, name := range from {
			id, ok := found[name]
			if !ok {
				// Find knows further spellings, and has the error.
				if id, err = d.Find(name); err != nil {
					return nil, err
				}
			}
			targets[id] = true
			if v, own := local.Own(id); own {
				program.isTarget[v] = true
			}
		}
		program.pagerank = pagerank{options, int64(len(targets))}
		return runBiased(d, "ppr", program, weighted)
	}
}

func runBiased(d *pregel.Driver, name string, program *biasedRank, weighted bool) (*pregel.Values[float64], error) {
	if weighted {
		err := refuseNegativeWeights(d, name)
		if err != nil {
			return nil, err
		}
		if program.outWeights, err = pregel.RunVertices(d, name, outWeight{}); err != nil {
			return nil, err
		}
	}
	return program.run(d, name, program)
}

// outWeight adds up the weights of each vertex's out-edges.
type outWeight struct{}

func (outWeight) Compute(v *pregel.Vertex[float64, struct{}], _ []struct{}) {
	total := v.TotalWeight(pregel.Selector{})
	if math.IsInf(total, 0) {
		v.Fail(errors.New("the weights of its edges add up to more than a 64-bit float holds"))
	}
	v.SetValue(total)
	v.Halt()
}

// biasedRank is pagerank with a bias in its edges (Xing and Ghorbani, 2004), in its jumps (Haveliwala, 2002), or in
// both. It has the same invariant and cost.
type biasedRank struct {
	pagerank
	// outWeights is nil if weights do not count.
	outWeights *pregel.Values[float64]
	// isTarget marks by slot where a jump can lead. It is nil if that is anywhere.
	isTarget []bool
}

func (p *biasedRank) Compute(v *pregel.Vertex[float64, float64], inbox []float64) {
	var rank float64
	switch {
	case p.isTarget != nil && !p.isTarget[v.Slot()]:
	case v.Superstep() == 0:
		rank = 1 / float64(p.jumpTargets)
	default:
		rank = baseRank.Get(v)
	}
	if len(inbox) > 0 {
		rank += p.Damping * inbox[0]
	}
	if p.Tolerance > 0 {
		rankChange.Add(v, math.Abs(rank-v.Value()))
	}
	v.SetValue(rank)
	total := float64(v.OutDegree())
	if p.outWeights != nil {
		total = p.outWeights.At(v.ID())
	}
	switch {
	case rank == 0:
	case total == 0:
		danglingRank.Add(v, rank)
	case p.outWeights == nil:
		v.SendToNeighbors(rank / total)
	default:
		v.SendWeighted(pregel.Selector{}, rank/total, pregel.Times)
	}
}
