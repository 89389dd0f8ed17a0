package programs

import (
	"errors"
	"fmt"
	"math"

	"github.com/superstep-graph/superstep/pregel"
)

// Scores says how well a vertex points to good authorities, and how well good hubs point to it.
type Scores struct {
	Hub       float64 `json:"hub"`
	Authority float64 `json:"authority"`
}

// HITS gives each vertex its scores, of which each kind adds up to 1. Repeated edges count, and weights do not.
// It ends once the scores change by less than the tolerance in total, or else warns after some iterations.
// A tolerance of 0 runs them all.
func HITS(iterations int, tolerance float64) pregel.Job[*pregel.Values[Scores]] {
	return func(d *pregel.Driver) (*pregel.Values[Scores], error) {
		if !(iterations >= 1 && tolerance >= 0) {
			return nil, errors.New("hits needs 1 or more iterations, and a tolerance of 0 or more")
		}
		scores, err := pregel.RunVertices(d, "hits", hits{iterations, tolerance, pregel.NewValues[float64](d)})
		if err != nil {
			return nil, err
		}
		residual := lastResidual.Get(scores)
		d.Converged(residual < tolerance)
		if tolerance > 0 && residual >= tolerance {
			d.Warn(fmt.Sprintf("hits has not converged: in round %d, the last allowed, the scores changed by %.3g, "+
				"and the tolerance is %g", iterations, residual, tolerance))
		}
		return scores, nil
	}
}

// hits is the power iteration of Kleinberg (1999).
//
// In odd supersteps a vertex adds up the hub scores of its in-neighbours, and in even ones the authority scores of
// its out-neighbours. The total of such sums is known only a superstep later. So a vertex sends its sum as it is,
// and then both it and the receivers divide by the total.
//
// Cost: two supersteps and O(V + E) for each round.
type hits struct {
	iterations int
	tolerance  float64
	sums       *pregel.Values[float64]
}

var (
	totalScore  = pregel.NewAggregator(pregel.Sum[float64]())
	scoreChange = pregel.NewAggregator(pregel.Sum[float64]())
	// lastResidual is the change of the last round, once that has ended, and before that of its first half.
	lastResidual = pregel.NewBroadcast(0.0)
)

func (hits) Globals() []pregel.Global { return []pregel.Global{totalScore, scoreChange, lastResidual} }

func (hits) Combiner() pregel.Combiner[float64] { return pregel.Sum[float64]() }

func (h hits) Compute(v *pregel.Vertex[Scores, float64], inbox []float64) {
	scores := v.Value()
	sum := &h.sums.Local()[v.Slot()]
	along, settled := pregel.Selector{}, &scores.Authority
	if v.Superstep()%2 == 1 {
		along, settled = allIn, &scores.Hub
	}
	if v.Superstep() == 0 || v.NumEdges() == 0 {
		*sum = 1 / float64(v.NumVertices())
		scores = Scores{*sum, *sum}
	} else {
		total := totalScore.Get(v)
		scoreChange.Add(v, math.Abs(*sum/total-*settled))
		*settled = *sum / total
		*sum = 0
		if len(inbox) > 0 {
			*sum = inbox[0] / total
		}
	}
	v.SetValue(scores)
	totalScore.Add(v, *sum)
	v.SendAlong(along, *sum)
}

func (h hits) AfterSuperstep(m *pregel.Master) {
	rounds := m.Superstep() / 2
	if m.Superstep()%2 == 0 {
		lastResidual.Set(m, scoreChange.Get(m))
		return
	}
	residual := lastResidual.Get(m) + scoreChange.Get(m)
	lastResidual.Set(m, residual)
	if rounds > 0 {
		m.Report("residual", residual)
	}
	if rounds > 0 && residual < h.tolerance || rounds == h.iterations {
		m.Stop()
	}
}
