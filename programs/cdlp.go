package programs

import (
	"cmp"
	"errors"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Community is named after one of its vertices.
type Community struct {
	ID   graph.ID
	Name string
}

// String returns the name.
func (c Community) String() string { return c.Name }

// CDLP detects communities by label propagation. Each vertex starts in a community of its own, and
// in every round joins the one that is commonest among its neighbours. A neighbour counts once for
// each direction in which it is one, and a tie goes to the least name.
func CDLP(iterations int) pregel.Job[*pregel.Values[Community]] {
	return func(d *pregel.Driver) (*pregel.Values[Community], error) {
		if iterations < 0 {
			return nil, errors.New("cdlp needs 0 or more iterations")
		}
		return pregel.RunVertices(d, "cdlp", cdlp{iterations})
	}
}

// cdlp is synchronous label propagation (Raghavan, Albert and Kumara, 2007), with the rule for ties that makes
// it deterministic in LDBC Graphalytics (Iosup et al., 2016).
//
// After superstep i each vertex holds its community of round i. There is no combiner, because a vertex must
// see all votes to count them.
//
// Cost: O(E log d) for each round, where d is the greatest degree.
type cdlp struct{ iterations int }

var distinctOut, distinctIn = pregel.Out().Distinct(), pregel.In().Distinct()

func (c cdlp) Compute(v *pregel.Vertex[Community, Community], votes []Community) {
	if v.Superstep() == 0 {
		v.SetValue(Community{v.ID(), v.Name()})
	}
	slices.SortFunc(votes, func(a, b Community) int { return cmp.Compare(a.ID, b.ID) })
	for most := 0; len(votes) > 0; {
		count := 1
		for count < len(votes) && votes[count].ID == votes[0].ID {
			count++
		}
		if count > most || count == most && v.CompareNames(votes[0].Name, v.Value().Name) < 0 {
			most = count
			v.SetValue(votes[0])
		}
		votes = votes[count:]
	}
	if v.Superstep() < c.iterations {
		v.SendAlong(distinctOut, v.Value())
		v.SendAlong(distinctIn, v.Value())
	}
	v.Halt()
}
