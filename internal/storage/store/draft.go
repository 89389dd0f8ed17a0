package store

import (
	"context"
	"iter"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/intern"
	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Draft collects the vertices and edges of a graph by name, until Build turns it into a part.
// Any number of EdgeWriters may run at once; the methods for vertices are for one goroutine.
type Draft struct {
	names *intern.Table
	arena mem.Arena
	// owns is nil in the draft of a whole graph.
	owns func(name string) bool

	mutex    sync.Mutex
	blocks   []*block
	labels   dictionary
	weighted bool

	declarations []Declaration
	distinct     bool

	declared     []uint32
	vertexLabels timedDictionary
	labelled     []vertexLabel
	properties   timedDictionary
	values       []map[uint32]string
	// clock counts the vertices offered, own or not, and so runs alike in the drafts of all parts.
	clock uint64
}

// DraftVertex refers to a vertex of a draft.
type DraftVertex uint32

// NotOwned stands for a vertex that another part owns. Labels and properties given to it are dropped.
const NotOwned = ^DraftVertex(0)

type vertexLabel struct{ vertex, label uint32 }

// timedDictionary also knows when each string arrived.
type timedDictionary struct {
	dictionary
	firstSeen []FirstSeen
}

func (d *timedDictionary) numberAt(name []byte, time uint64) uint32 {
	number := d.number(name)
	if int(number) == len(d.firstSeen) {
		d.firstSeen = append(d.firstSeen, FirstSeen{d.names[number], time})
	}
	return number
}

// NewDraft returns an empty draft.
func NewDraft() *Draft { return &Draft{names: intern.New()} }

// NewPartDraft returns an empty draft for one of several parts, which ends in InputSplit and not in Build.
// Every part's draft must be offered all vertices, in the same order, and keeps those that it owns.
func NewPartDraft(owns func(name string) bool) *Draft { return &Draft{names: intern.New(), owns: owns} }

// Close frees what the draft holds outside the heap, without waiting for the garbage collector.
// Neither the draft nor its InputSplit may be used afterwards.
func (d *Draft) Close() {
	if d.names != nil {
		d.names.Seal()
	}
	d.arena.Free()
}

// AddVertex makes sure that the graph has a vertex of this name.
func (d *Draft) AddVertex(name []byte) DraftVertex {
	d.clock++
	if d.owns != nil && !d.owns(mem.String(name)) {
		return NotOwned
	}
	v := d.names.Number(name)
	d.declared = append(d.declared, v)
	return DraftVertex(v)
}

// AddLabel gives a vertex one more label. A repeated or empty one has no effect.
func (d *Draft) AddLabel(v DraftVertex, label []byte) {
	if len(label) > 0 && v != NotOwned {
		d.labelled = append(d.labelled, vertexLabel{uint32(v), d.vertexLabels.numberAt(label, d.clock)})
	}
}

// SetProperty sets a property of a vertex and returns the value that it had, if any.
// An empty value changes nothing.
func (d *Draft) SetProperty(v DraftVertex, name, value []byte) (old string) {
	if v == NotOwned {
		return ""
	}
	column := d.properties.numberAt(name, d.clock)
	if int(column) == len(d.values) {
		d.values = append(d.values, map[uint32]string{})
	}
	old = d.values[column][uint32(v)]
	if len(value) > 0 {
		d.values[column][uint32(v)] = string(value)
	}
	return old
}

// MarkWeighted makes the graph a weighted one even if all its edges weigh 1.
func (d *Draft) MarkWeighted() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.weighted = true
}

// AddPart adds the vertices and edges of a whole graph, in the given place (see EdgeWriter.Begin).
func (d *Draft) AddPart(ctx context.Context, p *Part, order uint64) error {
	const verticesPerCheck = 1 << 10
	name := func(v uint32) []byte { return mem.StringBytes(p.Names.At(v)) }
	w := d.NewSoleEdgeWriter()
	w.Begin(order)
	// The labels of a vertex keep their order.
	d.clock++
	for _, label := range p.LabelNames {
		d.vertexLabels.numberAt(mem.StringBytes(label), d.clock)
	}
	for v := range uint32(p.Len()) {
		if v%verticesPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if p.Removed.Contains(v) {
			continue
		}
		added := d.AddVertex(name(v))
		if added == NotOwned {
			continue
		}
		for _, label := range p.LabelsOf(v) {
			d.AddLabel(added, mem.StringBytes(p.LabelNames[label]))
		}
		for i := range p.Properties {
			d.SetProperty(added, mem.StringBytes(p.Properties[i].Name), mem.StringBytes(p.Properties[i].At(v)))
		}
		for e := range p.Out.Edges(v) {
			w.Add(name(v), mem.StringBytes(p.Catalog.Labels[e.Label].Name), name(e.Neighbor), e.Weight)
		}
	}
	w.Flush()
	if p.Catalog.Weighted {
		d.MarkWeighted()
	}
	if p.Catalog.RDF {
		d.MarkRDF(order, p.Catalog.Prefixes)
	}
	return nil
}

// EdgeWriter adds edges to a draft from one goroutine.
type EdgeWriter struct {
	draft *Draft
	// owns, if set, picks by their source the edges to keep.
	owns   func(name string) bool
	names  *intern.Batch
	open   block
	labels dictionary
	// recent spares most edges the map behind labels.
	recent [256]recentLabel
	// noted has the positions of edges in the open block, and notedTargets the targets of earlier ones.
	noted        []int
	notedTargets []uint32
	// fixed has what the open block knows of the texts that AddFixed was given.
	fixed map[TextAddress]*fixedText
}

// recentLabel is an entry of a direct-mapped cache from labels to their codes.
type recentLabel struct {
	key   uint64
	code  uint16
	valid bool
}

// NewEdgeWriter returns a writer, which must be flushed before the draft is built. It is for
// edges that the drafts of all parts are offered, and keeps those whose source is owned.
func (d *Draft) NewEdgeWriter() *EdgeWriter {
	w := d.NewSoleEdgeWriter()
	w.owns = d.owns
	return w
}

// NewSoleEdgeWriter is NewEdgeWriter for edges that no other part's draft is offered. It keeps all.
func (d *Draft) NewSoleEdgeWriter() *EdgeWriter {
	return &EdgeWriter{draft: d, names: d.names.NewBatch()}
}

// Begin flushes, and gives the edges that follow their place in the input. The graph is then the
// same however the input was shared among writers. No two writers may use the same place.
func (w *EdgeWriter) Begin(order uint64) {
	w.Flush()
	w.open.order = order
}

// Add adds an edge. It keeps none of the slices.
func (w *EdgeWriter) Add(source, label, target []byte, weight float64) {
	if w.owns != nil && !w.owns(mem.String(source)) {
		return
	}
	w.names.Add(source)
	w.names.Add(target)
	w.finishEdge(w.code(label), weight)
}

func (w *EdgeWriter) finishEdge(code uint16, weight float64) {
	w.open.add(code, weight)
	if len(w.open.codes) == blockEdges {
		w.Flush()
	}
}

// NoteTarget has NotedTargets yield the target of the edge that is added next, if this part owns it. The readers of
// documents use the two to find each distinct scalar once, without a table of names of their own.
func (w *EdgeWriter) NoteTarget(source, target []byte) {
	switch {
	case w.owns != nil && !w.owns(mem.String(target)):
	case w.owns != nil && !w.owns(mem.String(source)):
		w.notedTargets = append(w.notedTargets, w.draft.names.Number(target))
	default:
		w.noted = append(w.noted, len(w.open.codes))
	}
}

// NotedTargets yields the name of each noted target that has been flushed, unless it is in seen, to which
// it is added. It must not run beside other writers.
func (w *EdgeWriter) NotedTargets(seen *bitset.Set) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for i := 0; i < len(w.notedTargets); i++ { //nolint:intrange // The list grows.
			v := w.notedTargets[i]
			for len(*seen) <= int(v>>6) {
				*seen = append(*seen, 0)
			}
			if !seen.Has(v) {
				seen.Add(v)
				if !yield(w.draft.names.Name(v)) {
					return
				}
			}
		}
		w.notedTargets = w.notedTargets[:0]
	}
}

// code returns the number that a label has within the open block.
func (w *EdgeWriter) code(label []byte) uint16 {
	var key uint64
	long := len(label) > intern.MaxShort
	if long {
		// No short key has the top bit.
		key = xxhash.Sum64(label) | 1<<63
	} else {
		key = intern.ShortKey(label)
	}
	entry := &w.recent[key*0x9e3779b97f4a7c15>>56]
	if entry.key != key || !entry.valid || long && w.labels.names[entry.code] != string(label) {
		*entry = recentLabel{key, uint16(w.labels.number(label)), true}
	}
	return entry.code
}

// Flush hands the edges added so far to the draft.
func (w *EdgeWriter) Flush() {
	w.fixed = nil
	if len(w.open.codes) == 0 {
		return
	}
	b := w.open.frozen(&w.draft.arena)
	w.names.Resolve(b.ends)
	for _, at := range w.noted {
		w.notedTargets = append(w.notedTargets, b.ends[2*at+1])
	}
	w.noted = w.noted[:0]

	d := w.draft
	d.mutex.Lock()
	for _, name := range w.labels.names {
		b.labels = append(b.labels, d.labels.number(mem.StringBytes(name)))
	}
	d.blocks = append(d.blocks, b)
	d.weighted = d.weighted || len(b.weights) > 0
	d.mutex.Unlock()

	w.labels.reset()
	clear(w.recent[:])
}
