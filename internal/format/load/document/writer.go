// Package document reads JSON, JSON Lines, XML and trees as rooted graphs.
//
// The root is named 0, and the other vertices are numbered in the order of the text. All leaves are
// one vertex, {}, and all scalars with one text are one too, named by that text in quotes. No query
// can tell that from a tree, and it halves the graph.
package document

import (
	"strconv"

	"github.com/superstep-graph/superstep/internal/format/load/record"
)

const (
	// Root is the name of the root.
	Root = "0"
	// maxDepth bounds the nesting of a document.
	maxDepth = 10_000
)

// maxText bounds a key, a scalar or a tag. Tests lower it.
var maxText = 64 << 20

var leaf = []byte("{}")

// vertex is a number.
type vertex uint64

// Sink takes the edges. It may keep a label longer than store.LongText, but no other slice.
type Sink interface {
	Edge(source, label, target []byte)
	// Scalar is Edge for a target that stands for a scalar. The sink must give each of those, once, the
	// edge that ScalarEdge returns.
	Scalar(source, label, target []byte)
}

// ScalarEdge returns the label and the target of a scalar's edge.
func ScalarEdge(name []byte) (label, target []byte) { return name[1 : len(name)-1], leaf }

// Writer adds documents below one root.
type Writer struct {
	Sink Sink
	// Several is set if the root may get edges from more than one file.
	Several bool

	last           vertex
	source, target []byte
	// named is the vertex whose name is in source.
	named vertex
}

func (w *Writer) newVertex() vertex {
	w.last++
	return w.last
}

func (w *Writer) nameOf(v vertex) []byte {
	if w.named != v || w.source == nil {
		w.named = v
		w.source = strconv.AppendUint(w.source[:0], uint64(v), 10)
	}
	return w.source
}

func (w *Writer) edge(from vertex, label []byte, to vertex) {
	w.target = strconv.AppendUint(w.target[:0], uint64(to), 10)
	w.Sink.Edge(w.nameOf(from), label, w.target)
}

// child adds an edge to a new vertex.
func (w *Writer) child(from vertex, label []byte) vertex {
	to := w.newVertex()
	w.edge(from, label, to)
	return to
}

func (w *Writer) toLeaf(from vertex, label []byte) { w.Sink.Edge(w.nameOf(from), label, leaf) }

func (w *Writer) scalar(from vertex, label, text []byte) {
	w.target = append(append(append(w.target[:0], '"'), text...), '"')
	w.Sink.Scalar(w.nameOf(from), label, w.target)
}

func tooDeep(line int64) error {
	return record.Notef(line, "the document is nested beyond the limit of %d levels", maxDepth)
}

func tooLong(line int64) error {
	return record.Notef(line, "a text is beyond the limit of %d MiB", maxText>>20)
}
