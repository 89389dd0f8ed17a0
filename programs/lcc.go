package programs

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// LCC gives each vertex its local clustering coefficient: the share of the ordered pairs of its
// neighbours, in either direction, that an edge joins. Loops and repeated edges do not count.
func LCC() pregel.Job[*pregel.Values[float64]] { return pregel.Single(lcc{}) }

// lcc computes the coefficient of Watts and Strogatz (1998), in the directed form of LDBC Graphalytics, by
// intersecting sorted neighbour lists.
//
// Each vertex sends its list of successors to all its neighbours. They then know their own neighbours from the
// senders, and count how many of them are on each list. If v gets b's list [c, x] and c's list [v], its neighbours
// are b and c. Of their two ordered pairs only b→c is an edge, so the coefficient of v is 1/2.
//
// Cost: two supersteps. An edge costs the lesser degree of its ends times at most the logarithm of the greater.
type lcc struct{}

type successors struct {
	Of   graph.ID
	List []graph.ID
}

func (lcc) Compute(v *pregel.Vertex[float64, successors], inbox []successors) {
	v.Halt()
	self := v.ID()
	if v.Superstep() == 0 {
		list := slices.DeleteFunc(v.AppendNeighbors(nil, distinctOut), func(id graph.ID) bool { return id == self })
		slices.Sort(list)
		v.SendAlong(distinctOut, successors{self, list})
		v.SendAlong(distinctIn, successors{self, list})
		return
	}
	inbox = slices.DeleteFunc(inbox, func(s successors) bool { return s.Of == self })
	slices.SortFunc(inbox, func(a, b successors) int { return cmp.Compare(a.Of, b.Of) })
	inbox = slices.CompactFunc(inbox, func(a, b successors) bool { return a.Of == b.Of })
	if len(inbox) < 2 {
		return
	}
	neighbors := make([]graph.ID, len(inbox))
	for i, s := range inbox {
		neighbors[i] = s.Of
	}
	edges := 0
	for _, s := range inbox {
		if v.Interrupted() {
			return
		}
		edges += countCommon(neighbors, s.List)
	}
	v.SetValue(float64(edges) / float64(len(neighbors)) / float64(len(neighbors)-1))
}

// countCommon intersects two ascending lists. It takes time by the shorter if they differ much.
func countCommon(short, long []graph.ID) (common int) {
	if len(short) > len(long) {
		short, long = long, short
	}
	if 16*len(short) < len(long) {
		for _, id := range short {
			at, found := slices.BinarySearch(long, id)
			long = long[at:]
			common += oneIf(found)
		}
		return common
	}
	for i, j := 0, 0; i < len(short) && j < len(long); {
		a, b := short[i], long[j]
		i += oneIf(a <= b)
		j += oneIf(b <= a)
		common += oneIf(a == b)
	}
	return common
}

// oneIf compiles without a branch, which a merge would mispredict half the time.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
