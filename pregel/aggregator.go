package pregel

// Global is an [Aggregator] or a [Broadcast]. Both are only handles, and each run of a program
// has its own values for them, so they can be package-level variables.
type Global interface {
	newCell(threads int) (*handle, cell, error)
}

// Aggregator merges contributions from all over the graph into one value for all to read.
type Aggregator[T any] struct {
	handle   handle
	combiner Combiner[T]
	running  bool
	private  bool
}

// NewAggregator returns an aggregator whose value is the merger of the contributions in the last
// superstep. With none, that is the combiner's identity, or for a user's function the zero value.
func NewAggregator[T any](c Combiner[T]) *Aggregator[T] { return &Aggregator[T]{combiner: c} }

// NewAccumulator returns an aggregator whose value is the merger of the contributions in all
// supersteps before the current one.
func NewAccumulator[T any](c Combiner[T]) *Aggregator[T] {
	return &Aggregator[T]{combiner: c, running: true}
}

// NewGatherer returns an aggregator like NewAggregator's that only the master hook may read. Its value
// is neither sent back to the partitions nor saved in a checkpoint.
func NewGatherer[T any](c Combiner[T]) *Aggregator[T] {
	return &Aggregator[T]{combiner: c, private: true}
}

// Add contributes a value.
func (a *Aggregator[T]) Add(w Writer, value T) {
	c := w.globals().find(&a.handle).(*typedCell[T])
	c.partials[w.threadIndex()].add(c.fold, value)
}

// Get returns the merged value.
func (a *Aggregator[T]) Get(s Scope) T {
	if _, inHook := s.(*Master); a.private && !inHook {
		panic("a gatherer is read outside the master hook")
	}
	return s.globals().find(&a.handle).(*typedCell[T]).total.value
}

func (a *Aggregator[T]) newCell(threads int) (*handle, cell, error) {
	if a.combiner.rule.Fold == nil {
		return nil, nil, errNoCombiner
	}
	c, err := newTypedCell(a.combiner, a.running, threads)
	c.private = a.private
	return &a.handle, c, err
}

// Broadcast is a value that the master hook sets and all can read. It stays until it is set again.
type Broadcast[T any] struct {
	handle  handle
	initial T
}

// NewBroadcast returns a broadcast that begins with the given value.
func NewBroadcast[T any](initial T) *Broadcast[T] { return &Broadcast[T]{initial: initial} }

// Set sets the value for the following supersteps.
func (b *Broadcast[T]) Set(m *Master, value T) {
	c := m.globals().find(&b.handle).(*typedCell[T])
	c.total.value, c.changed = value, true
}

// Get returns the value.
func (b *Broadcast[T]) Get(s Scope) T { return s.globals().find(&b.handle).(*typedCell[T]).total.value }

func (b *Broadcast[T]) newCell(int) (*handle, cell, error) {
	var c Combiner[T]
	c.rule.Identity = b.initial
	cell, err := newTypedCell(c, true, 0)
	return &b.handle, cell, err
}
