package swrp

import (
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// inherit computes closures in reverse topological order: that of a vertex is the union of its own edges and the
// closures of its successors. That costs the size of a closure for each ε-edge, however many survivors there are.
//
// It is for the vertices up to some magnitude, which is the binary logarithm of the estimated size of the closure.
// No successor of a vertex has a greater one, so each gets all that it waits for, even if the estimates are far off.
type inherit struct {
	*epsilonGraph
	magnitudes []uint8
	limit      uint8
	// received has the closures of those successors that have one so far.
	received [][][]derived.Edge
}

// expandWeight is about how many edges inherit can hand on for the time and memory that expand spends on one item.
const expandWeight = 8

// closingCost is the work that some vertices of one magnitude would cause in either program.
type closingCost struct {
	Magnitude       uint8
	Inherit, Expand int64
}

// inheritWhereCheaper gives some survivors their edges, and leaves the rest to expand.
func (t *epsilonGraph) inheritWhereCheaper() error {
	program := inherit{epsilonGraph: t, magnitudes: make([]uint8, len(t.nodes))}
	own, err := program.estimate()
	if err != nil {
		return err
	}
	costs, err := pregel.AllGather(t.driver, eelimPhase, own)
	if err != nil {
		return err
	}
	program.limit = cheapestLimit(costs)
	if program.limit == 0 {
		return nil
	}
	program.received = make([][][]derived.Edge, len(t.nodes))
	_, err = pregel.RunVertices(t.driver, eelimPhase, program)
	return err
}

// magnitudes is the number of magnitudes that an estimate can have. None has magnitude 0.
const magnitudes = 64

// estimate sets the magnitudes, and returns the costs in this partition.
func (p inherit) estimate() ([]closingCost, error) {
	costs := make([]closingCost, magnitudes)
	in := p.driver.Local().Select(backwards)
	for slot := range uint32(len(p.nodes)) {
		if err := p.driver.Err(); err != nil {
			return nil, err
		}
		n := &p.nodes[slot]
		whole := p.extentOf(slot)
		size := whole.Closure.estimate()
		p.magnitudes[slot] = uint8(bits.Len64(uint64(size)))
		cost := &costs[p.magnitudes[slot]]
		cost.Magnitude = p.magnitudes[slot]
		cost.Inherit += size * int64(1+degree(in, slot))
		if n.survives && n.beyond != nil {
			cost.Expand += expandWeight * n.beyond.Steps.estimate()
		}
	}
	return slices.DeleteFunc(costs, func(c closingCost) bool { return c.Magnitude == 0 }), nil
}

// cheapestLimit returns the magnitude up to which inherit saves the most, or 0 if it saves nothing.
func cheapestLimit(costs []closingCost) (limit uint8) {
	var savings [magnitudes]int64
	for _, c := range costs {
		savings[c.Magnitude] += c.Expand - c.Inherit
	}
	var total, best int64
	for magnitude, saving := range savings {
		total += saving
		if total > best {
			limit, best = uint8(magnitude), total
		}
	}
	return limit
}

func (p inherit) Compute(v *pregel.Vertex[struct{}, derived.PackedEdges], inbox []derived.PackedEdges) {
	v.Halt()
	slot := v.Slot()
	if p.magnitudes[slot] > p.limit {
		return
	}
	for _, closure := range inbox {
		p.received[slot] = append(p.received[slot], derived.Unpack(closure))
	}
	if len(p.received[slot]) < v.OutDegree() {
		return
	}
	n := &p.nodes[slot]
	closure := p.closureOf(v.ThreadIndex(), n, p.received[slot])
	p.received[slot] = nil
	v.SendAlong(backwards, derived.Pack(closure))
	for i := 0; n.survives && i < len(closure) && !v.Interrupted(); i++ {
		p.give(v.ThreadIndex(), p.Keys[slot], closure[i])
	}
	n.survives = false
}

// closureOf returns that of a vertex, given those of its successors. It shares the memory of one that is the same.
func (p inherit) closureOf(thread int, n *epsilonVertex, successors [][]derived.Edge) []derived.Edge {
	if n.beyond == nil {
		return n.items
	}
	labelled := slices.DeleteFunc(slices.Clone(n.items), func(item derived.Edge) bool { return item.Label == epsilon })
	closure := p.union(thread, append(successors, labelled)...)
	for _, successor := range successors {
		if len(successor) == len(closure) {
			return successor
		}
	}
	return slices.Clone(closure)
}
