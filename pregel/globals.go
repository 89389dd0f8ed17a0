package pregel

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/inspect"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

var errNoCombiner = errors.New("an aggregator has no combiner")

// handle identifies a global by its address, so it must not be empty.
type handle struct {
	// name is set for an aggregator whose value is reported.
	name string
}

// globals holds the values of a program's aggregators and broadcasts during one run.
type globals struct {
	handles []*handle
	cells   []cell
	// ordered has the cells with floats, whose total depends on the order of the contributions.
	ordered []cell
}

// cell is the state of one global. An encoding is empty if there is nothing to tell.
type cell interface {
	// endRange sets aside what a thread has contributed in the range that begins at lo, and endLoop
	// merges all that in the order of the ranges.
	endRange(thread, lo int)
	endLoop()
	holdsFloats() bool
	// number returns the total, if that is an integer or a float.
	number() (value float64, ok bool)
	// keepOnlyTotal drops all that a finished phase has no use for.
	keepOnlyTotal()
	// encodePartial takes the contributions of this partition.
	encodePartial() ([]byte, error)
	addPartial([]byte) error
	// publish moves the contributions into the total.
	publish()
	encodeTotal() ([]byte, error)
	// save and restore carry the total through a checkpoint, and restore also reads encodeTotal.
	save() ([]byte, error)
	restore([]byte) error
}

func (g *globals) declare(list []Global, threads int) error {
	for _, global := range list {
		h, c, err := global.newCell(threads)
		if err != nil {
			return err
		}
		if _, isNumber := c.number(); h.name != "" && !isNumber {
			return fmt.Errorf("the aggregator %q has a name, so its value must be an integer or a float", h.name)
		}
		g.handles = append(g.handles, h)
		g.cells = append(g.cells, c)
		if threads > 1 && c.holdsFloats() {
			g.ordered = append(g.ordered, c)
		}
	}
	return nil
}

func (g *globals) endRange(thread, lo int) {
	for _, c := range g.ordered {
		c.endRange(thread, lo)
	}
}

func (g *globals) endLoop() {
	for _, c := range g.ordered {
		c.endLoop()
	}
}

func (g *globals) find(h *handle) cell {
	for i, declared := range g.handles {
		if declared == h {
			return g.cells[i]
		}
	}
	panic("an aggregator or broadcast is used that the program's Globals method does not list")
}

func (g *globals) encode(encode func(cell) ([]byte, error)) (encoded [][]byte, err error) {
	encoded = make([][]byte, len(g.cells))
	for i, c := range g.cells {
		if encoded[i], err = encode(c); err != nil {
			return nil, err
		}
	}
	return encoded, nil
}

func (g *globals) decode(encoded [][]byte, decode func(cell, []byte) error) error {
	if len(encoded) != len(g.cells) {
		return bsp.ErrOutOfStep
	}
	for i, c := range g.cells {
		if len(encoded[i]) == 0 {
			continue
		}
		if err := decode(c, encoded[i]); err != nil {
			return err
		}
	}
	return nil
}

func totalSize(encoded [][]byte) (size int64) {
	for _, data := range encoded {
		size += int64(len(data))
	}
	return size
}

type typedCell[T any] struct {
	fold     func(held, value T) (T, bool)
	identity T
	// running keeps the total from one superstep to the next.
	running bool
	// private keeps it in the master.
	private bool
	total   merger[T]
	// changed is set while the workers have an older total.
	changed  bool
	partials []merger[T]
	ranges   *parallel.Ordered[T]
}

type merger[T any] struct {
	value T
	some  bool
	_     [64]byte
}

func (m *merger[T]) add(fold func(held, value T) (T, bool), value T) {
	if m.some {
		value, _ = fold(m.value, value)
	}
	m.value, m.some = value, true
}

func newTypedCell[T any](c Combiner[T], running bool, threads int) (*typedCell[T], error) {
	return &typedCell[T]{
		fold: c.rule.Fold, identity: c.rule.Identity, running: running,
		total: merger[T]{value: c.rule.Identity}, partials: make([]merger[T], threads),
		ranges: parallel.NewOrdered[T](threads),
	}, codec.CheckType[T]()
}

func (c *typedCell[T]) holdsFloats() bool {
	return len(c.partials) > 0 && inspect.HoldsFloats(reflect.TypeFor[T]())
}

func (c *typedCell[T]) endRange(thread, lo int) {
	if partial := &c.partials[thread]; partial.some {
		c.ranges.Add(thread, lo, partial.value)
		partial.some = false
	}
}

func (c *typedCell[T]) endLoop() {
	c.ranges.TakeAll(func(value T) { c.partials[0].add(c.fold, value) })
}

func (c *typedCell[T]) keepOnlyTotal() { *c = typedCell[T]{total: c.total} }

// drain moves the threads' contributions into sum and reports whether there were any.
func (c *typedCell[T]) drain(sum *merger[T]) (some bool) {
	for i := range c.partials {
		if partial := &c.partials[i]; partial.some {
			sum.add(c.fold, partial.value)
			partial.some, some = false, true
		}
	}
	return some
}

func (c *typedCell[T]) encodePartial() ([]byte, error) {
	var sum merger[T]
	if !c.drain(&sum) {
		return nil, nil
	}
	return codec.Encode(&sum.value)
}

func (c *typedCell[T]) addPartial(data []byte) error {
	var value T
	if err := codec.Decode(data, &value); err != nil {
		return err
	}
	c.partials[0].add(c.fold, value)
	return nil
}

func (c *typedCell[T]) publish() {
	if !c.running && c.total.some {
		c.total.value = c.identity
		c.total.some = false
		c.changed = true
	}
	c.changed = c.drain(&c.total) || c.changed
}

func (c *typedCell[T]) encodeTotal() ([]byte, error) {
	if !c.changed || c.private {
		return nil, nil
	}
	c.changed = false
	return c.save()
}

type savedTotal[T any] struct {
	Value T
	Some  bool
}

func (c *typedCell[T]) save() ([]byte, error) {
	if c.private {
		return nil, nil
	}
	return codec.Encode(&savedTotal[T]{c.total.value, c.total.some})
}

func (c *typedCell[T]) restore(data []byte) error {
	var saved savedTotal[T]
	err := codec.Decode(data, &saved)
	c.total.value, c.total.some = saved.Value, saved.Some
	return err
}
