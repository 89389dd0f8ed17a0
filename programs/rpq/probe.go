package rpq

import (
	"cmp"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// probe tries each of a few starts as a small search within its partition. That needs no array as
// long as the graph and one barrier. A search that crosses a border, or runs for about as long as
// it takes to set up a large one, is dropped and begun again as that.
type probe struct{ *run }

// origin is a vertex that a search begins at.
type origin struct {
	ID   graph.ID
	Name string
}

// outgrown lists the starts that the probe has left.
var outgrown = pregel.NewAggregator(pregel.Combine(func(a, b []origin) []origin {
	return slices.SortedFunc(slices.Values(slices.Concat(a, b)), func(x, y origin) int { return cmp.Compare(x.ID, y.ID) })
}))

// spareBatches saves a small search its tables, which are most of what it would allocate.
var spareBatches = sync.Pool{New: func() any { return new(batchState) }}

const maxSpareVisits = 1 << 12

func (probe) Globals() []pregel.Global { return []pregel.Global{answers, outgrown} }

func (pr probe) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	m := newMachine(pr.run, p.Thread)
	budget := 512 + p.Len()/256
	b := spareBatches.Get().(*batchState)
	for _, start := range m.Starts(p.Thread) {
		x := exploration{budget: budget, silent: true}
		b.seed(p.Thread, m, []pregel.Slot{start}, &x)
		b.explore(p.Thread, m, &x)
		if x.budget < 0 || len(x.border) > 0 {
			outgrown.Add(p, []origin{{p.ID(start), p.Name(start)}})
			continue
		}
		count := 0
		for _, at := range b.Table.Visits {
			if at.State == m.final {
				count += b.report(p.Thread, m, []pregel.Slot{at.Vertex}, []uint64{1})
			}
		}
		answers.Add(p, int64(count))
	}
	if cap(b.Table.Visits) <= maxSpareVisits && !b.Table.isDirect {
		b.Table.pairs = 0
		clear(b.Names)
		spareBatches.Put(b)
	}
	p.Halt()
}
