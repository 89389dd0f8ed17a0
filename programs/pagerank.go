package programs

import (
	"errors"
	"fmt"
	"math"

	"github.com/superstep-graph/superstep/pregel"
)

// PageRankOptions say how PageRank is damped and when it ends: after Iterations rounds or once the
// ranks change by less than Tolerance in total, whichever comes first. Zero turns either off.
type PageRankOptions struct {
	// Damping is the chance of following an edge rather than jumping; 0.85 is usual.
	Damping    float64
	Iterations int
	Tolerance  float64
}

// maxRoundsToConverge ends a run whose tolerance is beyond what rounding or the damping allow.
const maxRoundsToConverge = 10_000

// PageRank gives each vertex its rank. The ranks start at 1/n and always add up to 1, because a
// vertex without out-edges spreads its rank over all. With neither limit set, it does no round.
// It warns if the rounds run out before the tolerance is met.
func PageRank(options PageRankOptions) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		return options.run(d, "pagerank", &pagerank{options, d.NumVertices()})
	}
}

func (o PageRankOptions) run(d *pregel.Driver, name string, program pregel.Program[float64, float64]) (*pregel.Values[float64], error) {
	if !(o.Damping >= 0 && o.Damping <= 1 && o.Iterations >= 0 && o.Tolerance >= 0) {
		return nil, errors.New(name + " needs a damping from 0 to 1, and iterations and a tolerance of 0 or more")
	}
	ranks, err := pregel.RunVertices(d, name, program)
	if err != nil {
		return nil, err
	}
	converged := rankChange.Get(ranks) < o.Tolerance
	d.Converged(converged)
	if o.Tolerance > 0 && !converged {
		d.Warn(fmt.Sprintf("%s has not converged: in round %d, the last allowed, the ranks changed by %.3g, "+
			"and the tolerance is %g", name, o.Iterations, rankChange.Get(ranks), o.Tolerance))
	}
	return ranks, nil
}

// pagerank is the power iteration of Page, Brin, Motwani and Winograd (1999).
//
// In each superstep a vertex adds up the shares sent to it, and shares out its new rank. The rank of vertices
// without out-edges goes through an aggregator instead, so the ranks add up to 1 after every superstep.
//
// Cost: O(V + E) for each round. The error shrinks by at least the damping in each.
type pagerank struct {
	PageRankOptions
	// jumpTargets is the number of vertices to which a jump can lead.
	jumpTargets int64
}

var (
	danglingRank = pregel.NewAggregator(pregel.Sum[float64]())
	rankChange   = pregel.NewAggregator(pregel.Sum[float64]())
	// baseRank is what every vertex gets without any in-edge.
	baseRank = pregel.NewBroadcast(0.0)
)

func (*pagerank) Globals() []pregel.Global {
	return []pregel.Global{baseRank, danglingRank, rankChange}
}

func (*pagerank) Combiner() pregel.Combiner[float64] { return pregel.Sum[float64]() }

func (p *pagerank) Compute(v *pregel.Vertex[float64, float64], inbox []float64) {
	rank := baseRank.Get(v)
	if v.Superstep() == 0 {
		rank = 1 / float64(v.NumVertices())
	} else if len(inbox) > 0 {
		rank += p.Damping * inbox[0]
	}
	if p.Tolerance > 0 {
		rankChange.Add(v, math.Abs(rank-v.Value()))
	}
	v.SetValue(rank)
	if degree := v.OutDegree(); degree > 0 {
		v.SendToNeighbors(rank / float64(degree))
	} else {
		danglingRank.Add(v, rank)
	}
}

func (p *pagerank) AfterSuperstep(m *pregel.Master) {
	baseRank.Set(m, (1-p.Damping+p.Damping*danglingRank.Get(m))/float64(p.jumpTargets))
	rounds := m.Superstep()
	if p.Tolerance > 0 && rounds > 0 {
		m.Report("residual", rankChange.Get(m))
	}
	switch {
	case rounds > 0 && rankChange.Get(m) < p.Tolerance:
		m.Stop()
	case rounds == p.Iterations && (p.Iterations > 0 || p.Tolerance == 0):
		m.Stop()
	case rounds == maxRoundsToConverge && p.Iterations == 0:
		m.Fail(fmt.Errorf("the ranks still change by %g, which is over the tolerance, at the limit of %d rounds", rankChange.Get(m), rounds))
	}
}
