package swrp

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// maxSuggested bounds the labels that a warning searches for near ones.
const maxSuggested = 50_000

// source is the rooted graph that a stage reads. Rules pick edges by their class, which is the number of their label
// in this graph. In the input, that is also their number in the alphabet.
type source struct {
	local pregel.LocalGraph
	root  graph.ID
	// derived is set if the edges' labels are classes, and their weights the labels.
	derived bool
	// classes has the class of each of the query's labels, or absent.
	classes []uint32
}

// absent is the class of a label that no edge has.
const absent = ^uint32(0)

// labelOf returns the number of an edge's label.
func (s *source) labelOf(class uint32, weight float64) uint64 {
	if s.derived {
		return uint64(weight)
	}
	return uint64(class)
}

// edgesOf selects the edges of one class.
func (s *source) edgesOf(class uint32) *pregel.Edges {
	return s.local.Select(pregel.Out(s.local.EdgeLabelName(class)))
}

// openInput returns the source of the first stage: the input if it has a root, and otherwise its rooted view.
func (r *run) openInput() (*source, error) {
	root, rooted, err := r.findRoot()
	if err == nil {
		err = r.fallBackToBareLabels(!rooted)
	}
	if err != nil {
		return nil, err
	}
	if !rooted {
		return r.rootedView()
	}
	s := &source{local: r.driver.Local(), root: root}
	for _, number := range r.alphabet.numbers {
		s.classes = append(s.classes, absent)
		if number < uint64(s.local.NumEdgeLabels()) {
			s.classes[len(s.classes)-1] = uint32(number)
		}
	}
	return s, nil
}

func (r *run) findRoot() (root graph.ID, rooted bool, err error) {
	// The table of an empty result has no row to name its root. Its rooted view is {}.
	if r.driver.NumVertices() == 0 {
		return 0, false, nil
	}
	if r.Root != "" {
		root, err = r.driver.Find(r.namespaces().Spellings(r.Root)...)
		return root, true, err
	}
	var own []graph.ID
	local := r.driver.Local()
	for _, v := range local.WithLabels(graph.RootLabel)[0] {
		if !local.Removed(v) && len(own) < 2 {
			own = append(own, local.ID(v))
		}
	}
	found, err := pregel.AllGather(r.driver, rootPhase, own)
	if err != nil {
		return 0, false, err
	}
	switch len(found) {
	case 0:
		return 0, false, nil
	case 1:
		return found[0], true, nil
	}
	return 0, false, fmt.Errorf("several vertices have the label %s; choose one with --root", graph.RootLabel)
}

// derivedSource makes a graph in which each of the query's labels is a class, and class 0 has all others.
func (r *run) derivedSource(phase string, edges *derived.List) (*source, error) {
	s := &source{derived: true}
	classOf := map[uint64]uint32{}
	plan := derived.Plan{Edges: edges, Classes: []string{"other"}}
	plan.Classify = func(label uint64) uint32 { return classOf[label] }
	for i, number := range r.alphabet.numbers {
		classOf[number] = uint32(i + 1)
		s.classes = append(s.classes, uint32(i+1))
		plan.Classes = append(plan.Classes, strconv.Itoa(i))
	}
	if r.alphabet.input.Partition() == 0 {
		plan.Vertices = []uint64{rootKey}
	}
	if _, err := derived.Build(r.driver, phase, plan); err != nil {
		return nil, err
	}
	s.local = r.driver.Local()
	for i, class := range s.classes {
		if s.edgesOf(class).Count() == 0 {
			s.classes[i] = absent
		}
	}
	return s, nil
}

// direction is pregel.Out or pregel.In.
type direction func(labels ...string) pregel.Selector

// selector picks the edges with some of the query's labels, or with none of them.
func (s *source) selector(all direction, labels []recursion.Label, except bool) (_ pregel.Selector, some bool) {
	var names []string
	for _, label := range labels {
		if class := s.classes[label]; class != absent {
			names = append(names, s.local.EdgeLabelName(class))
		}
	}
	if except {
		return all().Except(names...), true
	}
	return all(names...), len(names) > 0
}

func (r *run) warnOfMissing(sought []string, from *source) {
	if r.Warn == nil {
		return
	}
	var missing []string
	for i, label := range r.spec.Labels {
		if _, ok := slices.BinarySearch(sought, label.Text); ok && !label.Keyword && from.classes[i] == absent {
			missing = append(missing, label.Text)
		}
	}
	if len(missing) == 0 {
		return
	}
	input := r.alphabet.input
	commonest := make([]string, min(input.NumEdgeLabels(), maxSuggested))
	for number := range commonest {
		commonest[number] = input.EdgeLabelName(uint32(number))
	}
	suggest.Warn(r.Warn, "the graph has no label", missing, slices.Values(commonest))
}
