package batch

import (
	"cmp"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// Probe tries each of a few starts as a small search within its partition, as the phase "local-search". That needs
// one barrier, and no array as long as the graph. A search that crosses a border, or runs for about as long as it takes
// to set up a large one, is dropped before it has given an answer.
//
// Probe returns the number of answers, and in the order of their ids the starts that it has dropped.
func Probe(d *pregel.Driver, s *product.Search) (count int64, dropped []product.Start, err error) {
	totals, err := pregel.RunPartitions(d, "local-search", probe{s})
	if err != nil {
		return 0, nil, err
	}
	return product.Answers.Get(totals), droppedStarts.Get(totals), nil
}

type probe struct{ search *product.Search }

var droppedStarts = pregel.NewAggregator(pregel.Combine(func(a, b []product.Start) []product.Start {
	all := slices.Concat(a, b)
	slices.SortFunc(all, func(x, y product.Start) int { return cmp.Compare(x.ID, y.ID) })
	return all
}))

// spareBatches saves a small search its tables, which are most of what it would allocate.
var spareBatches = sync.Pool{New: func() any { return new(State) }}

const maxSpareVisits = 1 << 12

func (probe) Globals() []pregel.Global { return []pregel.Global{product.Answers, droppedStarts} }

func (pr probe) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	bound := pr.search.Bind(p.Thread)
	budget := 512 + p.Len()/256
	b := spareBatches.Get().(*State)
	for _, start := range bound.Starts(p.Thread) {
		x := exploration{budget: budget, silent: true}
		b.seed(p.Thread, bound, []pregel.Slot{start}, &x)
		b.explore(p.Thread, bound, &x)
		if x.budget < 0 || len(x.border) > 0 {
			droppedStarts.Add(p, []product.Start{{ID: p.ID(start), Name: p.Name(start)}})
			continue
		}
		count := 0
		for _, at := range b.Table.Visits {
			if at.State == bound.Final {
				count += b.report(p.Thread, bound, []pregel.Slot{at.Vertex}, []uint64{1})
			}
		}
		product.Answers.Add(p, int64(count))
	}
	if cap(b.Table.Visits) <= maxSpareVisits && b.Table.Detach() {
		clear(b.Names)
		spareBatches.Put(b)
	}
	p.Halt()
}
