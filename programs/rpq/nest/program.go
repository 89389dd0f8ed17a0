package nest

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

type partition = pregel.Partition[struct{}, []byte]

var errTooManyLinks = fmt.Errorf("the nesting is over the limit of %d links in one process", int64(store.MaxEdges))

// nesting is the partition program. Each container is nested by its owner, which in two supersteps
// learns of all links to the members of its containers. So what travels grows with the links, and not
// with the pairs of them.
type nesting struct {
	Query
	part *store.Part
	// stream is flushed after each batch.
	stream *pregel.Stream[Batch]

	linkTable
	border
	// containers has the own ones first, then those of other partitions, and then a sentinel.
	containers []container
	owned      int
	// The roster of a member lists its links by container, from rosterStart[member] on.
	rosterStart []uint32
	rosters     []entry
}

// container has the links from first up to the next one's first, in the order of their members.
type container struct{ node, first uint32 }

type entry struct{ container, link uint32 }

var streamed = pregel.NewAccumulator(pregel.Sum[int64]())

func (*nesting) Globals() []pregel.Global { return []pregel.Global{streamed} }

func (n *nesting) Compute(p *partition, inbox [][]byte) {
	var err error
	switch p.Superstep() {
	case 0:
		n.own, n.backward = &n.part.Vertices, n.Backward
		if n.NamesOnly {
			n.own = &store.Vertices{Names: n.part.Names}
		}
		n.label = func(label uint32) string { return n.part.Catalog.Labels[label].Name }
		n.introduce(p)
	case 1:
		err = n.welcome(p, inbox)
		if err == nil {
			n.match(p)
			n.share(p)
		}
	default:
		err = n.adopt(p, inbox)
		if err == nil {
			n.listRosters()
			n.scan(p)
		}
		p.Halt()
	}
	if err != nil {
		p.Fail(err)
	}
}

// candidates selects the edges that can be links, as the containers or else the members see them.
func (n *nesting) candidates(atMembers bool) *store.Selection {
	return n.part.Select(store.Filter{Backward: n.Backward != atMembers, Only: len(n.Via) > 0, Labels: n.Via})
}

// match finds the links of the own containers.
func (n *nesting) match(p *partition) {
	const grain = 1 << 10
	edges := n.candidates(false)
	owners := edges.Owners()
	// Each range of owners has room for all its candidates, and the gaps are closed afterwards.
	ranges := (len(owners) + grain - 1) / grain
	starts := make([]int, ranges+1)
	ends := make([]int, ranges)
	p.Parallel(len(owners), grain, func(_ *pregel.Thread, lo, hi int) {
		var scratch store.Scratch
		for _, v := range owners[lo:hi] {
			starts[lo/grain+1] += edges.Degree(v, &scratch)
		}
	})
	for i := range ranges {
		starts[i+1] += starts[i]
	}
	n.links = mem.Large[store.Link](starts[ranges])
	if n.part.Catalog.Weighted {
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
	n.links, n.weights = n.links[:total], n.weights[:min(total, len(n.weights))]
	n.containers = make([]container, 0, len(owners)+1)
	for i, link := range n.links {
		if i == 0 || link.Container != n.links[i-1].Container {
			n.containers = append(n.containers, container{link.Container, uint32(i)})
		}
	}
	n.owned = len(n.containers)
}

// matchRange writes the links of some vertices from a position on, and returns where they end.
func (n *nesting) matchRange(edges *store.Selection, owners []uint32, at int) int {
	byMember := func(a, b store.Edge) int { return cmp.Compare(a.Neighbor, b.Neighbor) }
	var found []store.Edge
	for _, v := range owners {
		found = found[:0]
		for e := range edges.EdgesOf(v) {
			found = append(found, e)
		}
		if len(n.Via) != 1 {
			slices.SortFunc(found, byMember)
		}
		for _, e := range found {
			link := store.Link{Container: v, Member: n.numberOf(e.Neighbor), Label: e.Label}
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

// listRosters turns the links round, by counting.
func (n *nesting) listRosters() {
	n.containers = append(n.containers, container{first: uint32(len(n.links))})
	next := mem.Large[uint32](n.own.Len() + n.visitors.Len() + 2)
	for _, link := range n.links {
		next[link.Member+2]++
	}
	for i := 2; i < len(next); i++ {
		next[i] += next[i-1]
	}
	n.rosters = mem.Large[entry](len(n.links))
	for i, c := range n.containers[:len(n.containers)-1] {
		for link := c.first; link < n.containers[i+1].first; link++ {
			at := &next[n.links[link].Member+1]
			n.rosters[*at] = entry{c.node, link}
			*at++
		}
	}
	n.rosterStart = next
}

func (n *nesting) roster(member uint32) []entry {
	return n.rosters[n.rosterStart[member]:n.rosterStart[member+1]]
}

// containerOf returns the container that has a link.
func (n *nesting) containerOf(link uint32) int {
	i, _ := slices.BinarySearchFunc(n.containers, link+1, func(c container, link uint32) int { return cmp.Compare(c.first, link) })
	return i - 1
}
