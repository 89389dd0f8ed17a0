package partialeval

import (
	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/pregel"
)

// iterative is the batch.Searcher of the method Iterative. It searches one partition's local graph, and tells
// other partitions of the exits that it reaches. A superstep crosses one border.
type iterative struct {
	*evaluation
	task  Task
	graph *linked
}

// localSearch is a search in one partition. No checkpoint holds it.
type localSearch struct {
	search linkedSearch `msgpack:"-"`
	names  []string     `msgpack:"-"`
	told   []bool       `msgpack:"-"`
	// deadEnds are the accessible entries that the local graph lacks.
	deadEnds []Entry `msgpack:"-"`
}

// message brings a search to some entries.
type message struct {
	Names   []string
	Entries pregel.List[key]
	Starts  pregel.List[uint64]
}

func (e *evaluation) searchAmongPartitions(d *pregel.Driver) (pregel.Totals, error) {
	return batch.Run(d, e.Phase, e.Shared, func(t *pregel.Thread) batch.Searcher[localSearch, message] {
		s := &iterative{e, e.Bind(t), link(e.local)}
		e.local = nil
		return s
	})
}

func (s *iterative) Starts(*pregel.Thread) []pregel.Slot { return s.starts }

func (*iterative) Width() int { return Width }

func (s *iterative) Begin(w *batch.Worker[message], v *localSearch, starts []pregel.Slot) {
	var first message
	if s.Named {
		first.Names = s.task.Names(w.Thread, starts)
	}
	for i, start := range starts {
		first.Entries = append(first.Entries, keyOf(w.ID(start), 0))
		first.Starts = append(first.Starts, 1<<i)
	}
	s.Resume(w, v, []message{first})
	if !w.Sent() {
		s.Finish(w, v)
	}
}

func (s *iterative) Resume(w *batch.Worker[message], v *localSearch, inbox []message) {
	if v.told == nil {
		v.told = make([]bool, w.Partitions())
		v.search.positions = &hashtable.Numbering[key]{}
	}
	for _, n := range inbox {
		if len(n.Names) > 0 {
			v.names = n.Names
		}
		for i, k := range n.Entries {
			if number, ok := s.graph.Find(k); ok {
				v.search.offer(number, n.Starts[i])
			} else {
				v.deadEnds = append(v.deadEnds, Entry{k.slot(), k.state(), n.Starts[i]})
			}
		}
	}
	outgoing := make([]message, w.Partitions())
	v.search.spread(s.driver, s.graph, func(k key, starts uint64) {
		n := &outgoing[k.partition()]
		n.Entries = append(n.Entries, k)
		n.Starts = append(n.Starts, starts)
	})
	for partition, n := range outgoing {
		if len(n.Entries) == 0 || partition == w.Partition() {
			continue
		}
		if !v.told[partition] {
			n.Names, v.told[partition] = v.names, true
		}
		w.Send(partition, n)
	}
}

func (s *iterative) Finish(w *batch.Worker[message], v *localSearch) int {
	entries := v.deadEnds
	for place, number := range v.search.touched {
		if k := s.graph.Keys()[number]; k&junction == 0 && k.partition() == w.Partition() {
			entries = append(entries, Entry{k.slot(), k.state(), v.search.nodes[place].seen})
		}
	}
	s.task.Finish(w.Thread, v.names, entries)
	visits := len(v.search.touched) + len(v.deadEnds)
	*v = localSearch{}
	return visits
}
