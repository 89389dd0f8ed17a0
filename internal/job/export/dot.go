package export

import (
	"bufio"
	"math"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/text/dot"
)

// maxDOTWeight bounds the sum of the weights. To lay a graph out, dot multiplies them and adds them up
// in 32 bits, and crashes if that overflows.
const maxDOTWeight = 10_000_000

// prepareDOT leaves out properties, since Graphviz would obey one such as image or URL.
func prepareDOT(e *Export) error {
	e.sortVertices()
	e.leaveOut(vertexProperties)
	weightKey := "weight"
	if e.g.Weighted() && !e.weightsSuitGraphviz() {
		weightKey = "cost"
		e.warn("Graphviz needs weights that are whole numbers from 0, with a sum of at most %d; "+
			"these are written as the attribute cost, which it ignores", maxDOTWeight)
	}
	e.write = func(w *bufio.Writer) error {
		put(w, "digraph {\n")
		for _, v := range e.order {
			name := e.g.Name(v)
			attributes := []string(nil)
			// A vertex shows its identifier, unless that starts with a percent sign.
			label := dot.Label(name)
			if label != `"`+name+`"` || label != strconv.Quote(name) || strings.HasPrefix(name, "%") {
				attributes = append(attributes, "label="+label)
			}
			if labels := e.g.Labels(v); len(labels) > 0 {
				attributes = append(attributes, "xlabel="+dot.Label(strings.Join(labels, ", ")))
			}
			putStatement(w, strconv.Quote(name), attributes)
		}
		for v, edge := range e.edges {
			var attributes []string
			if edge.Label != "" {
				attributes = append(attributes, "label="+dot.Label(edge.Label))
			}
			if e.g.Weighted() {
				attributes = append(attributes, weightKey+`="`+spellWeight(edge.Weight)+`"`)
			}
			putStatement(w, strconv.Quote(e.g.Name(v))+" -> "+strconv.Quote(e.g.Name(edge.Neighbor)), attributes)
		}
		put(w, "}\n")
		return nil
	}
	return nil
}

func (e *Export) weightsSuitGraphviz() bool {
	var sum float64
	return e.allWeights(func(weight float64) bool {
		sum += weight
		return weight == math.Trunc(weight) && !math.Signbit(weight) && sum <= maxDOTWeight
	})
}

func putStatement(w *bufio.Writer, subject string, attributes []string) {
	put(w, "  ", subject)
	if len(attributes) > 0 {
		put(w, " [", strings.Join(attributes, ", "), "]")
	}
	put(w, ";\n")
}
