package partialeval

import (
	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/pregel"
)

// iterative searches one partition's local graph, and tells other partitions of the exits that it reaches.
// A superstep crosses one border.
type iterative struct {
	*evaluation
	task  Task
	graph *linked
}

// visit is a search in one partition. No checkpoint holds it.
type visit struct {
	flood flood    `msgpack:"-"`
	names []string `msgpack:"-"`
	told  []bool   `msgpack:"-"`
	// deadEnds are the accessible entries that the local graph lacks.
	deadEnds []Entry `msgpack:"-"`
}

// notice brings a search to some entries.
type notice struct {
	Names   []string
	Entries pregel.List[key]
	Starts  pregel.List[uint64]
}

func (e *evaluation) searchAmongPartitions(d *pregel.Driver) (pregel.Totals, error) {
	return batch.Run(d, e.Phase, e.Shared, func(t *pregel.Thread) batch.Searcher[visit, notice] {
		s := &iterative{e, e.Bind(t), link(e.local)}
		e.local = nil
		return s
	})
}

func (s *iterative) Starts(*pregel.Thread) []pregel.Slot { return s.starts }

func (*iterative) Width() int { return Width }

func (s *iterative) Begin(w *batch.Worker[notice], v *visit, starts []pregel.Slot) {
	var first notice
	if s.Named {
		first.Names = s.task.Names(w.Thread, starts)
	}
	for i, start := range starts {
		first.Entries = append(first.Entries, keyOf(w.ID(start), 0))
		first.Starts = append(first.Starts, 1<<i)
	}
	s.Resume(w, v, []notice{first})
	if !w.Sent() {
		s.Finish(w, v)
	}
}

func (s *iterative) Resume(w *batch.Worker[notice], v *visit, inbox []notice) {
	if v.told == nil {
		v.told = make([]bool, w.Partitions())
		v.flood.places = &hashtable.Numbering[key]{}
	}
	for _, n := range inbox {
		if len(n.Names) > 0 {
			v.names = n.Names
		}
		for i, k := range n.Entries {
			if number, ok := s.graph.Find(k); ok {
				v.flood.offer(number, n.Starts[i])
			} else {
				v.deadEnds = append(v.deadEnds, Entry{k.slot(), k.state(), n.Starts[i]})
			}
		}
	}
	mail := make([]notice, w.Partitions())
	v.flood.spread(s.driver, s.graph, func(k key, starts uint64) {
		n := &mail[k.partition()]
		n.Entries = append(n.Entries, k)
		n.Starts = append(n.Starts, starts)
	})
	for partition, n := range mail {
		if len(n.Entries) == 0 || partition == w.Partition() {
			continue
		}
		if !v.told[partition] {
			n.Names, v.told[partition] = v.names, true
		}
		w.Send(partition, n)
	}
}

func (s *iterative) Finish(w *batch.Worker[notice], v *visit) int {
	entries := v.deadEnds
	for place, number := range v.flood.touched {
		if k := s.graph.Keys()[number]; k&junction == 0 && k.partition() == w.Partition() {
			entries = append(entries, Entry{k.slot(), k.state(), v.flood.nodes[place].seen})
		}
	}
	s.task.Finish(w.Thread, v.names, entries)
	visits := len(v.flood.touched) + len(v.deadEnds)
	*v = visit{}
	return visits
}
