package pregel

import (
	"fmt"
	"iter"
	"weak"

	"github.com/superstep-graph/superstep/internal/mem"
	"github.com/superstep-graph/superstep/internal/store"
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
}

// NewValues returns a zero value for each vertex, for the programs of a job to fill.
func NewValues[V any](d *Driver) *Values[V] {
	values := &Values[V]{part: d.part, local: mem.Large[V](d.part.Len())}
	if d.env.Checkpoints != nil {
		d.history.values = append(d.history.values, tracked[V]{weak.Make(values)})
	}
	return values
}

// All yields the name and value of each vertex, in no particular order.
func (s *Values[V]) All() iter.Seq2[string, V] {
	return func(yield func(string, V) bool) {
		for slot, value := range s.local {
			if !s.part.Removed.Contains(uint32(slot)) && !yield(s.part.Names.At(uint32(slot)), value) {
				return
			}
		}
	}
}

// Get returns the value of the vertex with a name.
func (s *Values[V]) Get(name string) (value V, ok bool) {
	slot, ok := s.part.Lookup(name)
	if ok && int(slot) < len(s.local) {
		value = s.local[slot]
	}
	return value, ok
}

// At returns the value of a vertex, which must be in this partition: a vertex program can always
// pass its own id. [Fetch] reads values from anywhere. A vertex added since has the zero value.
func (s *Values[V]) At(id graph.ID) (value V) {
	part, slot := store.SplitID(uint64(id))
	if part != s.part.Index {
		panic(fmt.Sprintf("the vertex with id %d is in another partition", id))
	}
	if int(slot) < len(s.local) {
		value = s.local[slot]
	}
	return value
}

// Local returns the values of this partition by [Slot], for a partition program to read and write.
func (s *Values[V]) Local() []V { return s.local }

// Graph returns the graph that the values belong to, with the changes that programs have made.
// It is nil if the graph is in several partitions.
func (s *Values[V]) Graph() *graph.Graph {
	if s.part.Count > 1 {
		return nil
	}
	return (*graph.Graph)(store.NewHandle(s.part))
}
