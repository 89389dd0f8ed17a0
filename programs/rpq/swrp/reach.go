package swrp

import (
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// The classes of the edges of a bulk graph.
const labelledClass, epsilonClass = "labelled", "epsilon"

// The ways in which a vertex can be reached.
const (
	byLabel uint8 = 1 << iota
	byEpsilon
)

var labelledEdges, epsilonEdges = pregel.Out(labelledClass), pregel.Out(epsilonClass)

// reach finds what the root leads to in the graph of the pure bulk semantics, which has no marks.
type reach struct{}

func (reach) Combiner() pregel.Combiner[uint8] { return pregel.Or[uint8]().Cumulative() }

// Start is at the root, which has the first slot of the first partition.
func (reach) Start(s *pregel.Start) { s.At(0) }

func (reach) Compute(v *pregel.Vertex[uint8, uint8], inbox []uint8) {
	v.Halt()
	if v.Value() == 0 {
		v.SendAlong(labelledEdges, byLabel)
		v.SendAlong(epsilonEdges, byEpsilon)
	}
	if v.Superstep() == 0 {
		v.SetValue(byLabel)
	} else {
		v.SetValue(v.Value() | inbox[0])
	}
}

// keepReachable drops the edges that the root does not lead to, and sorts the rest as bulk does with marks.
func (b *built) keepReachable(d *pregel.Driver) error {
	plan := derived.Plan{Edges: &b.open, Classes: []string{labelledClass, epsilonClass}}
	plan.Classify = func(label uint64) uint32 { return uint32(label / epsilon) }
	if d.Local().Partition() == 0 {
		plan.Vertices = []uint64{rootKey}
	}
	g, err := derived.Build(d, bulkPhase, plan)
	if err != nil {
		return err
	}
	reached, err := pregel.RunVertices(d, reachPhase, reach{})
	if err != nil {
		return err
	}
	b.open = derived.List{}
	local := d.Local()
	out := local.Select(pregel.Out())
	epsilons := local.Select(epsilonEdges)
	b.unclosed = epsilons.Count()
	for slot, ways := range reached.Local() {
		if ways == 0 {
			continue
		}
		key := g.Keys[slot]
		list := &b.repeating
		if degree(epsilons, pregel.Slot(slot)) > 0 || ways&byEpsilon != 0 {
			list = &b.open
			if ways&byLabel != 0 {
				list.Add(derived.Edge{Source: key, Label: survives})
			}
		}
		for run := range out.Runs(pregel.Slot(slot)) {
			for i, w := range run.Neighbors {
				if err := d.Err(); err != nil {
					return err
				}
				list.Add(derived.Edge{Source: key, Label: uint64(run.Weights[i]), Target: g.Keys[w]})
			}
		}
	}
	return nil
}

// degree counts the selected edges of an own vertex, outside a phase.
func degree(edges *pregel.Edges, v pregel.Slot) (n int) {
	for run := range edges.Runs(v) {
		n += len(run.Neighbors)
	}
	return n
}
