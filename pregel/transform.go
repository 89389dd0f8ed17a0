package pregel

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// valuesPerRange is how many values a thread takes at a time.
const valuesPerRange = 1 << 12

// Map returns what a function makes of each vertex's value. Many threads call it at once. It takes no superstep.
func Map[V, W any](d *Driver, values *Values[V], f func(V) W) *Values[W] {
	return mapSlots(d, values, func(_ Slot, value V) W { return f(value) })
}

func mapSlots[V, W any](d *Driver, values *Values[V], f func(Slot, V) W) *Values[W] {
	result := NewValues[W](d)
	if d.history.resuming != nil {
		// The checkpoint has the result.
		return result
	}
	if !sameNumbering(values.part, d.part) {
		panic(misuse{errOtherGraph})
	}
	parallel.For(d.env.Threads, len(result.local), valuesPerRange, func(_, lo, hi int) {
		for v := Slot(lo); v < Slot(hi) && !d.interrupted(); v++ {
			if !d.part.Removed.Contains(v) {
				result.local[v] = f(v, values.inSlot(v))
			}
		}
	})
	return result
}

// inSlot returns the zero value for a vertex that was added since.
func (s *Values[V]) inSlot(v Slot) (value V) {
	if int(v) < len(s.local) {
		value = s.local[v]
	}
	return value
}

// Reduce combines what a function makes of the value of every vertex, and returns that to every copy of the job.
// Without vertices it is as for an [Aggregator] without contributions. It is a phase of one superstep.
func Reduce[V, T any](d *Driver, values *Values[V], f func(V) T, c Combiner[T]) (total T, err error) {
	program := reduce[V, T]{values, f, NewAggregator(c)}
	totals, err := RunPartitions(d, "reduce", program)
	if err != nil {
		return total, err
	}
	return program.total.Get(totals), nil
}

type reduce[V, T any] struct {
	values *Values[V]
	f      func(V) T
	total  *Aggregator[T]
}

func (r reduce[V, T]) Globals() []Global { return []Global{r.total} }

func (r reduce[V, T]) Compute(p *Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	r.values.checkGraph()
	p.Parallel(p.Len(), valuesPerRange, func(t *Thread, lo, hi int) {
		for v := Slot(lo); v < Slot(hi); v++ {
			if !t.Removed(v) {
				r.total.Add(t, r.f(r.values.inSlot(v)))
			}
		}
	})
}

// NamesOf gives each vertex the name of the vertex whose id it holds, or the empty string for [graph.NoVertex].
// It is a phase, as [Fetch] is.
func NamesOf(d *Driver, ids *Values[graph.ID]) (*Values[string], error) {
	if !sameNumbering(ids.part, d.part) {
		return nil, fmt.Errorf("names: %w", errOtherGraph)
	}
	return fetchBy(d, "names", ids, func(t *Thread, v Slot) string { return t.Name(v) })
}
