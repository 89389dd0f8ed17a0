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
	linksPerTurn = 256
)

// scanner is one thread's room. It holds the edges of one container at a time, so it never needs
// more than there are links, however many edges they make in all.
type scanner struct {
	*nesting
	thread *pregel.Thread
	batch  Batch
	// holdings is behind the contents in the batch.
	holdings []holding

	// places has for each end of a link its position in targets plus one, or zero.
	places   []uint32
	targets  []target
	meetings []meeting
	used     []bool
	warmer
	_ [64]byte
}

// target is the far end of a nested edge. Its holdings are first counted, and then end at that position.
type target struct{ container, members, holdings uint32 }

type meeting struct {
	target uint32
	holding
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
				s.places = mem.Large[uint32](len(n.rosterStart))
				s.batch.Edges = make([]Edge, 0, batchSize)
			}
			body(s, lo, hi)
		})
	}
	var done atomic.Int64
	links := int(n.containers[n.owned].first)
	each(links, linksPerTurn, func(s *scanner, lo, hi int) {
		for c := n.containerOf(uint32(lo)); int(n.containers[c].first) < hi && !s.thread.Interrupted(); c++ {
			if int(n.containers[c].first) >= lo {
				s.nestVertex(c)
				s.meet(c)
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
		s.warmNames(&s.own.Names.Strings)
		streamed.Add(s.thread, int64(len(s.batch.Vertices)+len(s.batch.Edges)))
		s.stream.Emit(s.thread, s.batch)
		s.stream.Flush(s.thread)
	}
	s.batch.Vertices, s.batch.Edges = s.batch.Vertices[:0], s.batch.Edges[:0]
}

// reclaim is called between containers, when nothing but the batch refers to the holdings.
func (s *scanner) reclaim() {
	if len(s.holdings) >= batchSize {
		s.flush()
		s.holdings = s.holdings[:0]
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

func (s *scanner) nestVertex(c int) {
	first := len(s.holdings)
	for link := s.containers[c].first; link < s.containers[c+1].first; link++ {
		s.holdings = append(s.holdings, holding{s.links[link].Member, link, noLink})
	}
	s.named = append(s.named, s.holdings[first].member)
	v := s.vertex(s.containers[c].node)
	v.Contents = Contents{&s.linkTable, s.holdings[first:]}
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

// meet takes the two hops from a container, and notes whom it meets at each member.
func (s *scanner) meet(c int) {
	s.targets, s.meetings = s.targets[:0], s.meetings[:0]
	links, self := s.links, s.containers[c].node
	for first, end := s.containers[c].first, s.containers[c+1].first; first < end; {
		if first-s.warmFrom >= linksPerTurn {
			s.warmRosters(first)
		}
		member, last := links[first].Member, first+1
		for last < end && links[last].Member == member {
			last++
		}
		for roster := s.roster(member); len(roster) > 0; {
			other, n := roster[0], 1
			for n < len(roster) && roster[n].container == other.container {
				n++
			}
			roster = roster[n:]
			switch {
			case other.container == self:
			case n == 1 && last == first+1 && s.EdgePattern == nil:
				s.meetings = append(s.meetings, meeting{s.count(other.container, 1), holding{member, first, other.link}})
			default:
				s.meetByPattern(other.container, first, last, other.link, other.link+uint32(n))
			}
		}
		first = last
	}
}

// count gives the edge to a container one more member, and returns its position in targets.
func (s *scanner) count(container, holdings uint32) uint32 {
	place := s.places[container]
	if place == 0 {
		s.targets = append(s.targets, target{container: container})
		place = uint32(len(s.targets))
		s.places[container] = place
	}
	t := &s.targets[place-1]
	t.members++
	t.holdings += holdings
	return place - 1
}

// meetByPattern holds those links in two ranges, all to one member, that are part of a match.
func (s *scanner) meetByPattern(container, from, fromEnd, to, toEnd uint32) {
	s.used = slices.Grow(s.used[:0], int(toEnd-to))[:toEnd-to]
	clear(s.used)
	member, before := s.links[from].Member, len(s.meetings)
	for a := from; a < fromEnd && !s.thread.Interrupted(); a++ {
		// Without a pattern, the first link on this side has used all on the other.
		matched := s.EdgePattern == nil && a > from
		for b := to; b < toEnd && (s.EdgePattern != nil || a == from); b++ {
			if s.EdgePattern == nil || s.EdgePattern(s.link(a), s.link(b)) {
				matched = true
				if !s.used[b-to] {
					s.used[b-to] = true
					s.meetings = append(s.meetings, meeting{holding: holding{member, noLink, b}})
				}
			}
		}
		if matched {
			s.meetings = append(s.meetings, meeting{holding: holding{member, a, noLink}})
		}
	}
	if added := s.meetings[before:]; len(added) > 0 {
		position := s.count(container, uint32(len(added)))
		for i := range added {
			added[i].target = position
		}
	}
}

// nestEdges puts each meeting in the place that the counts give it, so nothing is sorted or hashed.
func (s *scanner) nestEdges(c int) {
	first := len(s.holdings)
	s.holdings = slices.Grow(s.holdings, len(s.meetings))[:first+len(s.meetings)]
	holdings, next := s.holdings[first:], uint32(0)
	for i := range s.targets {
		t := &s.targets[i]
		s.places[t.container] = 0
		t.holdings, next = next, next+t.holdings
	}
	for _, m := range s.meetings {
		t := &s.targets[m.target]
		holdings[t.holdings] = m.holding
		t.holdings++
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
		e.table, e.holdings = &s.linkTable, holdings[start:t.holdings]
		s.named = append(s.named, t.container, holdings[start].member)
		start = t.holdings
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
		s.thread.Fail(fmt.Errorf("the nested edge from %q to %q has the weight %v, which is not finite", e.Source.Name(), e.Target.Name(), described.Weight))
	}
	return described
}
