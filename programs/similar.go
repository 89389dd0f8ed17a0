package programs

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Similarity is the number of out-neighbours that two vertices share, over the number that either has.
type Similarity struct {
	Vertex  string  `json:"vertex"`
	Other   string  `json:"other"`
	Jaccard float64 `json:"jaccard"`
}

// Similar emits for each vertex the k others that are most similar to it, or all that share an out-neighbour with it
// if those are fewer. Repeated edges count once, and a tie goes to the least name.
func Similar(d *pregel.Driver, k int, pairs *pregel.Stream[Similarity]) error {
	if k < 1 {
		return errors.New("similar needs 1 or more neighbors")
	}
	ranks, err := pregel.Ranks(d)
	if err != nil {
		return err
	}
	_, err = pregel.RunPartitions(d, "similar", &similar{k: k, ranks: ranks, pairs: pairs})
	return err
}

// similar counts overlaps in an inverted index, as ScanCount does (Li, Lu and Lu, 2008).
//
// Each partition lists its own vertices by their out-neighbours. A vertex's out-neighbours go to every partition,
// some million in a superstep, and each answers with its k best. The longest list is not counted through: of the
// vertices that are only there, the best are those with the fewest neighbours, and it begins with them.
//
// Cost: for each vertex, the in-degrees of all its out-neighbours but the one with the greatest.
type similar struct {
	k     int
	ranks *pregel.Values[uint32]
	pairs *pregel.Stream[Similarity]

	// These are made anew after a recovery. byDegree has the own vertices by degree and then name, and a vertex goes
	// by its place there. Those with an edge to a slot are in index, ascending, from starts[slot] on.
	out           *pregel.Edges
	byDegree      []candidate
	starts, index []uint32
	counters      []overlapCounter
}

type candidate struct {
	slot         pregel.Slot
	degree, rank uint32
}

type overlapCounter struct {
	overlaps, touched []uint32
	best              []match
	_                 [64]byte
}

type match struct {
	Jaccard float64
	Rank    uint32
	// place is that of the other vertex in its own partition, which fills in the name.
	place uint32 `msgpack:"-"`
	Other string
}

func compareMatches(a, b match) int {
	return cmp.Or(cmp.Compare(b.Jaccard, a.Jaccard), cmp.Compare(a.Rank, b.Rank))
}

// similarMessage asks for the matches of some consecutive vertices, by the lists of their neighbours, or answers.
type similarMessage struct {
	First   graph.ID
	Lists   []pregel.List[graph.ID]
	Matches [][]match
}

// Compute has as its state the first own vertex that it has not asked for.
func (s *similar) Compute(p *pregel.Partition[int, similarMessage], inbox []similarMessage) {
	const workPerSuperstep, verticesPerMessage = 1 << 20, 256
	if s.out == nil {
		s.buildIndex(p.Thread, p.Threads())
	}
	p.Parallel(len(inbox), 1, func(t *pregel.Thread, i, _ int) {
		if question := inbox[i]; question.Lists != nil {
			asker, _ := pregel.SplitID(question.First)
			p.Send(asker, s.answer(t, question))
		}
	})
	s.emitBest(p.Thread, inbox)
	next := p.State()
	for work := 0; *next < p.Len() && work < workPerSuperstep/p.Partitions(); {
		question := similarMessage{First: p.ID(pregel.Slot(*next))}
		for ; *next < p.Len() && len(question.Lists) < verticesPerMessage; *next++ {
			neighbors := p.Neighbors(pregel.Slot(*next), s.out)
			list := make([]graph.ID, len(neighbors))
			for i, w := range neighbors {
				list[i] = p.ID(w)
			}
			question.Lists = append(question.Lists, list)
			work += len(list) + min(s.k, workPerSuperstep)
		}
		for peer := range p.Partitions() {
			p.Send(peer, question)
		}
	}
	if *next == p.Len() {
		p.Halt()
	}
}

func (s *similar) buildIndex(t *pregel.Thread, threads int) {
	s.out = t.Select(distinctOut)
	s.counters = make([]overlapCounter, threads)
	s.starts = make([]uint32, t.Slots()+2)
	for _, v := range ownSlots(t.LocalGraph) {
		neighbors := t.Neighbors(v, s.out)
		s.byDegree = append(s.byDegree, candidate{v, uint32(len(neighbors)), s.ranks.Local()[v]})
		for _, w := range neighbors {
			s.starts[w+2]++
		}
	}
	slices.SortFunc(s.byDegree, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(a.degree, b.degree), cmp.Compare(a.rank, b.rank))
	})
	for i := 2; i < len(s.starts); i++ {
		s.starts[i] += s.starts[i-1]
	}
	s.index = make([]uint32, s.starts[len(s.starts)-1])
	for place, c := range s.byDegree {
		for _, w := range t.Neighbors(c.slot, s.out) {
			s.index[s.starts[w+1]] = uint32(place)
			s.starts[w+1]++
		}
	}
}

func (s *similar) answer(t *pregel.Thread, question similarMessage) similarMessage {
	c := &s.counters[t.ThreadIndex()]
	if c.overlaps == nil {
		c.overlaps = make([]uint32, len(s.byDegree))
	}
	answer := similarMessage{First: question.First, Matches: make([][]match, len(question.Lists))}
	for i := 0; i < len(question.Lists) && !t.Interrupted(); i++ {
		s.countOverlaps(t, c, question.Lists[i])
		c.best = c.best[:0]
		for _, place := range c.touched {
			other, shared := s.byDegree[place], c.overlaps[place]
			c.overlaps[place] = 0
			jaccard := float64(shared) / float64(uint32(len(question.Lists[i]))+other.degree-shared)
			if (len(c.best) < s.k || jaccard >= c.best[s.k-1].Jaccard) && t.ID(other.slot) != question.First+graph.ID(i) {
				c.offer(match{Jaccard: jaccard, Rank: other.rank, place: place}, s.k)
			}
		}
		for j := range c.best {
			c.best[j].Other = t.Name(s.byDegree[c.best[j].place].slot)
		}
		answer.Matches[i] = slices.Clone(c.best)
	}
	return answer
}

// offer keeps best in order, and at most k long.
func (c *overlapCounter) offer(m match, k int) {
	at, _ := slices.BinarySearchFunc(c.best, m, compareMatches)
	if at < k {
		c.best = slices.Insert(c.best[:min(len(c.best), k-1)], at, m)
	}
}

// countOverlaps leaves in touched at least the k best own vertices for a list, beside the one whose list it is.
func (s *similar) countOverlaps(t *pregel.Thread, c *overlapCounter, neighbors []graph.ID) {
	c.touched = c.touched[:0]
	var longest []uint32
	for _, id := range neighbors {
		w, known := t.Slot(id)
		if !known {
			continue
		}
		list := s.index[s.starts[w]:s.starts[w+1]]
		if len(list) > len(longest) {
			list, longest = longest, list
		}
		c.count(list)
	}
	const searchCost = 16
	if len(longest)-1 <= s.k || len(longest) < searchCost*len(c.touched) {
		c.count(longest)
		return
	}
	first := longest[:s.k+1]
	for _, place := range c.touched {
		if _, listed := slices.BinarySearch(longest[len(first):], place); listed {
			c.overlaps[place]++
		}
	}
	c.count(first)
}

func (c *overlapCounter) count(list []uint32) {
	for _, place := range list {
		if c.overlaps[place] == 0 {
			c.touched = append(c.touched, place)
		}
		c.overlaps[place]++
	}
}

// emitBest merges the answers, of which all for one vertex come in the same superstep.
func (s *similar) emitBest(t *pregel.Thread, inbox []similarMessage) {
	merged := map[graph.ID][][]match{}
	for _, answer := range inbox {
		if known := merged[answer.First]; known == nil && answer.Matches != nil {
			merged[answer.First] = answer.Matches
		} else {
			for i, matches := range answer.Matches {
				known[i] = append(known[i], matches...)
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(merged)) {
		first, _ := t.Own(id)
		for i, matches := range merged[id] {
			slices.SortFunc(matches, compareMatches)
			for _, m := range matches[:min(len(matches), s.k)] {
				s.pairs.Emit(t, Similarity{t.Name(first + pregel.Slot(i)), m.Other, m.Jaccard})
			}
		}
	}
}
