package pregel

import (
	"cmp"
	"errors"
	"fmt"
	"math/bits"
	"reflect"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/engine/messages"
	"github.com/superstep-graph/superstep/internal/engine/mutation"
	"github.com/superstep-graph/superstep/internal/engine/wakeup"
)

// RunVertices runs a vertex program as one phase of a job and returns the values that it leaves.
// The name identifies the phase in statistics and errors.
func RunVertices[V, M any](d *Driver, name string, program Program[V, M]) (*Values[V], error) {
	values := NewValues[V](d)
	if err := runVertices(d, name, program, values, true); err != nil {
		return nil, err
	}
	return values, nil
}

// Continue is [RunVertices] for a program whose vertices begin with the values of an earlier phase. It changes
// those in place, and their [Totals] become its own. To keep them, continue from a [Map] that copies them, with all
// that they point to.
func Continue[V, M any](d *Driver, name string, program Program[V, M], values *Values[V]) error {
	if d.history.resuming == nil {
		if !sameNumbering(values.part, d.part) {
			return fmt.Errorf("%s: %w", name, errOtherGraph)
		}
		values.local = append(values.local, make([]V, max(d.part.Len()-len(values.local), 0))...)[:d.part.Len()]
		values.part = d.part
	}
	return runVertices(d, name, program, values, false)
}

func runVertices[V, M any](d *Driver, name string, program Program[V, M], values *Values[V], areNew bool) error {
	ph, err := newPhase(d, name, program)
	if err != nil {
		return err
	}
	ph.seed = d.nextPhaseSeed(name)
	r := &vertexPhase[V, M]{phase: ph, program: program, values: values}
	r.requests = parallel.NewOrdered[mutation.Requests[V]](d.env.Threads)
	d.activity.state.Store(d.graphNumber)
	defer d.activity.state.Store(inJobFunction)
	if err := r.prepare(areNew); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	r.program = traced(d, program)
	if err := ph.run(r); err != nil {
		return err
	}
	r.router.Release()
	if d.part != d.history.input {
		d.rememberPart()
	}
	r.values.Totals = ph.totals()
	return nil
}

// vertexPhase runs the supersteps of a vertex program on one partition.
type vertexPhase[V, M any] struct {
	*phase
	program Program[V, M]
	rule    messages.Rule[M]
	values  *Values[V]
	router  *messages.Router[M]
	threads []*Vertex[V, M]
	// words lists the groups of 64 slots that have active vertices in this superstep.
	words []uint32
	// requests collects the changes to the graph by range. They end up with the first thread.
	requests *parallel.Ordered[mutation.Requests[V]]
	// batch is the room in which frames are decoded.
	batch messages.Batch[M]
	// receiving is set for a program that reads messages edge by edge.
	receiving Receiving
	// scheduled is set once any vertex has asked to run again.
	schedule
	scheduled bool
}

func (r *vertexPhase[V, M]) prepare(valuesAreNew bool) error {
	combining, combines, errCombiner := ability[Combining[M]](r.program, combinerMethod)
	starting, starts, errStart := ability[Starting](r.program, startMethod)
	initializing, initializes, errInitial := ability[Initializing[V]](r.program, initialMethod)
	receiving, receives, errReceive := ability[Receiving](r.program, receivesMethod)
	if err := cmp.Or(errCombiner, errStart, errInitial, errReceive, codec.CheckType[V](), codec.CheckType[M]()); err != nil {
		return err
	}
	var rule messages.Rule[M]
	if combines {
		rule = combining.Combiner().rule
	}
	if rule.Cumulative && !rule.Idempotent {
		return errors.New("only the combiners Min, Max, Or and Any can be cumulative")
	}
	if receives && rule.Fold != nil {
		return errors.New("a program with the method ReceivesAlong can have no combiner")
	}
	r.receiving = receiving
	if initializes && valuesAreNew && r.driver.history.resuming == nil {
		initialize(r.values.local, initializing)
	}
	r.rule = rule
	r.openRouter()
	if r.driver.history.resuming != nil {
		// The checkpoint says who is active.
		return nil
	}
	if !starts {
		r.router.WakeAll()
		return nil
	}
	start := Start{part: r.driver.part, views: r.driver.currentViews(), wake: r.router.Wake}
	starting.Start(&start)
	return start.err
}

func initialize[V any](values []V, program Initializing[V]) {
	if len(values) == 0 {
		return
	}
	if reflect.TypeFor[V]().Kind() > reflect.Float64 {
		// A value that points to memory must not be shared among vertices.
		for i := range values {
			values[i] = program.Initial()
		}
		return
	}
	values[0] = program.Initial()
	for done := 1; done < len(values); {
		done += copy(values[done:], values[:min(done, 4096)])
	}
}

func (r *vertexPhase[V, M]) openRouter() {
	r.router = messages.NewRouter(r.driver.currentViews(), r.rule, r.driver.env.Threads)
	if r.receiving != nil {
		r.router.ReceiveByEdge(r.receiving.ReceivesAlong().key)
	}
	r.bind()
}

func (r *vertexPhase[V, M]) bind() {
	r.router.Interrupted = r.driver.interrupted
	r.threads = make([]*Vertex[V, M], r.driver.env.Threads)
	for i := range r.threads {
		r.threads[i] = &Vertex[V, M]{step: r.step(i), values: r.values.local, out: r.router.Outbox(i)}
	}
}

func (r *vertexPhase[V, M]) compute(report *report) {
	var threads int
	r.words, threads = r.router.Begin()
	if threads == 1 {
		r.computeWords(0, 0, len(r.words))
	} else {
		loop := r.driver.loops.Ramp
		if r.router.NeedsFixedLanes() {
			loop = r.driver.loops.Lanes
		}
		loop(threads, len(r.words), r.computeRange)
		r.shared.endLoop()
		r.requests.TakeAll(func(requests mutation.Requests[V]) { r.threads[0].requests.Merge(&requests) })
	}
	for _, v := range r.threads[:threads] {
		report.Active += v.computed
		report.Mutations += int64(v.requests.Len())
		report.Received += v.received
		v.computed, v.received = 0, 0
	}
	if !r.driver.interrupted() {
		report.Messages, report.Awake = r.router.Dispatch(r.sendBatch)
		report.pending = r.router.Pending()
		r.collectRequests(threads, report)
	}
}

func (r *vertexPhase[V, M]) sendBatch(peer int, batch *messages.Batch[M]) { r.send(peer, batch) }

// computeRange sets aside all that a range has produced, so that it is merged in the same order in every run.
func (r *vertexPhase[V, M]) computeRange(thread, lo, hi int) {
	r.computeWords(thread, lo, hi)
	v := r.threads[thread]
	v.out.EndRange(lo)
	r.shared.endRange(thread, lo)
	if v.requests.Len() > 0 {
		r.requests.Add(thread, lo, v.requests)
		v.requests = mutation.Requests[V]{}
	}
}

func (r *vertexPhase[V, M]) computeWords(thread, lo, hi int) {
	v := r.threads[thread]
	program := r.program
	combined := r.rule.Fold != nil
	defer func() {
		if value := recover(); value != nil {
			r.fail(v.Name(), errorFromPanic(value))
		}
	}()
	for _, word := range r.words[lo:hi] {
		if v.Interrupted() {
			return
		}
		active, hasMessage, messages := r.router.Open(word)
		count := bits.OnesCount64(active)
		v.computed += int64(count)
		if count >= 8 {
			mem.PrepareWrite(v.values, int(word+1)<<6)
			v.out.PrepareFor(word + 1)
		}
		v.received += int64(bits.OnesCount64(active & hasMessage))
		var awake uint64
		for ; active != 0; active &= active - 1 {
			i := bits.TrailingZeros64(active) & 63
			v.slot, v.halted = word<<6|uint32(i), false
			var inbox []M
			if hasMessage>>i&1 != 0 {
				v.inbox[0] = messages[i]
				inbox = v.inbox[:]
			} else if !combined {
				if r.driver.interrupted() {
					// Gathering the inbox of a hub takes long.
					return
				}
				inbox = v.out.Inbox(v.slot)
				v.received += int64(len(inbox))
			}
			program.Compute(v, inbox)
			if !v.halted {
				awake |= 1 << i
			}
		}
		r.router.Close(word, awake)
	}
}

func (r *vertexPhase[V, M]) advance(verdict *verdict, frames [][]byte) error {
	if !verdict.Done {
		for _, frame := range frames {
			r.batch.Reset()
			if err := codec.Decode(frame, &r.batch); err != nil {
				return err
			}
			if err := r.router.Accept(&r.batch); err != nil {
				return err
			}
		}
		r.router.Deliver()
	}
	if verdict.Mutate {
		if err := r.mutate(); err != nil {
			return err
		}
	}
	r.wakeDue(verdict)
	if verdict.Wake {
		r.router.WakeAll()
	}
	return nil
}

func (r *vertexPhase[V, M]) mutate() error {
	if r.receiving != nil {
		return fmt.Errorf("%s: a program with the method ReceivesAlong cannot change the graph", r.name)
	}
	d := r.driver
	before := r.driver.part.Len()
	part, added, err := mutation.Apply(d.ctx, &d.env, d.part, &r.threads[0].requests)
	if err != nil {
		return err
	}
	d.part, r.values.part = part, part
	if len(added) > 0 {
		grown := mem.Large[V](part.Len())
		copy(grown[copy(grown, r.values.local):], added)
		r.values.local = grown
	}
	r.router.Rebind(d.currentViews())
	r.bind()
	for slot := before; slot < part.Len(); slot++ {
		r.router.Wake(uint32(slot))
	}
	return nil
}

// savedVertexPhase is a vertex phase in a checkpoint. Up to version 2 of those it was only the messages.
type savedVertexPhase[M any] struct {
	Messages          *messages.Saved[M]
	Alarms, Postponed wakeup.Saved
	Priority          int64
}

func (r *vertexPhase[V, M]) save() ([]byte, error) {
	return codec.Encode(&savedVertexPhase[M]{r.router.Save(), r.alarms.Save(), r.postponed.Save(), r.priority})
}

func (r *vertexPhase[V, M]) restore(data []byte, version int) error {
	saved := savedVertexPhase[M]{Messages: new(messages.Saved[M]), Priority: r.priority}
	var target any = &saved
	if version <= 2 {
		target = saved.Messages
	}
	if err := codec.Decode(data, target); err != nil {
		return err
	}
	vertices := r.driver.part.Len()
	if len(r.values.local) != vertices || saved.Messages == nil {
		return errors.New("the number of values is not that of the vertices")
	}
	r.priority = saved.Priority
	r.scheduled = true
	r.openRouter()
	return cmp.Or(
		r.alarms.Restore(saved.Alarms, vertices),
		r.postponed.Restore(saved.Postponed, vertices),
		r.router.Restore(saved.Messages),
	)
}
