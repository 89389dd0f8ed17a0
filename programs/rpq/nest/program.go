package nest

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

type partition = pregel.Partition[struct{}, []byte]

var errTooManyLinks = fmt.Errorf("the nesting is over the limit of %d links in one process", int64(maxLinks))

// nesting is the partition program. Each container is nested by its owner, which must first learn of all links to the
// members of its containers. That takes three supersteps:
//
//  0. The owner of each possible member describes it to the partitions that have a possible container of it.
//  1. Each partition finds the links of its containers, and sends each to the others that need its member.
//  2. Each partition inverts the links, and takes the two hops from each of its containers.
//
// So what travels grows with the links, and not with the pairs of them.
type nesting struct {
	Query
	local    pregel.LocalGraph
	weighted bool
	// stream is flushed after each batch.
	stream *pregel.Stream[Batch]

	linkTable
	exchangeState
	// containers has the own ones first, then those of other partitions, and then a sentinel.
	containers []container
	owned      int
	// inLinks has the links of each member by container, from inStart[member] on.
	inStart []uint32
	inLinks []inLink
}

// container has the links from first up to the next one's first, in the order of their members.
type container struct{ node, first uint32 }

// inLink is a link as its member sees it: the number of the container, and the position of the link.
type inLink struct{ container, link uint32 }

var streamed = pregel.NewAccumulator(pregel.Sum[int64]())

func (*nesting) Globals() []pregel.Global { return []pregel.Global{streamed} }

func (n *nesting) Compute(p *partition, inbox [][]byte) {
	var err error
	switch p.Superstep() {
	case 0:
		n.own = localVertices{n.local}
		if n.NamesOnly {
			n.own = localNames{n.local}
		}
		n.ownCount = uint32(n.local.Len())
		n.backward = n.Backward
		n.label = n.local.EdgeLabelName
		n.sendMembers(p)
	case 1:
		err = n.receiveMembers(p, inbox)
		if err == nil {
			n.findLinks(p)
			n.sendLinks(p)
		}
	default:
		err = n.receiveLinks(p, inbox)
		if err == nil {
			n.invertLinks()
			n.scan(p)
		}
		p.Halt()
	}
	if err != nil {
		p.Fail(err)
	}
}

// candidates selects the edges that can be links, as the containers or else the members see them.
func (n *nesting) candidates(atMembers bool) *pregel.Edges {
	return n.edgesAt(atMembers, n.Via...)
}

// edgesAt selects the edges with some labels, or all, as the containers or else the members see them.
func (n *nesting) edgesAt(atMembers bool, labels ...string) *pregel.Edges {
	if n.Backward != atMembers {
		return n.local.Select(pregel.In(labels...))
	}
	return n.local.Select(pregel.Out(labels...))
}

// findLinks finds the links of the own containers.
func (n *nesting) findLinks(p *partition) {
	const grain = 1 << 10
	edges := n.candidates(false)
	owners := edges.Owners()
	// Each range of owners has room for all its candidates, and the gaps are closed afterwards.
	ranges := (len(owners) + grain - 1) / grain
	starts := make([]int, ranges+1)
	ends := make([]int, ranges)
	p.Parallel(len(owners), grain, func(t *pregel.Thread, lo, hi int) {
		for _, v := range owners[lo:hi] {
			starts[lo/grain+1] += t.Degree(v, edges)
		}
	})
	for i := range ranges {
		starts[i+1] += starts[i]
	}
	n.links = mem.Large[numberedLink](starts[ranges])
	if n.weighted {
		n.weights = mem.Large[float64](starts[ranges])
	}
	p.Parallel(len(owners), grain, func(_ *pregel.Thread, lo, hi int) {
		ends[lo/grain] = n.matchRange(edges, owners[lo:hi], starts[lo/grain])
	})
	if p.Interrupted() {
		n.links = nil
		return
	}
	total := 0
	for i, end := range ends {
		if starts[i] > total {
			copy(n.links[total:], n.links[starts[i]:end])
			if n.weights != nil {
				copy(n.weights[total:], n.weights[starts[i]:end])
			}
		}
		total += end - starts[i]
	}
	n.links = n.links[:total]
	n.weights = n.weights[:min(total, len(n.weights))]
	n.containers = make([]container, 0, len(owners)+1)
	for i, link := range n.links {
		if i == 0 || link.Container != n.links[i-1].Container {
			n.containers = append(n.containers, container{link.Container, uint32(i)})
		}
	}
	n.owned = len(n.containers)
}

// matchRange writes the links of some vertices from a position on, and returns where they end.
func (n *nesting) matchRange(edges *pregel.Edges, owners []uint32, at int) int {
	type edge struct {
		Neighbor, Label uint32
		Weight          float64
	}
	byMember := func(a, b edge) int { return cmp.Compare(a.Neighbor, b.Neighbor) }
	var found []edge
	for _, v := range owners {
		found = found[:0]
		for run := range edges.Runs(v) {
			for i, w := range run.Neighbors {
				found = append(found, edge{w, run.Label, run.Weight(i)})
			}
		}
		if len(n.Via) != 1 {
			slices.SortFunc(found, byMember)
		}
		for _, e := range found {
			link := numberedLink{Container: v, Member: n.numberOf(e.Neighbor), Label: e.Label}
			if n.VertexPattern != nil && !n.VertexPattern(n.describe(link, e.Weight)) {
				continue
			}
			n.links[at] = link
			if n.weights != nil {
				n.weights[at] = e.Weight
			}
			at++
		}
	}
	return at
}

// invertLinks lists the links by member, with a counting sort.
func (n *nesting) invertLinks() {
	n.containers = append(n.containers, container{first: uint32(len(n.links))})
	next := mem.Large[uint32](n.local.Len() + n.remote.Len() + 2)
	for _, link := range n.links {
		next[link.Member+2]++
	}
	for i := 2; i < len(next); i++ {
		next[i] += next[i-1]
	}
	n.inLinks = mem.Large[inLink](len(n.links))
	for i, c := range n.containers[:len(n.containers)-1] {
		for link := c.first; link < n.containers[i+1].first; link++ {
			at := &next[n.links[link].Member+1]
			n.inLinks[*at] = inLink{c.node, link}
			*at++
		}
	}
	n.inStart = next
}

func (n *nesting) inLinksOf(member uint32) []inLink {
	return n.inLinks[n.inStart[member]:n.inStart[member+1]]
}

// containerOf returns the container that has a link.
func (n *nesting) containerOf(link uint32) int {
	i, _ := slices.BinarySearchFunc(n.containers, link+1, func(c container, link uint32) int {
		return cmp.Compare(c.first, link)
	})
	return i - 1
}
