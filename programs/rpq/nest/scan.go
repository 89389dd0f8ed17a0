package nest

import (
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// A batch stays in the cache while the sink reads it.
	batchSize = 1024
	// Work is dealt by links, since a few containers may have most of them.
	linksPerTask = 256
)

// scanner takes the two hops for one thread: from a container to its members, and back to their other containers.
//
// That is the product of the matrix of links and its transpose, one row at a time, with a dense accumulator
// (Gustavson 1978). It takes time in proportion to the pairs of links that share a member. It holds the edges of one
// container at a time, so it never needs more memory than there are links, however many edges they make in all.
type scanner struct {
	*nesting
	thread *pregel.Thread
	batch  Batch
	// memberships is behind the contents in the batch.
	memberships []membership

	// targetOf has for each end of a link its position in targets plus one, or zero.
	targetOf []uint32
	targets  []target
	matches  []match
	// used is room for matchByPattern.
	used []bool
	prefetcher
	_ [64]byte
}

// target is the far end of a nested edge. Its memberships are first counted, and then end at that position.
type target struct{ container, members, memberships uint32 }

// match is a membership of the nested edge to one of the targets.
type match struct {
	target uint32
	membership
}

// scan hands out all that the own vertices are the containers or sources of.
func (n *nesting) scan(p *partition) {
	scanners := make([]scanner, p.Threads())
	each := func(count, grain int, body func(s *scanner, lo, hi int)) {
		p.Parallel(count, grain, func(t *pregel.Thread, lo, hi int) {
			s := &scanners[t.ThreadIndex()]
			if s.nesting == nil {
				s.nesting = n
				s.thread = t
				s.targetOf = mem.Large[uint32](len(n.inStart))
				s.batch.Edges = make([]Edge, 0, batchSize)
			}
			body(s, lo, hi)
		})
	}
	var done atomic.Int64
	links := int(n.containers[n.owned].first)
	each(links, linksPerTask, func(s *scanner, lo, hi int) {
		for c := n.containerOf(uint32(lo)); int(n.containers[c].first) < hi && !s.thread.Interrupted(); c++ {
			if int(n.containers[c].first) >= lo {
				s.nestVertex(c)
				s.twoHops(c)
				s.nestEdges(c)
				s.reclaim()
			}
		}
		s.thread.Progress(done.Add(int64(hi-lo)), int64(links))
	})
	if n.Keep {
		each(p.Len(), batchSize, (*scanner).keep)
	}
	p.Parallel(len(scanners), 1, func(_ *pregel.Thread, i, _ int) { scanners[i].flush() })
}

func (s *scanner) flush() {
	if len(s.batch.Vertices)+len(s.batch.Edges) > 0 && !s.thread.Interrupted() {
		s.prefetchNames()
		streamed.Add(s.thread, int64(len(s.batch.Vertices)+len(s.batch.Edges)))
		s.stream.Emit(s.thread, s.batch)
		s.stream.Flush(s.thread)
	}
	s.batch.Vertices, s.batch.Edges = s.batch.Vertices[:0], s.batch.Edges[:0]
}

// reclaim is called between containers, when nothing but the batch refers to the memberships.
func (s *scanner) reclaim() {
	if len(s.memberships) >= batchSize {
		s.flush()
		s.memberships = s.memberships[:0]
	}
}

// newEdge makes room for an edge in the batch, and leaves all its fields to the caller.
func (s *scanner) newEdge() *Edge {
	if len(s.batch.Edges) == cap(s.batch.Edges) {
		s.flush()
	}
	s.batch.Edges = s.batch.Edges[:len(s.batch.Edges)+1]
	return &s.batch.Edges[len(s.batch.Edges)-1]
}

// nestVertex adds the nested vertex of a container to the batch.
func (s *scanner) nestVertex(c int) {
	first := len(s.memberships)
	for link := s.containers[c].first; link < s.containers[c+1].first; link++ {
		s.memberships = append(s.memberships, membership{s.links[link].Member, link, noLink})
	}
	s.named = append(s.named, s.memberships[first].member)
	v := s.vertex(s.containers[c].node)
	v.Contents = Contents{&s.linkTable, s.memberships[first:]}
	described := v
	if s.VertexLabels != nil {
		described.Labels = s.VertexLabels(v)
	}
	if s.VertexProperties != nil {
		described.Properties = s.VertexProperties(v)
	}
	s.batch.Vertices = append(s.batch.Vertices, described)
}

func (s *scanner) vertex(slot uint32) Vertex {
	node := s.node(slot)
	return Vertex{Name: node.Name(), Labels: node.Labels(), Properties: node.Properties()}
}

// twoHops notes which other containers a container shares each of its members with.
func (s *scanner) twoHops(c int) {
	s.targets, s.matches = s.targets[:0], s.matches[:0]
	links, self := s.links, s.containers[c].node
	for first, end := s.containers[c].first, s.containers[c+1].first; first < end; {
		if first-s.prefetchedFrom >= linksPerTask {
			s.prefetchInLinks(first)
		}
		member, last := links[first].Member, first+1
		for last < end && links[last].Member == member {
			last++
		}
		for others := s.inLinksOf(member); len(others) > 0; {
			other, n := others[0], 1
			for n < len(others) && others[n].container == other.container {
				n++
			}
			others = others[n:]
			switch {
			case other.container == self:
			case n == 1 && last == first+1 && s.EdgePattern == nil:
				s.matches = append(s.matches, match{s.count(other.container, 1), membership{member, first, other.link}})
			default:
				s.matchByPattern(other.container, first, last, other.link, other.link+uint32(n))
			}
		}
		first = last
	}
}

// count gives the edge to a container one more member, and returns its position in targets.
func (s *scanner) count(container, memberships uint32) uint32 {
	position := s.targetOf[container]
	if position == 0 {
		s.targets = append(s.targets, target{container: container})
		position = uint32(len(s.targets))
		s.targetOf[container] = position
	}
	t := &s.targets[position-1]
	t.members++
	t.memberships += memberships
	return position - 1
}

// matchByPattern holds those links in two ranges, all to one member, that are part of a match.
func (s *scanner) matchByPattern(container, from, fromEnd, to, toEnd uint32) {
	s.used = slices.Grow(s.used[:0], int(toEnd-to))[:toEnd-to]
	clear(s.used)
	member, before := s.links[from].Member, len(s.matches)
	for a := from; a < fromEnd && !s.thread.Interrupted(); a++ {
		// Without a pattern, the first link on this side has used all on the other.
		matched := s.EdgePattern == nil && a > from
		for b := to; b < toEnd && (s.EdgePattern != nil || a == from); b++ {
			if s.EdgePattern == nil || s.EdgePattern(s.link(a), s.link(b)) {
				matched = true
				if !s.used[b-to] {
					s.used[b-to] = true
					s.matches = append(s.matches, match{membership: membership{member, noLink, b}})
				}
			}
		}
		if matched {
			s.matches = append(s.matches, match{membership: membership{member, a, noLink}})
		}
	}
	if added := s.matches[before:]; len(added) > 0 {
		position := s.count(container, uint32(len(added)))
		for i := range added {
			added[i].target = position
		}
	}
}

// nestEdges puts each match in the place that the counts give it, so nothing is sorted or hashed.
func (s *scanner) nestEdges(c int) {
	first := len(s.memberships)
	s.memberships = slices.Grow(s.memberships, len(s.matches))[:first+len(s.matches)]
	memberships, next := s.memberships[first:], uint32(0)
	for i := range s.targets {
		t := &s.targets[i]
		s.targetOf[t.container] = 0
		t.memberships, next = next, next+t.memberships
	}
	for _, m := range s.matches {
		t := &s.targets[m.target]
		memberships[t.memberships] = m.membership
		t.memberships++
	}
	source := s.node(s.containers[c].node)
	start := uint32(0)
	for _, t := range s.targets {
		// Filling the edge where it lies is much quicker than copying one there.
		e := s.newEdge()
		e.Source = source
		e.Target = s.node(t.container)
		e.Label = DefaultLabel
		e.Weight = float64(t.members)
		e.table = &s.linkTable
		e.memberships = memberships[start:t.memberships]
		s.named = append(s.named, t.container, memberships[start].member)
		start = t.memberships
		if s.EdgeLabel != nil || s.EdgeWeight != nil {
			*e = s.describeEdge(*e)
		}
	}
}

func (s *scanner) describeEdge(e Edge) Edge {
	described := e
	if s.EdgeLabel != nil {
		described.Label = s.EdgeLabel(e)
	}
	if s.EdgeWeight != nil {
		described.Weight = s.EdgeWeight(e)
	}
	if !isFinite(described.Weight) {
		s.thread.Fail(fmt.Errorf("the nested edge from %q to %q has the weight %v, which is not finite",
			e.Source.Name(), e.Target.Name(), described.Weight))
	}
	return described
}
