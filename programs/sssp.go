package programs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/minheap"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// SSSP gives each vertex the least total weight of a path from a source, or +Inf if there is none.
// It refuses a graph with a negative weight.
func SSSP(source string) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		id, err := d.Find(source)
		if err != nil {
			return nil, err
		}
		return distancesUpTo(d, id, graph.NoVertex)
	}
}

// distancesUpTo may stop once the distance of a target is known. Greater ones are then only upper bounds.
func distancesUpTo(d *pregel.Driver, source, target graph.ID) (*pregel.Values[float64], error) {
	if err := refuseNegativeWeights(d, "sssp"); err != nil {
		return nil, err
	}
	distances := pregel.NewValues[float64](d)
	totals, err := pregel.RunPartitions(d, "sssp", &sssp{source: source, target: target, result: distances})
	if err != nil {
		return nil, err
	}
	if overflowed.Get(totals) != 0 {
		return nil, errors.New("sssp: a distance is too large for a 64-bit float")
	}
	distances.Totals = totals
	return distances, nil
}

// sssp is Δ-stepping (Meyer and Sanders, 2003) across partitions, with Dijkstra's algorithm (1959) within each.
//
// The partitions work on one window of distances at a time. Each relaxes its vertices in the window, nearest first,
// and offers the others what it has found for its ghosts. An offer can make it relax a vertex again. If that happens
// too often it stops, and the next window is narrower; otherwise the next is wider. All distances below the window
// are final. A graph with one partition has one window.
//
// Cost: O((V + E) log V), since repeated work is bounded by a multiple of first work, and a superstep for each border
// on the longest cheapest path.
type sssp struct {
	source, target graph.ID
	result         *pregel.Values[float64]

	// These are made anew after a recovery. queue has the own vertices whose distance has fallen since they
	// were relaxed, and offers such ghosts.
	out    *pregel.Edges
	queue  minheap.Heap
	offers []pregel.Slot
	wide   wideSearch
}

// ssspState has distances as the bits of floats, which are in the same order.
type ssspState struct {
	// Distances has one for each slot, and Relaxed the one that it had when it was last relaxed or offered.
	Distances, Relaxed pregel.List[uint64]
	// Windows has the last window in which each own vertex was relaxed, if there are several partitions.
	Windows pregel.List[int32]
	// Credit is how many edges may yet be relaxed again in this window.
	Credit int
}

type ssspPartition = pregel.Partition[ssspState, pregel.Batch[uint64]]

type window struct {
	Number       int32
	Start, Width float64
	// Ending has the partitions say where the next should start, and Last has them hand in their distances.
	Ending, Last bool
}

const (
	infiniteBits = 0x7ff0000000000000
	// largestBits stands for any distance that a float cannot hold.
	largestBits = infiniteBits - 1
	// firstCredit is what a partition may repeat in a window before it has earned any.
	firstCredit = 4096
)

var (
	currentWindow  = pregel.NewBroadcast(window{Number: 1})
	nearestQueued  = pregel.NewAggregator(pregel.Min[float64]())
	targetDistance = pregel.NewAggregator(pregel.Min[float64]())
	outOfCredit    = pregel.NewAggregator(pregel.Or[uint8]())
	overflowed     = pregel.NewAggregator(pregel.Or[uint8]())
)

func (*sssp) Globals() []pregel.Global {
	return []pregel.Global{currentWindow, nearestQueued, targetDistance, outOfCredit, overflowed}
}

func (*sssp) WhenIdle(m *pregel.Master) {
	w := currentWindow.Get(m)
	switch start := nearestQueued.Get(m); {
	case w.Last:
		return
	case !w.Ending:
		w.Ending = true
	case start >= targetDistance.Get(m):
		w.Last = true
	case outOfCredit.Get(m) != 0:
		w = window{Number: w.Number + 1, Start: start, Width: w.Width / 4}
	default:
		w = window{Number: w.Number + 1, Start: start, Width: min(max(2*w.Width, start-w.Start), math.MaxFloat64)}
	}
	currentWindow.Set(m, w)
	m.WakeAll()
}

func (s *sssp) Compute(p *ssspPartition, inbox []pregel.Batch[uint64]) {
	p.Halt()
	if s.out == nil {
		s.prepare(p)
	}
	state := p.State()
	for _, batch := range inbox {
		for _, offer := range batch {
			if offer.Value < state.Distances[offer.Slot] {
				state.Distances[offer.Slot] = offer.Value
				s.queue.Push(math.Float64frombits(offer.Value), uint64(offer.Slot))
			}
		}
	}
	switch w := currentWindow.Get(p); {
	case w.Last:
		s.handIn(p)
	case w.Ending:
		s.endWindow(p)
	default:
		s.search(p, w)
	}
	for _, ghost := range s.offers {
		if distance := state.Distances[ghost]; distance < state.Relaxed[ghost] {
			state.Relaxed[ghost] = distance
			pregel.SendToOwner(p, p.Thread, p.ID(ghost), distance)
		}
	}
	s.offers = s.offers[:0]
}

func (s *sssp) prepare(p *ssspPartition) {
	s.out = p.Select(pregel.Out())
	s.wide.budget = 3 * p.NumEdges() / int64(p.Partitions())
	state := p.State()
	if p.Superstep() > 0 {
		for v, distance := range state.Distances[:p.Len()] {
			if distance < state.Relaxed[v] {
				s.queue.Push(math.Float64frombits(distance), uint64(v))
			}
		}
		return
	}
	state.Distances = slices.Repeat([]uint64{infiniteBits}, p.Slots())
	state.Relaxed = slices.Clone(state.Distances)
	state.Credit = firstCredit
	if p.Partitions() > 1 {
		state.Windows = make([]int32, p.Len())
	}
	if v, own := p.Own(s.source); own {
		state.Distances[v] = 0
		s.queue.Push(0, uint64(v))
	}
}

// search relaxes the own vertices in a window.
func (s *sssp) search(p *ssspPartition, w window) {
	state := p.State()
	distances := state.Distances
	limit := w.Start + w.Width
	if p.Partitions() == 1 {
		limit = math.MaxFloat64
	}
	target, hasTarget := p.Own(s.target)
	for len(s.queue) > 0 && !p.Interrupted() {
		if hasTarget {
			limit = min(limit, math.Float64frombits(distances[target]))
		}
		if nearest := s.queue[0].Cost(); nearest > limit || state.Credit < 0 && nearest > w.Start {
			return
		}
		if len(s.queue) >= wideFrontier && s.wide.budget > 0 && !hasTarget && s.searchWide(p, limit) {
			continue
		}
		v := pregel.Slot(s.queue.Pop().Value)
		if distances[v] == state.Relaxed[v] {
			continue
		}
		state.Relaxed[v] = distances[v]
		distance := math.Float64frombits(distances[v])
		neighbors, weights := p.WeightedNeighbors(v, s.out)
		state.account(v, w.Number, len(neighbors))
		for i, u := range neighbors {
			further := extend(distance, weights, i)
			if further >= distances[u] {
				continue
			}
			distances[u] = further
			if int(u) < p.Len() {
				s.queue.Push(math.Float64frombits(further), uint64(u))
			} else {
				s.offers = append(s.offers, u)
			}
		}
	}
}

// account earns credit for the first relaxation of a vertex in a window, and spends it for any other.
func (state *ssspState) account(v pregel.Slot, window int32, edges int) {
	switch {
	case len(state.Windows) == 0:
	case state.Windows[v] == window:
		state.Credit -= 1 + edges
	default:
		state.Windows[v] = window
		state.Credit += 2 * (1 + edges)
	}
}

// extend returns the bits of a distance plus the weight of an edge.
func extend(distance float64, weights []float64, i int) uint64 {
	weight := 1.0
	if i < len(weights) {
		weight = weights[i]
	}
	return min(math.Float64bits(distance+weight), largestBits)
}

func (s *sssp) endWindow(p *ssspPartition) {
	state := p.State()
	for len(s.queue) > 0 && state.Distances[s.queue[0].Value] == state.Relaxed[s.queue[0].Value] {
		s.queue.Pop()
	}
	if len(s.queue) > 0 {
		nearestQueued.Add(p, s.queue[0].Cost())
	}
	if v, own := p.Own(s.target); own {
		targetDistance.Add(p, math.Float64frombits(state.Distances[v]))
	}
	if state.Credit < 0 {
		outOfCredit.Add(p, 1)
	}
	state.Credit = firstCredit
}

func (s *sssp) handIn(p *ssspPartition) {
	result := s.result.Local()
	for v, bits := range p.State().Distances[:len(result)] {
		result[v] = math.Float64frombits(bits)
		if bits == largestBits && (s.target == graph.NoVertex || s.target == p.ID(pregel.Slot(v))) {
			overflowed.Add(p, 1)
		}
	}
}

// refuseNegativeWeights fails at a vertex with a negative edge, so that the error says where to look.
func refuseNegativeWeights(d *pregel.Driver, phase string) (err error) {
	if d.HasNegativeWeight() {
		_, err = pregel.RunVertices(d, phase, blameNegative{})
	}
	return err
}

type blameNegative struct{}

func (blameNegative) Compute(v *pregel.Vertex[struct{}, struct{}], _ []struct{}) {
	for edge := range v.OutEdges() {
		if edge.Weight < 0 {
			v.Fail(fmt.Errorf("an edge from here has the negative weight %v; weights must be zero or more", edge.Weight))
		}
	}
	v.Halt()
}
