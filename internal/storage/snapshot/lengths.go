package snapshot

import (
	"math"
	"math/bits"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// checkLengths compares the lengths of the arrays, and their first and last offsets. An array of
// offsets is then in range as soon as it is known to be in order.
func (c *contents) checkLengths() error {
	vertices := c.names.Len()
	slots := len(c.names.Index)
	switch {
	case vertices > store.MaxVertices || c.edgeLabels.Len() > store.MaxLabels ||
		int64(len(c.out.Neighbors)) > store.MaxEdges || int64(c.vertexLabels.Len()) > math.MaxInt32:
		return damaged("it is over the limits of a graph")
	case vertices > 0 && (slots <= vertices || bits.OnesCount(uint(slots)) != 1):
		return damaged("its index of names has the wrong size")
	case len(c.labelEnds) > vertices || !endsAt(c.labelEnds, len(c.labelIDs)):
		return damaged("its vertex labels have the wrong size")
	case c.partitioned && len(c.placement) != vertices:
		return damaged("its partition has the wrong size")
	case !hierarchyFits(c.hierarchy, vertices):
		return damaged("its contraction hierarchy has the wrong size")
	case !c.nestingFits():
		return damaged("its index of members has the wrong size")
	case c.prefixes.Len()%2 != 0:
		return damaged("one of its prefixes has no IRI")
	case !c.sideFits(&c.out) || !c.sideFits(&c.in):
		return damaged("its arrays of edges differ in size")
	}
	for _, list := range c.lists() {
		if !endsAt(list.Ends, len(list.Text)) {
			return damaged("the text of %q has the wrong size", list.name)
		}
	}
	for _, values := range c.values {
		if values.Len() > vertices {
			return damaged("a property has more values than there are vertices")
		}
	}
	return nil
}

func (c *contents) sideFits(a *store.Adjacency) bool {
	vertices := c.names.Len()
	edges := len(c.out.Neighbors)
	runs := len(a.Owners)
	if len(a.Neighbors) != edges || c.weighted && len(a.Weights) != edges || runs > edges ||
		len(a.Start) != vertices+1 || len(a.Heads) != vertices+1 ||
		len(a.Runs) != runs+1 || len(a.OwnerStart) != c.edgeLabels.Len()+1 {
		return false
	}
	return a.Start[0] == 0 && endsAt(a.Start, edges) &&
		a.OwnerStart[0] == 0 && endsAt(a.OwnerStart, runs) &&
		a.Heads[0].FirstRun == 0 && a.Heads[vertices] == store.Head{FirstRun: uint32(runs)} &&
		a.Runs[runs] == store.Run{Start: uint32(edges)}
}

func endsAt[T uint32 | uint64](offsets []T, end int) bool {
	if len(offsets) == 0 {
		return end == 0
	}
	return uint64(offsets[len(offsets)-1]) == uint64(end)
}
