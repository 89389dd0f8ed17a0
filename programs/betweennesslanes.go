package programs

import (
	"cmp"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Over several partitions, Brandes's algorithm is three vertex programs, for a few sources at a time. Each source
// has a lane in every value and message. The first program finds the distances. An edge is then tight if its weight is
// the difference between the distances of its ends. The second counts paths forwards along tight edges, and the third
// adds up dependencies backwards along them.
//
// Cost: O(E) for each source, and a few supersteps for each edge on the longest shortest path of a group.

const lanes = 16

type laneNumbers = [lanes]float64

var noDistances = laneNumbers(slices.Repeat([]float64{math.Inf(1)}, lanes))

type laneState struct {
	Distances, Paths laneNumbers
	// Shares is the sum over the tight successors of (1 + dependency) / paths.
	Shares laneNumbers
	// Changed has the distances that are yet to be sent.
	Changed uint32
	// Awaited counts the tight edges that have yet to bring their number.
	Awaited [lanes]int32
}

// laneMessage has an infinite distance in the lanes of which it says nothing.
type laneMessage struct{ Distances, Numbers laneNumbers }

type laneVertex = pregel.Vertex[laneState, laneMessage]

// laneEdges are the edges that messages follow in one direction.
type laneEdges struct {
	along    pregel.Selector
	weighted bool
	// counted marks, at the receiver, the lightest edge from each other vertex.
	counted *pregel.EdgeValues[bool]
}

func (e laneEdges) ReceivesAlong() pregel.Selector { return e.along }

// weight returns false for an edge that does not count.
func (e laneEdges) weight(v *laneVertex, edge pregel.Arrival) (weight float64, counts bool) {
	weight = 1
	if e.weighted {
		weight = edge.Weight
	}
	return weight, e.counted.Of(v.Slot())[edge.Index]
}

func addDependenciesInLanes(d *pregel.Driver, from sources, weighted bool, totals *pregel.Values[float64]) error {
	var directions [2]laneEdges
	for i, along := range []pregel.Selector{pregel.Out(), allIn} {
		directions[i] = laneEdges{along, weighted, pregel.NewEdgeValues[bool](d, along.Reversed())}
		if _, err := pregel.RunVertices(d, "betweenness", markLightest{along.Reversed(), directions[i].counted}); err != nil {
			return err
		}
	}
	states := pregel.NewValues[laneState](d)
	for first := 0; first < from.count; first += lanes {
		for _, program := range []pregel.Program[laneState, laneMessage]{
			laneDistances{directions[0], from, first},
			laneSums{directions[0], nil},
			laneSums{directions[1], totals},
		} {
			if err := pregel.Continue(d, "betweenness", program, states); err != nil {
				return err
			}
		}
		d.Report("sources", float64(min(first+lanes, from.count)))
	}
	return nil
}

type markLightest struct {
	along   pregel.Selector
	counted *pregel.EdgeValues[bool]
}

func (m markLightest) Compute(v *pregel.Vertex[struct{}, struct{}], _ []struct{}) {
	v.Halt()
	var edges []pregel.Arrival
	for edge := range v.Edges(m.along) {
		edges = append(edges, pregel.Arrival{Edge: edge, Index: len(edges)})
	}
	slices.SortFunc(edges, func(a, b pregel.Arrival) int {
		return cmp.Or(cmp.Compare(a.Neighbor, b.Neighbor), cmp.Compare(a.Weight, b.Weight))
	})
	previous := graph.NoVertex
	for _, edge := range edges {
		m.counted.Of(v.Slot())[edge.Index] = edge.Neighbor != previous && edge.Neighbor != v.ID()
		previous = edge.Neighbor
	}
}

// laneDistances corrects distances until none falls. With weights the nearest go first, in steps of a sixteenth.
type laneDistances struct {
	laneEdges
	sources
	first int
}

func (l laneDistances) Compute(v *laneVertex, _ []laneMessage) {
	v.Halt()
	s := v.Value()
	if v.Superstep() == 0 {
		s = laneState{Distances: noDistances}
		if lane, isSource := l.lane(v.Slot(), l.first, lanes); isSource {
			s.Distances[lane], s.Changed = 0, 1<<lane
		}
	}
	for edge, message := range v.Received() {
		weight, counts := l.weight(v, edge)
		for lane, distance := range &message.Distances {
			switch further := distance + weight; {
			case !counts || distance > math.MaxFloat64:
			case further == distance || further > math.MaxFloat64:
				v.Fail(errWeightless)
			case further < s.Distances[lane]:
				s.Distances[lane] = further
				s.Changed |= 1 << lane
			}
		}
	}
	l.sendChanges(v, &s)
	v.SetValue(s)
}

func (l laneDistances) sendChanges(v *laneVertex, s *laneState) {
	if s.Changed == 0 {
		return
	}
	message := laneMessage{Distances: noDistances}
	for lane, distance := range s.Distances {
		if s.Changed>>lane&1 != 0 {
			message.Distances[lane] = distance
		}
	}
	// The top bits of a float are its exponent and the start of its fraction.
	if priority := int64(math.Float64bits(slices.Min(message.Distances[:])) >> 48); l.weighted && priority > v.Priority() {
		v.Postpone(priority)
		return
	}
	s.Changed = 0
	v.SendAlong(l.along, message)
}

// laneSums adds up numbers along the tight edges, in topological order. Superstep 0 sends the distances, by which
// a vertex counts its tight edges. It then sends its own number once all those have brought theirs.
type laneSums struct {
	laneEdges
	// totals is nil for counting paths, and else takes the dependencies.
	totals *pregel.Values[float64]
}

func (l laneSums) Compute(v *laneVertex, _ []laneMessage) {
	s := v.Value()
	if v.Superstep() == 0 && s.Distances != noDistances {
		v.SendAlong(l.along, laneMessage{Distances: s.Distances})
		return
	}
	v.Halt()
	before := s.Awaited
	l.receive(v, &s)
	message := laneMessage{Distances: noDistances}
	for lane, distance := range s.Distances {
		if distance <= math.MaxFloat64 && s.Awaited[lane] == 0 && (before[lane] > 0 || v.Superstep() == 1) {
			message.Distances[lane] = distance
			message.Numbers[lane] = l.complete(v, &s, lane)
		}
	}
	v.SetValue(s)
	if message.Distances != noDistances {
		v.SendAlong(l.along, message)
	}
}

func (l laneSums) receive(v *laneVertex, s *laneState) {
	for edge, message := range v.Received() {
		weight, counts := l.weight(v, edge)
		for lane, theirs := range &message.Distances {
			near, far := theirs, s.Distances[lane]
			sum := &s.Paths[lane]
			if l.totals != nil {
				near, far = far, near
				sum = &s.Shares[lane]
			}
			switch {
			case !counts || far > math.MaxFloat64 || near+weight != far:
			case v.Superstep() == 1:
				s.Awaited[lane]++
			default:
				s.Awaited[lane]--
				*sum += message.Numbers[lane]
			}
		}
	}
}

// complete returns the number that a vertex sends for a lane.
func (l laneSums) complete(v *laneVertex, s *laneState, lane int) float64 {
	isSource := s.Distances[lane] == 0
	switch {
	case isSource:
		return 1
	case s.Paths[lane] > math.MaxFloat64:
		v.Fail(errTooManyPaths)
	case l.totals != nil:
		l.totals.Local()[v.Slot()] += s.Paths[lane] * s.Shares[lane]
		return 1/s.Paths[lane] + s.Shares[lane]
	}
	return s.Paths[lane]
}
