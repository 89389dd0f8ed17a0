package pregel

import (
	"iter"

	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Slot is the position of a vertex within a partition. The partition's own vertices have the slots
// below Len. Higher ones stand for ghosts: neighbours in other partitions, of which only the id is known.
type Slot = uint32

// LocalGraph is one partition of the graph, read by slots. It comes from [Driver.Local] or is part of a [Thread],
// and any thread may use it. It does not follow changes that programs make to the graph afterwards.
type LocalGraph struct {
	stored *store.Part
	views  *store.Views
}

func (d *Driver) localGraph() LocalGraph { return LocalGraph{d.part, d.currentViews()} }

// Local returns this copy's partition of the graph; the master's has no vertices. It differs between the copies of
// a job, so the job's steps must not depend on it. Use it to prepare what programs need, and as input to [AllGather].
//
// If programs have changed the graph it also calls EndCheckpoints: a job that resumed from a later checkpoint
// would get here before that graph was put back.
func (d *Driver) Local() LocalGraph {
	if d.part != d.history.input {
		d.EndCheckpoints()
	}
	return d.localGraph()
}

// JoinID returns the id of the vertex in a slot of a partition, which must own it.
func JoinID(partition int, v Slot) graph.ID { return graph.ID(store.MakeID(partition, v)) }

// SplitID returns the partition that owns a vertex, and its slot there.
func SplitID(id graph.ID) (partition int, v Slot) { return store.SplitID(uint64(id)) }

// HashPartition deals keys evenly to a number of partitions, in the same way in every process. It lets partitions
// agree on which of them looks after a key. It does not tell where the vertex of that name is.
func HashPartition(key string, partitions int) int { return store.HashOwner(key, partitions) }

// Partition returns the number of this partition.
func (g LocalGraph) Partition() int { return g.stored.Index }

// Partitions returns the number of partitions.
func (g LocalGraph) Partitions() int { return g.stored.Count }

// Len returns the number of slots for the partition's own vertices.
func (g LocalGraph) Len() int { return g.stored.Len() }

// FirstGhost returns the slot of the first ghost, which is the first multiple of 64 from Len on.
// So no word of a bit set holds both own vertices and ghosts.
func (g LocalGraph) FirstGhost() Slot { return g.stored.GhostBase() }

// Slots returns a number above every slot, those of ghosts included.
func (g LocalGraph) Slots() int { return g.stored.Slots() }

// Removed reports whether an earlier phase has removed the own vertex in a slot.
func (g LocalGraph) Removed(v Slot) bool { return g.stored.Removed.Contains(v) }

// ID returns the id of the vertex in any slot.
func (g LocalGraph) ID(v Slot) graph.ID { return graph.ID(g.stored.ID(v)) }

// Locate is [SplitID].
func (LocalGraph) Locate(id graph.ID) (partition int, v Slot) { return SplitID(id) }

// Own returns the slot of a vertex, if it is one of the partition's own.
func (g LocalGraph) Own(id graph.ID) (v Slot, ok bool) { return g.stored.Own(uint64(id)) }

// Slot returns the slot of an own vertex or of a ghost, in constant time.
func (g LocalGraph) Slot(id graph.ID) (v Slot, ok bool) {
	v, ok = g.Own(id)
	if ok {
		return v, true
	}
	return g.stored.GhostSlot(uint64(id))
}

// Lookup finds an own vertex by name.
func (g LocalGraph) Lookup(name string) (Slot, bool) { return g.stored.Lookup(name) }

// Name returns the name of an own vertex.
func (g LocalGraph) Name(v Slot) string { return g.stored.Names.At(v) }

// PrefetchNames loads the names of some own vertices into the cache, and ignores other slots. Its cache misses
// overlap, so it saves time before [LocalGraph.Name] is called for hundreds of scattered vertices.
func (g LocalGraph) PrefetchNames(vertices []Slot) { g.stored.Names.Warm(vertices) }

// Labels returns the labels of an own vertex, in a new slice.
func (g LocalGraph) Labels(v Slot) []string { return g.stored.Labels(v) }

// LabelNumbers returns the labels of an own vertex as positions in [LocalGraph.LabelNames].
// The slice must not be written.
func (g LocalGraph) LabelNumbers(v Slot) []uint32 { return g.stored.LabelsOf(v) }

// LabelNames lists at least the labels that the partition's vertices have. Other partitions may have another
// list. The slice must not be written.
func (g LocalGraph) LabelNames() []string { return g.stored.LabelNames }

// WithLabels returns for each of some distinct labels the own vertices that have it, in ascending order.
// It takes one pass over all labels of the partition.
func (g LocalGraph) WithLabels(labels ...string) [][]Slot { return g.stored.LabelledAll(labels) }

// Property returns a property of an own vertex.
func (g LocalGraph) Property(v Slot, name string) (string, bool) { return g.stored.Property(v, name) }

// Properties yields the name and the value of each property that an own vertex has.
func (g LocalGraph) Properties(v Slot) iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for i := range g.stored.Properties {
			column := &g.stored.Properties[i]
			if value := column.At(v); value != "" && !yield(column.Name, value) {
				return
			}
		}
	}
}

// NumEdgeLabels returns the number of edge labels in the whole graph. They are numbered from 0, in the same way
// in every partition.
func (g LocalGraph) NumEdgeLabels() int { return len(g.stored.Catalog.Labels) }

// EdgeLabelNumber returns the number of an edge label, in constant time.
func (g LocalGraph) EdgeLabelNumber(name string) (number uint32, ok bool) {
	return g.stored.Catalog.Label(name)
}

// EdgeLabelName returns the edge label with a number.
func (g LocalGraph) EdgeLabelName(number uint32) string { return g.stored.Catalog.Labels[number].Name }

// Select binds a selector to the partition.
func (g LocalGraph) Select(along Selector) *Edges {
	return (*Edges)(g.views.Select(along.filter(), false))
}
