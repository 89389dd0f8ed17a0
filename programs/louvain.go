package programs

import (
	"errors"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// CommunityOptions say which communities [Louvain] and [Leiden] seek.
type CommunityOptions struct {
	// Resolution weighs the edges that chance would put within a community. 1 is usual, and more gives smaller ones.
	Resolution float64
	// Seed chooses the order in which vertices move. The same seed gives the same communities.
	Seed uint64
}

// Louvain gives each vertex the least name in its community, seeking communities of high modularity. Weights count
// and may not be negative; directions do not count.
//
// It is the method of Blondel, Guillaume, Lambiotte and Lefebvre (2008). Vertices move to the neighbouring community
// that gains most, until none gains. Each community then becomes one vertex of a coarser graph, and so on.
//
// Cost: some ten passes over the edges in all, on most graphs. Each process keeps a few numbers for every vertex
// of the whole graph, but only its own edges.
func Louvain(options CommunityOptions) pregel.Job[*pregel.Values[string]] {
	return communities("louvain", options, false)
}

// Leiden is [Louvain] with the refinement of Traag, Waltman and van Eck (2019), which makes each community connected
// and mostly finds better ones. It contracts not the communities but connected groups within them, which can then move
// on their own. It runs twice, the second time from the result of the first.
func Leiden(options CommunityOptions) pregel.Job[*pregel.Values[string]] {
	return communities("leiden", options, true)
}

func communities(name string, options CommunityOptions, refines bool) pregel.Job[*pregel.Values[string]] {
	return func(d *pregel.Driver) (*pregel.Values[string], error) {
		if !(options.Resolution >= 0 && options.Resolution <= math.MaxFloat64) {
			return nil, errors.New(name + " needs a resolution of 0 or more")
		}
		m, err := newModularity(d, name, options)
		if err != nil {
			return nil, err
		}
		ranks, err := pregel.Ranks(d)
		if err != nil {
			return nil, err
		}
		members := pregel.Map(d, ranks, func(rank uint32) member { return member{rank, rank} })
		leaders, err := m.optimize(d, members, refines)
		if err == nil && refines {
			leaders, err = m.optimizeAgain(d, ranks, leaders)
		}
		if err != nil {
			return nil, err
		}
		d.Converged(!m.cutShort)
		return leastNames(d, leaders)
	}
}

// member is a vertex of any level. Its rank is the least among the vertices of the input that it stands for,
// and a community goes by some such rank.
type member struct{ Rank, Community uint32 }

// modularity is what all levels share.
type modularity struct {
	CommunityOptions
	name string
	// vertices is the number in the input, and so above every rank.
	vertices int
	// rounder is a power of two that is above any sum of weights. See rounded.
	rounder float64
	// phases counts those so far, to give each an order of its own. cutShort is set once one has run out of passes.
	phases   uint64
	cutShort bool
}

// rounded drops the last bits of a weight, so that sums are exact and therefore the same in any order.
func (m *modularity) rounded(weight float64) float64 { return float64(weight+m.rounder) - m.rounder }

type heaviestEdge struct{}

func (heaviestEdge) Compute(v *pregel.Vertex[float64, struct{}], _ []struct{}) {
	for edge := range v.OutEdges() {
		v.SetValue(max(v.Value(), edge.Weight))
	}
	v.Halt()
}

func newModularity(d *pregel.Driver, name string, options CommunityOptions) (*modularity, error) {
	if err := refuseNegativeWeights(d, name); err != nil {
		return nil, err
	}
	heaviest := 1.0
	if d.Weighted() {
		weights, err := pregel.RunVertices(d, name, heaviestEdge{})
		if err != nil {
			return nil, err
		}
		if heaviest, err = pregel.Reduce(d, weights, math.Abs, pregel.Max[float64]()); err != nil {
			return nil, err
		}
	}
	bound := 2 * max(heaviest, 0) * float64(d.NumEdges())
	if bound > math.MaxFloat64/4 {
		return nil, errors.New(name + ": the weights are too large to add up in a 64-bit float")
	}
	_, exponent := math.Frexp(bound)
	return &modularity{CommunityOptions: options, name: name, vertices: int(d.NumVertices()), rounder: math.Ldexp(1, exponent)}, nil
}

// optimize goes up the levels from some communities, and gives each vertex a leader for the one that it ends in.
func (m *modularity) optimize(d *pregel.Driver, members *pregel.Values[member], refines bool) (*pregel.Values[graph.ID], error) {
	sum := pregel.Combine(func(a, b float64) float64 { return m.rounded(a) + m.rounded(b) })
	merge := pregel.Combine(func(a, b member) member { return member{min(a.Rank, b.Rank), a.Community} })
	var levels []*pregel.Level
	for {
		groups, merged, err := m.move(d, members, false)
		if err == nil && merged && refines {
			groups, merged, err = m.move(d, members, true)
		}
		if err != nil {
			return nil, err
		}
		if !merged {
			return projectAll(d, levels)
		}
		level, err := pregel.Contract(d, groups, sum)
		if err != nil {
			return nil, err
		}
		levels = append(levels, level)
		d.Report("communities", float64(d.NumVertices()))
		if members, err = pregel.Lift(d, level, members, merge); err != nil {
			return nil, err
		}
		if !refines {
			members = pregel.Map(d, members, func(v member) member { return member{v.Rank, v.Rank} })
		}
	}
}

// optimizeAgain starts from the communities of some leaders.
func (m *modularity) optimizeAgain(d *pregel.Driver, ranks *pregel.Values[uint32], leaders *pregel.Values[graph.ID]) (*pregel.Values[graph.ID], error) {
	communities, err := pregel.Fetch(d, ranks, leaders)
	if err != nil {
		return nil, err
	}
	members, err := pregel.RunVertices(d, m.name, joinLeader{ranks, communities})
	if err != nil {
		return nil, err
	}
	return m.optimize(d, members, true)
}

type joinLeader struct{ ranks, communities *pregel.Values[uint32] }

func (j joinLeader) Compute(v *pregel.Vertex[member, struct{}], _ []struct{}) {
	v.SetValue(member{j.ranks.At(v.ID()), j.communities.At(v.ID())})
	v.Halt()
}

type ownID struct{}

func (ownID) Compute(v *pregel.Vertex[graph.ID, struct{}], _ []struct{}) {
	v.SetValue(v.ID())
	v.Halt()
}

// projectAll makes each vertex of the coarsest graph a community, and goes back to the input.
func projectAll(d *pregel.Driver, levels []*pregel.Level) (*pregel.Values[graph.ID], error) {
	leaders, err := pregel.RunVertices(d, "project", ownID{})
	for _, level := range slices.Backward(levels) {
		if err != nil {
			break
		}
		leaders, err = pregel.Project(d, level, leaders)
	}
	return leaders, err
}
