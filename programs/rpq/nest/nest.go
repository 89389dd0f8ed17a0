// Package nest makes a graph whose vertices and edges contain parts of another, such as the graph of
// co-authors in which each author contains their papers, and each edge the papers that two have shared.
// It is the two-hop nesting of Bergami, Petermann and Montesi's THoSP (2018).
//
// A [Link] is an edge from a container to a member. The vertex pattern picks links, and each container
// that has any becomes a nested [Vertex]. The edge pattern picks pairs of those links that lead from
// two containers to one member, and each ordered pair of containers that has any becomes a nested [Edge].
//
// For example, with authors as containers, the links
//
//	ann -> paper1,  ann -> paper2,  bob -> paper2
//
// give the vertices ann {paper1, paper2} and bob {paper2}, and the edges ann -> bob {paper2} and bob -> ann {paper2}.
//
// [Query.Stream] hands them out as they are found. [Query.Build] makes a graph of them, which can be
// saved and computed on like any other, and in which [FindVertex] and [FindEdge] look up the members.
package nest

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// DefaultLabel is the label of a nested edge, unless the query gives it another.
const DefaultLabel = "nested"

// Query describes a nesting. Its functions may be nil. They are called from many threads, in the
// process that holds the container or the source, and must not keep their arguments.
type Query struct {
	// Via has the labels of the edges that can be links. Without any, all edges can.
	Via []string
	// Backward makes the target of such an edge the container, and its source the member.
	Backward bool
	// VertexPattern picks the links. The default takes all.
	VertexPattern func(Link) bool
	// EdgePattern says whether two links to one member make for an edge from the container of the first
	// to that of the second, which is never the same. The default takes all.
	EdgePattern func(from, to Link) bool
	// Keep adds the edges that are not links, and the vertices at which no link ends, without members.
	Keep bool

	// VertexLabels and VertexProperties describe a nested vertex. The defaults are those of its container.
	VertexLabels     func(Vertex) []string
	VertexProperties func(Vertex) map[string]string
	// EdgeLabel and EdgeWeight describe a nested edge. The defaults are DefaultLabel and the number
	// of its members. A weight must be finite.
	EdgeLabel  func(Edge) string
	EdgeWeight func(Edge) float64
	// NamesOnly hides the labels and properties of all vertices, which saves copying them between workers.
	NamesOnly bool

	// Base and Prefixes expand the labels in Via that are short for IRIs.
	Base     string
	Prefixes map[string]string
	// Warn, if set, is told of labels that the graph lacks.
	Warn func(message string)
}

// Stream returns the job that hands the nested graph to sink, in no particular order, and counts its
// vertices and edges together. Many threads call sink at once, in the process that found the batch. It
// must keep nothing of the batch but strings. An error from it ends the job. The job takes no
// checkpoints from here on.
func (q Query) Stream(sink func(Batch) error) pregel.Job[int64] {
	return func(d *pregel.Driver) (int64, error) {
		d.EndCheckpoints()
		n := &nesting{Query: q, local: d.Local(), weighted: d.Weighted()}
		n.stream = pregel.NewStream(d, func(batches []Batch) error { return sink(batches[0]) })
		n.Via = q.resolve(d)
		totals, err := pregel.RunPartitions(d, "nest", n)
		if err != nil {
			return 0, err
		}
		return streamed.Get(totals), nil
	}
}

// Build returns the nested graph with its index of members, which [graph.Graph.Save] stores too.
// A large one lies in temporary files until it is closed.
func (q Query) Build(ctx context.Context, g *graph.Graph, options ...pregel.Option) (*graph.Graph, error) {
	var (
		b       Builder
		mutex   sync.Mutex
		buffers = sync.Pool{New: func() any { return new([]byte) }}
	)
	defer b.Reset()
	_, err := q.Stream(func(batch Batch) error {
		packed := buffers.Get().(*[]byte)
		defer buffers.Put(packed)
		*packed = batch.Pack((*packed)[:0])
		mutex.Lock()
		defer mutex.Unlock()
		_, err := b.Write(*packed)
		return err
	}).Run(ctx, g, options...)
	if err != nil {
		return nil, err
	}
	return b.Build(ctx)
}

// Explain returns the job that describes the patterns, and how many edges they can match. The text
// is for people and may change.
func (q Query) Explain() pregel.Job[string] {
	return func(d *pregel.Driver) (string, error) {
		via := q.resolve(d)
		edges := int64(0)
		for _, label := range d.EdgeLabels() {
			if len(via) == 0 || slices.Contains(via, label.Name) {
				edges += label.Edges
			}
		}
		step := func(backward bool) string { return pathexpr.FormatStep(via, len(via) == 0, backward) }
		var text strings.Builder
		fmt.Fprintf(&text, "patterns\n  vertex: container %s member\n  edge: source %s member %s target\n",
			step(q.Backward), step(q.Backward), step(!q.Backward))
		fmt.Fprintf(&text, "plan\n  match: %d of %d edges\n", edges, d.NumEdges())
		if d.Partitions() > 1 {
			text.WriteString("  share: each link, with the partitions that have a container of its member\n")
		}
		text.WriteString("  nest: two hops from each container\n")
		if q.Keep {
			text.WriteString("  keep: all that did not match\n")
		}
		return text.String(), nil
	}
}

// resolve spells Via as the graph does.
func (q Query) resolve(d *pregel.Driver) []string {
	return bind.EdgeLabels(d, q.Warn, bind.Namespaces(d, q.Base, q.Prefixes), q.Via)
}
