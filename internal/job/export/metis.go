package export

import (
	"bufio"
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/pregel/graph"
)

// prepareMETIS wants an undirected graph. It leaves out loops, and repeats of an edge.
func prepareMETIS(e *Export) error {
	e.sortVertices()
	var (
		ends, loops int64
		out, in     []graph.Edge
	)
	for _, v := range e.order {
		out = e.neighbors(v, e.g.OutEdges(v), out)
		in = e.neighbors(v, e.g.InEdges(v), in)
		if err := e.checkNeighbors(v, out, in); err != nil {
			return err
		}
		for edge := range e.g.OutEdges(v) {
			if edge.Neighbor == v {
				loops++
			}
		}
		ends += int64(len(out))
	}
	properties, sized := e.metisProperties()
	e.numberVertices()
	if len(properties) < len(e.g.PropertyNames()) {
		e.leaveOut(edgeLabels, vertexLabels, vertexProperties)
	} else {
		e.leaveOut(edgeLabels, vertexLabels)
	}
	e.leaveOutEdges(loops, "loop")
	e.leaveOutEdges(e.g.NumEdges()-loops-ends, "repeated edge")
	e.write = func(w *bufio.Writer) error {
		fmt.Fprintf(w, "%d %d%s\n", len(e.order), ends/2, metisFormat(len(properties), sized, e.g.Weighted()))
		e.listNeighbors(w, properties)
		return nil
	}
	return nil
}

// neighbors returns edges without labels, loops and repeats, in order and in the memory of buffer.
func (e *Export) neighbors(v graph.ID, edges iter.Seq[graph.Edge], buffer []graph.Edge) []graph.Edge {
	buffer = buffer[:0]
	for edge := range edges {
		edge.Label = ""
		if edge.Neighbor != v {
			buffer = append(buffer, edge)
		}
	}
	slices.SortFunc(buffer, e.compareNeighbors)
	return slices.Compact(buffer)
}

func (e *Export) compareNeighbors(a, b graph.Edge) int {
	return cmp.Or(cmp.Compare(e.places[a.Neighbor], e.places[b.Neighbor]), cmp.Compare(a.Weight, b.Weight))
}

func (e *Export) checkNeighbors(v graph.ID, out, in []graph.Edge) error {
	for i, edge := range out {
		var problem string
		switch _, returns := slices.BinarySearchFunc(in, edge, e.compareNeighbors); {
		case !isWhole(edge.Weight) || edge.Weight < 1 || edge.Weight > math.MaxInt32:
			problem = "weighs " + spellWeight(edge.Weight) + ", but weights must be integers from 1 to 2147483647"
		case i > 0 && out[i-1].Neighbor == edge.Neighbor:
			problem = "is there with several weights, but two vertices can have only one edge"
		case !returns:
			problem = "has no like edge back, but the graph must be undirected; --undirected makes it so"
		default:
			continue
		}
		return fmt.Errorf("the edge from %.60q to %.60q %s", e.g.Name(v), e.g.Name(edge.Neighbor), problem)
	}
	return nil
}

// metisProperties returns those that stand before the neighbours: size, and then weight, or weight1,
// weight2 and so on. Every vertex must have a count for them.
func (e *Export) metisProperties() (names []string, sized bool) {
	take := func(name string) bool {
		fits := len(e.order) > 0 && !slices.ContainsFunc(e.order, func(v graph.ID) bool {
			value, _ := e.g.Property(v, name)
			_, err := strconv.ParseUint(value, 10, 31)
			return err != nil
		})
		if fits {
			names = append(names, name)
		}
		return fits
	}
	sized = take("size")
	if take("weight") || !take("weight1") {
		return names, sized
	}
	count := 1
	for take("weight" + strconv.Itoa(count+1)) {
		count++
	}
	if count == 1 {
		// It would read back as weight.
		names = names[:len(names)-1]
	}
	return names, sized
}

// metisFormat returns the end of the header.
func metisFormat(properties int, sized, weighted bool) string {
	digit := map[bool]int{true: 1}
	vertexWeights := properties - digit[sized]
	code := fmt.Sprintf(" %d%d%d", digit[sized], min(vertexWeights, 1), digit[weighted])
	if vertexWeights > 1 {
		return code + " " + strconv.Itoa(vertexWeights)
	}
	return strings.TrimPrefix(code, " 000")
}

func (e *Export) listNeighbors(w *bufio.Writer, properties []string) {
	var (
		cells     []string
		neighbors []graph.Edge
	)
	for v, edges := range e.adjacency {
		cells = cells[:0]
		neighbors = e.neighbors(v, slices.Values(edges), neighbors)
		for _, name := range properties {
			value, _ := e.g.Property(v, name)
			cells = append(cells, value)
		}
		for _, edge := range neighbors {
			cells = append(cells, e.name(edge.Neighbor))
			if e.g.Weighted() {
				cells = append(cells, spellWeight(edge.Weight))
			}
		}
		put(w, strings.Join(cells, " "), "\n")
	}
}
