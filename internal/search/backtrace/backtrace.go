// Package backtrace reads a walk out of the parent pointers that a finished search has left in the partitions.
//
// A cursor goes from pointer to pointer. While it stays in a partition that costs no barrier, and at a border it is
// sent on as a message. Each partition keeps the items that it has collected until no cursor is left, and all are then
// gathered at once. For a walk a->b->c with a and b in partition 0 and c in partition 1:
//
//	superstep 0    partition 1 collects c, and sends the cursor
//	superstep 1    partition 0 collects b and a
//	superstep 2    every copy of the job gets a, b and c
//
// The cost is linear in the walk, with a superstep for each border that it crosses, and two more.
package backtrace

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// Trace follows chains of pointers with cursors of type C, and collects items of type T. Both must survive msgpack.
type Trace[C, T any] struct {
	// From has a cursor for each chain, and at least one. It must be the same in every copy of the job.
	From []C
	// Owner returns the partition that has the pointer which a cursor is at.
	Owner func(C) int
	// Step is called in that partition. It returns the item there, and the next cursor unless the chain ends.
	Step func(t *pregel.Thread, at C) (item T, next C, more bool)
}

// Run runs the trace as a phase. It returns the items to every copy of the job in no order, so an item should tell
// its position.
func (t Trace[C, T]) Run(d *pregel.Driver, phase string) ([]T, error) {
	program := tracer[C, T]{t, pregel.NewAggregator(pregel.Concat[T]())}
	totals, err := pregel.RunPartitions(d, phase, program)
	if err != nil {
		return nil, err
	}
	return program.items.Get(totals), nil
}

// tracer is the program of a Trace. The state of a partition is its items.
type tracer[C, T any] struct {
	trace Trace[C, T]
	items *pregel.Aggregator[[]T]
}

func (t tracer[C, T]) Globals() []pregel.Global { return []pregel.Global{t.items} }

// WhenIdle has the partitions give up their items once no cursor is left.
func (t tracer[C, T]) WhenIdle(m *pregel.Master) {
	if len(t.items.Get(m)) == 0 {
		m.WakeAll()
	}
}

func (t tracer[C, T]) Compute(p *pregel.Partition[[]T, C], inbox []C) {
	p.Halt()
	if p.Superstep() == 0 {
		isElsewhere := func(c C) bool { return t.trace.Owner(c) != p.Partition() }
		inbox = slices.DeleteFunc(slices.Clone(t.trace.From), isElsewhere)
	} else if len(inbox) == 0 {
		t.items.Add(p, *p.State())
	}
	for _, cursor := range inbox {
		t.follow(p, cursor)
	}
}

func (t tracer[C, T]) follow(p *pregel.Partition[[]T, C], at C) {
	for !p.Interrupted() {
		if owner := t.trace.Owner(at); owner != p.Partition() {
			p.Send(owner, at)
			return
		}
		item, next, more := t.trace.Step(p.Thread, at)
		*p.State() = append(*p.State(), item)
		if !more {
			return
		}
		at = next
	}
}
