package swrp

import (
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

// writer is a vertex or a thread.
type writer interface {
	pregel.Writer
	ThreadIndex() int
	Interrupted() bool
}

// output takes the final edges of a stage. It streams them, keeps them for the next stage, or drops them.
type output struct {
	stream *pregel.Stream[uncal.Edge]
	spell  func(label uint64) string
	kept   []padded[derived.List]
}

func (r *run) streamTo(sink func([]uncal.Edge) error) *output {
	if sink == nil {
		return &output{}
	}
	return &output{stream: pregel.NewStream(r.driver, sink), spell: r.alphabet.spell}
}

func (o *output) put(w writer, edges []derived.Edge) {
	if o.kept != nil {
		o.kept[w.ThreadIndex()].value.Add(edges...)
	} else if o.stream != nil {
		for _, e := range edges {
			if w.Interrupted() {
				return
			}
			o.stream.Emit(w, uncal.Edge{Source: e.Source, Label: o.spell(e.Label), Target: e.Target})
		}
	}
}

func (o *output) all() *derived.List { return gather(o.kept) }

func gather(lists []padded[derived.List]) *derived.List {
	var all derived.List
	for i := range lists {
		all.Take(&lists[i].value)
	}
	return &all
}
