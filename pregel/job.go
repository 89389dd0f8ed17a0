package pregel

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"weak"

	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Job chains phases, by calling [RunVertices] and [RunPartitions], and returns a result. One job
// can call another with its driver.
//
// Over several partitions the function runs once for each and once for the master, and the copies
// meet at every barrier. So it must take the same steps in each: it may depend on its parameters,
// the [Driver] and the [Totals] of its phases, but not on clocks, chance or the order of a map.
type Job[R any] func(d *Driver) (R, error)

// Run runs the job on a graph.
func (job Job[R]) Run(ctx context.Context, g *graph.Graph, options ...Option) (result R, err error) {
	d := &Driver{ctx: ctx, part: (*store.Handle)(g).Part(), activity: new(activity), graphNumber: 1}
	for _, option := range options {
		bsp.Option(option).Apply(&d.env)
	}
	d.env.Threads = parallel.Threads(d.env.Threads)
	if ctx.Err() != nil {
		return result, context.Cause(ctx)
	}
	if err := d.history.open(d.part, d.env.Resume); err != nil {
		return result, err
	}
	if d.env.Worker == nil {
		for _, begin := range d.env.JobObservers {
			end := begin()
			defer func() { end(err) }()
		}
	}
	defer context.AfterFunc(ctx, func() { d.fail(context.Cause(ctx)) })()
	defer func() {
		if value := recover(); value != nil {
			err = errorFromPanic(value)
		}
	}()
	d.activity.driver.Store(d)
	d.activity.state.Store(inJobFunction)
	defer d.activity.driver.Store(nil)
	defer d.activity.state.Store(jobEnded)
	resumed := d.history.resuming != nil
	result, err = job(d)
	if err == nil && d.history.resuming != nil {
		err = otherPlan(errors.New("the job ends before the phase that was saved"))
	}
	if mistake := d.mistake.Load(); mistake != nil {
		err = *mistake
	}
	if err == nil {
		d.warnOfEmptyTrace(resumed)
	}
	return result, err
}

// Run runs a vertex program on a graph and returns the value of each vertex.
func Run[V, M any](ctx context.Context, g *graph.Graph, program Program[V, M], options ...Option) (*Values[V], error) {
	return Single(program).Run(ctx, g, options...)
}

// Single returns the job whose one phase is a vertex program, named after the program's type.
func Single[V, M any](program Program[V, M]) Job[*Values[V]] {
	name, _, _ := strings.Cut(fmt.Sprintf("%T", program), "[")
	name = name[strings.LastIndexByte(name, '.')+1:]
	return func(d *Driver) (*Values[V], error) { return RunVertices(d, name, program) }
}

// Driver is a job's hold on the engine. All that it tells is the same in every copy of the job, except
// for Threads, Graph and Local. It is for one goroutine.
type Driver struct {
	ctx  context.Context
	env  bsp.Env
	part *store.Part
	// views are those of part, or else stale.
	views     *store.Views
	unflushed []unflushed
	history   history
	// failure is the first error, and ends the job.
	failure atomic.Pointer[error]
	// loops runs the loops of programs. A failure is one of its alerts.
	loops parallel.Loops

	// seed is for Vertex.Rand, and phaseCounts counts the vertex phases so far by name.
	seed        uint64
	phaseCounts map[string]uint64

	activity *activity
	// graphNumber counts from 1 the graphs that SetGraph has changed to, and parts has all that the job has run on.
	graphNumber      int64
	parts            map[weak.Pointer[store.Part]]bool
	checkpointsEnded bool
	// numberNames has the names that Report has admitted, and hasTraced is set once the traced vertex has run.
	numberNames map[string]bool
	hasTraced   bool
	// reported has the warnings that are given once, and mistake the first from notPortable in a test.
	reported sync.Map
	mistake  atomic.Pointer[error]
}

// Partitions returns the number of partitions, which is 1 in an embedded run.
func (d *Driver) Partitions() int { return d.part.Count }

// Threads returns the number of threads of this partition. It may differ between the
// copies of a job, so it is only for sizing what a program keeps for each thread.
func (d *Driver) Threads() int { return d.env.Threads }

// Graph returns the graph that phases run on. Over several partitions it is this partition's share,
// which serves only to be passed to SetGraph.
// If programs have changed the graph it also calls EndCheckpoints, as [Driver.Local] does.
func (d *Driver) Graph() *graph.Graph {
	if d.part != d.history.input {
		d.EndCheckpoints()
	}
	d.rememberPart()
	return (*graph.Graph)(store.NewHandle(d.part))
}

// SetGraph has the following phases run on another graph, or share of one. It also calls
// EndCheckpoints, since a checkpoint could not hold that graph.
//
// Over several partitions the graph must be one that [Driver.Graph] has returned. In one process any other
// gets a warning. Values can be read again only on a graph that has the ids of their own.
func (d *Driver) SetGraph(g *graph.Graph) {
	if g == nil {
		panic(misuse{errors.New("SetGraph is given no graph; over several partitions Values.Graph is nil, so use Driver.Graph")})
	}
	next := (*store.Handle)(g).Part()
	d.rememberPart()
	d.checkNextPart(next)
	if next != d.part {
		d.part = next
		d.graphNumber++
	}
	d.EndCheckpoints()
}

// EndCheckpoints is for a job that from here on keeps something outside its values, states and totals.
// It takes no more checkpoints, and after a failure goes on from an earlier one.
func (d *Driver) EndCheckpoints() {
	d.env.Checkpoints = nil
	d.checkpointsEnded = true
}

// NumVertices returns the number of vertices.
func (d *Driver) NumVertices() int64 { return d.part.Catalog.Vertices }

// NumEdges returns the number of edges.
func (d *Driver) NumEdges() int64 { return d.part.Catalog.Edges }

// Weighted reports whether the edges were given weights.
func (d *Driver) Weighted() bool { return d.part.Catalog.Weighted }

// HasNegativeWeight reports whether some edge weighs less than zero.
func (d *Driver) HasNegativeWeight() bool { return d.part.Catalog.Negative }

// IntegerNames reports whether the name of every vertex is an integer.
func (d *Driver) IntegerNames() bool { return !d.part.Catalog.TextNames }

// CompareNames orders two vertex names, as [Vertex.CompareNames] does.
func (d *Driver) CompareNames(a, b string) int { return d.part.Catalog.CompareNames(a, b) }

// PropertyNames returns the names of the vertex properties.
func (d *Driver) PropertyNames() []string { return slices.Clone(d.part.Catalog.Properties) }

// IsRDF reports whether the graph was read from RDF, so that its names are RDF terms.
func (d *Driver) IsRDF() bool { return d.part.Catalog.RDF }

// Prefixes returns the IRI of each prefix that the graph's RDF files declare.
func (d *Driver) Prefixes() map[string]string { return maps.Clone(d.part.Catalog.Prefixes) }

// EdgeLabels describes all edge labels.
func (d *Driver) EdgeLabels() []graph.LabelCount {
	return (*graph.Graph)(store.NewHandle(d.part)).EdgeLabels()
}

// EdgeLabel describes one edge label, in constant time.
func (d *Driver) EdgeLabel(name string) (graph.LabelCount, bool) {
	label, ok := d.part.Catalog.Label(name)
	if !ok {
		return graph.LabelCount{Name: name}, false
	}
	return graph.LabelCount(d.part.Catalog.Labels[label]), true
}

// currentViews returns the views of the graph that phases run on.
func (d *Driver) currentViews() *store.Views {
	if d.views == nil || d.views.Part() != d.part {
		d.views = store.NewViews(d.part, d.env.Threads)
	}
	return d.views
}

func (d *Driver) fail(err error) {
	if d.failure.CompareAndSwap(nil, &err) {
		d.loops.Alerts.Add(1)
	}
}

func (d *Driver) interrupted() bool { return d.failure.Load() != nil }

func (d *Driver) err() error {
	if err := d.failure.Load(); err != nil {
		return *err
	}
	return nil
}
