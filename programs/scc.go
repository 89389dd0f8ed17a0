package programs

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// SCC gives each vertex the least name in its strongly connected component.
func SCC() pregel.Job[*pregel.Values[string]] {
	return func(d *pregel.Driver) (*pregel.Values[string], error) {
		leaders := pregel.NewValues[graph.ID](d)
		var err error
		if d.Partitions() == 1 {
			_, err = pregel.RunPartitions(d, "scc", tarjan{leaders})
		} else {
			err = splitIntoComponents(d, leaders)
		}
		if err != nil {
			return nil, err
		}
		return leastNames(d, leaders)
	}
}

// tarjan is Tarjan's depth-first search (1972), with one number for each vertex as in Pearce (2016). No search in
// depth can span partitions, so it is for a graph that has one.
//
// A vertex's number begins as its place in the search, and falls to the least that it can reach among the vertices
// without a component. One whose number has not fallen when it is left closes a component. Cost: O(V + E).
type tarjan struct{ leaders *pregel.Values[graph.ID] }

func (s tarjan) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	const closed = math.MaxUint32
	type frame struct{ vertex, place, nextEdge uint32 }
	p.Halt()
	out := p.Select(pregel.Out())
	leaders := s.leaders.Local()
	numbers := make([]uint32, p.Len())
	path := make([]frame, 0, p.Len())
	// open has the vertices that have been left and have no component yet.
	open := make([]pregel.Slot, 0, p.Len())
	var places uint32
	enter := func(v pregel.Slot) {
		places++
		numbers[v] = places
		path = append(path, frame{vertex: v, place: places})
	}
	for root := range pregel.Slot(p.Len()) {
		if numbers[root] == 0 {
			enter(root)
		}
		for len(path) > 0 && !p.Interrupted() {
			top := &path[len(path)-1]
			v := top.vertex
			least := numbers[v]
			neighbors := p.Neighbors(v, out)
			i := int(top.nextEdge)
			for ; i < len(neighbors) && numbers[neighbors[i]] != 0; i++ {
				least = min(least, numbers[neighbors[i]])
			}
			numbers[v] = least
			if i < len(neighbors) {
				top.nextEdge = uint32(i)
				enter(neighbors[i])
				continue
			}
			path = path[:len(path)-1]
			open = append(open, v)
			for least == top.place && len(open) > 0 && numbers[open[len(open)-1]] >= least {
				w := open[len(open)-1]
				open = open[:len(open)-1]
				numbers[w] = closed
				leaders[w] = p.ID(v)
			}
		}
	}
}

// splitIntoComponents runs rounds of split until every vertex has its leader.
func splitIntoComponents(d *pregel.Driver, leaders *pregel.Values[graph.ID]) error {
	classes := pregel.NewValues[uint64](d)
	for round := uint64(0); ; round++ {
		ghosts, err := pregel.GhostValues(d, "scc", func(v pregel.Slot) uint64 { return classes.Local()[v] })
		if err != nil {
			return err
		}
		totals, err := pregel.RunPartitions(d, "scc", &split{round: round, leaders: leaders, classes: classes, ghosts: ghosts})
		if err != nil || unsettled.Get(totals) == 0 {
			return err
		}
	}
}

// split is a round of the forward-backward method (Fleischer, Hendrickson and Pinar, 2000), with every vertex as a
// pivot of random priority, after Blelloch, Gu, Shun and Sun (2016).
//
// The vertices are in classes, and no component spans two. Within its class, each vertex learns the least priority
// that can reach it and the least that it can reach. If those are the same, it is in the component of that pivot.
// The others get a new class for each pair of priorities.
//
// Cost: about O((V + E) log V) for a round, and a logarithmic number of rounds. A partition follows its own edges
// within a superstep, so there is one for each border on the longest path that a priority takes.
type split struct {
	round   uint64
	leaders *pregel.Values[graph.ID]
	classes *pregel.Values[uint64]
	ghosts  *pregel.Ghosts[uint64]
	// classOf has the class in every slot. It is made anew after a recovery.
	classOf []uint64
}

// settled is the class of the vertices that have their leader.
const settled = math.MaxUint64

// leastPriorities has, for each direction, the least priority that each slot is known to have.
type leastPriorities struct{ Forward, Backward pregel.List[uint64] }

type priorityOffer struct {
	Priority uint64
	Backward bool
}

type splittingPartition = pregel.Partition[leastPriorities, pregel.Batch[priorityOffer]]

var (
	unsettled = pregel.NewAggregator(pregel.Sum[int64]())
	hasSpread = pregel.NewBroadcast(false)
)

// A priority is an id times an odd number, which mixes it, and which its inverse undoes.
const mixer, unmixer = 0x9e3779b97f4a7c15, 0xf1de83e19937733d

func (s *split) priority(id graph.ID) uint64    { return (uint64(id) + s.round<<48) * mixer }
func (s *split) pivot(priority uint64) graph.ID { return graph.ID(priority*unmixer - s.round<<48) }

func (*split) Globals() []pregel.Global { return []pregel.Global{unsettled, hasSpread} }

func (*split) WhenIdle(m *pregel.Master) {
	if !hasSpread.Get(m) {
		hasSpread.Set(m, true)
		m.WakeAll()
	}
}

func (s *split) Compute(p *splittingPartition, inbox []pregel.Batch[priorityOffer]) {
	p.Halt()
	if hasSpread.Get(p) {
		s.reclassify(p)
		return
	}
	if s.classOf == nil {
		s.classOf = make([]uint64, p.Slots())
		copy(s.classOf, s.classes.Local())
		for v := p.FirstGhost(); int(v) < len(s.classOf); v++ {
			s.classOf[v] = s.ghosts.At(v)
		}
	}
	var forward, backward []pregel.Addressed[uint64]
	if p.Superstep() == 0 {
		none := slices.Repeat([]uint64{math.MaxUint64}, p.Slots())
		*p.State() = leastPriorities{none, slices.Clone(none)}
		forward = s.pivots(p.LocalGraph)
		backward = forward
	}
	for _, batch := range inbox {
		for _, offer := range batch {
			list, least := &forward, p.State().Forward
			if offer.Value.Backward {
				list, least = &backward, p.State().Backward
			}
			if offer.Value.Priority < least[offer.Slot] {
				*list = append(*list, pregel.Addressed[uint64]{Slot: offer.Slot, Value: offer.Value.Priority})
			}
		}
	}
	s.spread(p, forward, false)
	s.spread(p, backward, true)
}

func (s *split) pivots(g pregel.LocalGraph) (pivots []pregel.Addressed[uint64]) {
	for _, v := range ownSlots(g) {
		if s.classOf[v] != settled {
			pivots = append(pivots, pregel.Addressed[uint64]{Slot: v, Value: s.priority(g.ID(v))})
		}
	}
	return pivots
}

// spread searches from the least offer first, so that no vertex changes twice in a superstep.
func (s *split) spread(p *splittingPartition, offers []pregel.Addressed[uint64], backward bool) {
	least, edges := p.State().Forward, p.Select(pregel.Selector{})
	if backward {
		least, edges = p.State().Backward, p.Select(allIn)
	}
	slices.SortFunc(offers, func(a, b pregel.Addressed[uint64]) int { return cmp.Compare(a.Value, b.Value) })
	var stack []pregel.Slot
	for _, offer := range offers {
		priority, class := offer.Value, s.classOf[offer.Slot]
		if priority >= least[offer.Slot] {
			continue
		}
		least[offer.Slot] = priority
		for stack = append(stack, offer.Slot); len(stack) > 0 && !p.Interrupted(); {
			v := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, w := range p.Neighbors(v, edges) {
				if priority >= least[w] || s.classOf[w] != class {
					continue
				}
				least[w] = priority
				if int(w) < p.Len() {
					stack = append(stack, w)
				} else {
					pregel.SendToOwner(p, p.Thread, p.ID(w), priorityOffer{priority, backward})
				}
			}
		}
	}
}

// reclassify may give two pairs of priorities one class, which only leaves more for the next round.
func (s *split) reclassify(p *splittingPartition) {
	classes := s.classes.Local()
	for _, v := range ownSlots(p.LocalGraph) {
		forward, backward := p.State().Forward[v], p.State().Backward[v]
		switch {
		case classes[v] == settled:
		case forward == backward:
			classes[v] = settled
			s.leaders.Local()[v] = s.pivot(forward)
		default:
			classes[v] = (forward ^ bits.RotateLeft64(backward, 32)*mixer) >> 1
			unsettled.Add(p, 1)
		}
	}
}
