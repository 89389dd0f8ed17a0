package nest

import (
	"cmp"
	"slices"
)

// keep hands out those of some own vertices that did not match, and their edges that did not. It takes
// each edge from the side that a container would, where the pattern has decided on it.
func (s *scanner) keep(lo, hi int) {
	var links []matchedEdge
	all := s.edgesAt(false)
	for v := uint32(lo); v < uint32(hi); v++ {
		if s.local.Removed(v) {
			continue
		}
		links = s.appendMatched(links[:0], v)
		if len(links) == 0 && len(s.inLinksOf(v)) == 0 {
			s.batch.Vertices = append(s.batch.Vertices, s.vertex(v))
		}
		for run := range all.Runs(v) {
			for i, w := range run.Neighbors {
				e := matchedEdge{s.numberOf(w), run.Label, run.Weight(i)}
				if _, matched := slices.BinarySearchFunc(links, e, compareMatched); matched {
					continue
				}
				kept := Edge{Source: s.node(v), Target: s.node(e.member), Label: s.label(e.label), Weight: e.weight}
				if s.Backward {
					kept.Source, kept.Target = kept.Target, kept.Source
				}
				*s.newEdge() = kept
			}
		}
	}
	s.flush()
}

type matchedEdge struct {
	member, label uint32
	weight        float64
}

func compareMatched(a, b matchedEdge) int {
	return cmp.Or(cmp.Compare(a.member, b.member), cmp.Compare(a.label, b.label), cmp.Compare(a.weight, b.weight))
}

// appendMatched lists the links of an own vertex, in order.
func (s *scanner) appendMatched(list []matchedEdge, v uint32) []matchedEdge {
	own := s.links[:s.containers[s.owned].first]
	at, _ := slices.BinarySearchFunc(own, v, func(l numberedLink, v uint32) int { return cmp.Compare(l.Container, v) })
	for ; at < len(own) && own[at].Container == v; at++ {
		list = append(list, matchedEdge{own[at].Member, own[at].Label, s.weight(uint32(at))})
	}
	slices.SortFunc(list, compareMatched)
	return list
}
