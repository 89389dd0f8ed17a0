package export

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// The formats in this file have a line of source, target and perhaps weight for each edge.

func (e *Export) listEdges(w *bufio.Writer, lead string, weighted bool) error {
	for v, edge := range e.edges {
		put(w, lead, e.name(v), " ", e.name(edge.Neighbor))
		if weighted {
			put(w, " ", spellWeight(edge.Weight))
		}
		put(w, "\n")
	}
	return nil
}

// isWhole stops at the numbers that a float64 cannot tell from their neighbours.
func isWhole(weight float64) bool { return weight == math.Trunc(weight) && math.Abs(weight) <= 1<<53 }

func prepareDIMACS(e *Export) error {
	e.sortVertices()
	e.numberVertices()
	e.leaveOut(edgeLabels, vertexLabels, vertexProperties)
	if !e.allWeights(isWhole) {
		e.warn("some weights are not integers; they are kept, but other readers of DIMACS may refuse them")
	}
	e.write = func(w *bufio.Writer) error {
		fmt.Fprintf(w, "p sp %d %d\n", len(e.order), e.g.NumEdges())
		return e.listEdges(w, "a ", true)
	}
	return nil
}

func prepareMatrixMarket(e *Export) error {
	e.sortVertices()
	e.numberVertices()
	e.leaveOut(edgeLabels, vertexLabels, vertexProperties)
	if e.hasParallelEdges() {
		e.warn("some edges have the same ends; each is an entry of the matrix, and other readers add those up")
	}
	field := "pattern"
	if e.g.Weighted() {
		field = "real"
	}
	e.write = func(w *bufio.Writer) error {
		fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate %s general\n%d %[2]d %d\n",
			field, len(e.order), e.g.NumEdges())
		return e.listEdges(w, "", e.g.Weighted())
	}
	return nil
}

func (e *Export) hasParallelEdges() bool {
	// latest has, for each target, one more than the last source seen.
	latest := make([]uint32, len(e.places))
	for _, v := range e.order {
		for edge := range e.g.OutEdges(v) {
			if latest[edge.Neighbor] == uint32(v)+1 {
				return true
			}
			latest[edge.Neighbor] = uint32(v) + 1
		}
	}
	return false
}

var plainWord = regexp.MustCompile(`^[\pL_][\pL\pN_.-]*$`)

// prepareGraphalytics keeps the names if they are all integers or all words. Neither file has a header
// or quotes, so with others a reader would have to guess.
func prepareGraphalytics(e *Export) error {
	e.sortVertices()
	isAwkward := func(v graph.ID) bool { return !plainWord.MatchString(e.g.Name(v)) || sniff.IsHeaderWord(e.g.Name(v)) }
	if e.part().Catalog.TextNames && slices.ContainsFunc(e.order, isAwkward) {
		e.numberVertices()
	}
	e.leaveOut(edgeLabels, vertexLabels, vertexProperties)
	e.write = func(w *bufio.Writer) error { return e.listEdges(w, "", e.g.Weighted()) }
	return nil
}

// WriteVertexList writes the .v file of Graphalytics.
func (e *Export) WriteVertexList(out io.Writer) error {
	w := bufio.NewWriter(out)
	for _, v := range e.order {
		put(w, e.name(v), "\n")
	}
	return w.Flush()
}
