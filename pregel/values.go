package pregel

import (
	"errors"
	"fmt"
	"iter"
	"sync/atomic"
	"weak"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Totals is what a phase leaves in every process: the last values of its aggregators and
// broadcasts, for which it is a [Scope].
type Totals struct {
	shared     *globals
	supersteps int
}

func (t Totals) globals() *globals {
	if t.shared == nil {
		return &globals{}
	}
	return t.shared
}

// Supersteps returns the number of supersteps that the phase took.
func (t Totals) Supersteps() int { return t.supersteps }

// Values holds a value for each vertex. In a job over several partitions each process holds those
// of its own vertices, so only programs should read them, not the job function.
type Values[V any] struct {
	// Totals are those of the vertex program that left the values, if one did.
	Totals
	part  *store.Part
	local []V

	activity *activity
	// readableIn is a state of the activity in which At and Local have nothing to check.
	readableIn atomic.Int64
}

// NewValues returns a zero value for each vertex, for the programs of a job to fill.
func NewValues[V any](d *Driver) *Values[V] {
	values := &Values[V]{part: d.part, local: mem.Large[V](d.part.Len()), activity: d.activity}
	values.readableIn.Store(d.graphNumber)
	if d.env.Checkpoints != nil {
		d.history.values = append(d.history.values, tracked[V]{weak.Make(values)})
	}
	return values
}

// All yields the name and value of each vertex, in no particular order.
func (s *Values[V]) All() iter.Seq2[string, V] {
	return func(yield func(string, V) bool) {
		s.activity.checkReader("All")
		for slot, value := range s.local {
			if !s.part.Removed.Contains(uint32(slot)) && !yield(s.part.Names.At(uint32(slot)), value) {
				return
			}
		}
	}
}

// Get returns the value of the vertex with a name.
func (s *Values[V]) Get(name string) (value V, ok bool) {
	s.activity.checkReader("Get")
	slot, ok := s.part.Lookup(name)
	if ok && int(slot) < len(s.local) {
		value = s.local[slot]
	}
	return value, ok
}

// At returns the value of a vertex, which must be in this partition: a vertex program can always
// pass its own id. [Fetch] reads values from anywhere. A vertex added since has the zero value.
// It ends the job with an error if [Driver.SetGraph] has since changed to a graph with other ids.
func (s *Values[V]) At(id graph.ID) (value V) {
	if s.activity.state.Load() != s.readableIn.Load() {
		s.activity.checkReader("At")
		s.checkGraph()
	}
	part, slot := store.SplitID(uint64(id))
	if part != s.part.Index {
		s.refuseForeign(id)
	}
	if int(slot) < len(s.local) {
		value = s.local[slot]
	}
	return value
}

func (s *Values[V]) refuseForeign(id graph.ID) {
	switch {
	case id == graph.NoVertex:
		panic(misuse{notAVertex("Values.At is given", id)})
	case s.activity.state.Load() < jobEnded:
		panic(misuse{errors.New("Values.At is called outside a program, in a process that does not have that vertex")})
	default:
		panic(fmt.Sprintf("the vertex with id %d is in another partition", id))
	}
}

// checkGraph ends the job if a program is running on a graph in which the slots of the values are other vertices.
func (s *Values[V]) checkGraph() {
	state := s.activity.state.Load()
	d := s.activity.driver.Load()
	if state <= jobEnded || d == nil || state == s.readableIn.Load() {
		return
	}
	if !sameNumbering(s.part, d.part) {
		panic(misuse{errOtherGraph})
	}
	s.readableIn.Store(state)
}

// Local returns the values of this partition by [Slot], for a partition program to read and write.
func (s *Values[V]) Local() []V {
	if s.activity != nil {
		s.checkGraph()
	}
	return s.local
}

// Graph returns the graph that the values belong to, with the changes that programs have made.
// It is nil if the graph is in several partitions.
func (s *Values[V]) Graph() *graph.Graph {
	if s.part.Count > 1 {
		return nil
	}
	return (*graph.Graph)(store.NewHandle(s.part))
}
