package rpq

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// end is one end of a query.
type end struct {
	bound bool
	ids   []graph.ID
	// strangers are the names that the graph lacks.
	strangers []string
}

// resolveEnds finds the vertices of both ends.
func resolveEnds(d *pregel.Driver, q Query, namespaces rdf.Namespaces) (from, to end, err error) {
	spellings := namespaces.Spellings
	var wanted []string
	for _, name := range slices.Concat(q.From, q.To) {
		wanted = append(wanted, spellings(name)...)
	}
	ids, err := d.Lookup(wanted...)
	if err != nil {
		return from, to, err
	}
	resolve := func(names []string) end {
		e := end{bound: names != nil}
		for _, name := range names {
			if id, ok := firstFound(ids, spellings(name)); ok {
				e.ids = append(e.ids, id)
			} else {
				e.strangers = append(e.strangers, namespaces.Expand(name))
			}
		}
		slices.Sort(e.ids)
		slices.Sort(e.strangers)
		e.ids = slices.Compact(e.ids)
		e.strangers = slices.Compact(e.strangers)
		return e
	}
	from, to = resolve(q.From), resolve(q.To)
	return from, to, warnOfStrangers(d, q, slices.Concat(from.strangers, to.strangers))
}

func firstFound(ids map[string]graph.ID, spellings []string) (graph.ID, bool) {
	for _, name := range spellings {
		if id, ok := ids[name]; ok {
			return id, true
		}
	}
	return 0, false
}

func warnOfStrangers(d *pregel.Driver, q Query, names []string) error {
	if q.Warn == nil || len(names) == 0 {
		return nil
	}
	slices.Sort(names)
	names = slices.Compact(names)
	totals, err := pregel.RunPartitions(d, "suggest", nearestNames(names[:min(len(names), suggest.MaxWarnings)]))
	if err != nil {
		return err
	}
	found := slices.Compact(slices.Sorted(slices.Values(suggestions.Get(totals))))
	suggest.Warn(q.Warn, "the graph has no vertex", names, slices.Values(found))
	return nil
}

// nearestNames gathers each partition's best guesses for some unknown names.
type nearestNames []string

var suggestions = pregel.NewAggregator(concatenate[string]())

func concatenate[T any]() pregel.Combiner[[]T] {
	return pregel.Combine(func(a, b []T) []T { return slices.Concat(a, b) })
}

func (nearestNames) Globals() []pregel.Global { return []pregel.Global{suggestions} }

func (names nearestNames) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Parallel(p.Len(), 1<<14, func(t *pregel.Thread, lo, hi int) {
		for _, name := range names {
			suggestions.Add(t, suggest.Nearest(name, func(yield func(string) bool) {
				for v := pregel.Slot(lo); v < pregel.Slot(hi); v++ {
					if t.Interrupted() || !t.Removed(v) && !yield(t.Name(v)) {
						return
					}
				}
			}))
		}
	})
	p.Halt()
}
