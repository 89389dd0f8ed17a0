// Package multiway answers a search with one multiway join for the steps before any recursion.
//
// The algorithm is the Shares join (Afrati and Ullman, 2010), as Gou (2016, chapter 5) applies it to paths. For p/q/r
// it joins p(A0,A1), q(A1,A2) and r(A2,A3). With 6 partitions, and shares 2 for A1 and 3 for A2, each partition stands
// for a pair of buckets. A tuple of q goes to the one partition of its two hashes. A tuple of p knows only A1, and goes
// to 3 partitions; one of r goes to 2. Invariant: the tuples of any walk meet in exactly one partition.
//
// First the relations after R0 are distributed, one in each superstep. Then each batch of starts distributes its tuples
// of R0, and every partition joins them with all its fragments in one superstep. What is left of the automaton goes on
// from there as a batch.Cascade. The cost is that of the copies, whether or not a search needs them.
package multiway

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// multiway is the program that distributes the relations after R0, and keeps a partition's fragments of them.
type multiway struct {
	chain *Chain
	// fragments has this partition's tuples for each state of the tree, of the move that enters it.
	fragments map[int]*fragment
	// ids has the vertices of the fragments by number.
	ids     []graph.ID
	numbers map[graph.ID]uint32
}

// fragment lists the far ends of tuples by their near ends.
type fragment struct {
	// last has for each vertex the position of its last tuple plus one, and before that of the one before.
	last, before, ends []uint32
}

// tuples is some edges of the move that enters a state, as pairs of ids.
type tuples struct {
	State int
	Ends  pregel.List[graph.ID]
}

// Search answers a search by the chain of its automaton, and returns the number of answers. It is refused if a
// partition's share of the relations would take more than budget bytes. It ends the checkpoints of the job.
func Search(d *pregel.Driver, s product.Search, c *Chain, budget int64) (int64, error) {
	if len(c.levels) <= 1 {
		return batch.Join(d, s)
	}
	const bytesPerTuple = 48
	var size int64
	for i, tuples := range c.sizes {
		if i > 0 {
			size += bytesPerTuple * tuples / int64(c.shares[i]*c.shares[i+1])
		}
	}
	if size > budget {
		return 0, fmt.Errorf("a partition's share of the multiway join is over the memory limit of %.4g MiB; "+
			"choose the strategy join or pregel, or more memory", float64(budget)/(1<<20))
	}
	d.EndCheckpoints()
	m := &multiway{chain: c, fragments: map[int]*fragment{}, numbers: map[graph.ID]uint32{}}
	if _, err := pregel.RunPartitions(d, "deal-relations", m); err != nil {
		return 0, err
	}
	s.Automaton = c.rest
	bind := func(t *pregel.Thread) batch.Searcher[batch.State, message] { return m.bind(t, s) }
	return product.Total(batch.Run(d, "multiway-join", product.Globals(), bind))
}

// Compute distributes one relation in each superstep.
func (m *multiway) Compute(p *pregel.Partition[struct{}, tuples], inbox []tuples) {
	for _, t := range inbox {
		if p.Interrupted() {
			return
		}
		m.keep(t)
	}
	relation := p.Superstep() + 1
	if relation >= len(m.chain.levels) {
		p.Halt()
		return
	}
	receivers := m.chain.receivers(relation, p.Partitions())
	for _, move := range m.chain.levels[relation] {
		if p.Interrupted() {
			return
		}
		edges := p.Select(product.Selector(move.Step))
		owners := edges.Owners()
		p.Parallel(len(owners), 1<<12, func(t *pregel.Thread, lo, hi int) {
			outgoing := make([]pregel.List[graph.ID], t.Partitions())
			for _, v := range owners[lo:hi] {
				near := t.ID(v)
				lists := receivers[m.chain.hash(uint64(near), relation)*m.chain.shares[relation+1]:]
				for _, w := range t.Neighbors(v, edges) {
					for _, partition := range lists[m.chain.hash(uint64(t.ID(w)), relation+1)] {
						outgoing[partition] = append(outgoing[partition], near, t.ID(w))
					}
				}
			}
			for partition, ends := range outgoing {
				if len(ends) > 0 {
					p.Send(partition, tuples{move.To, ends})
				}
			}
		})
	}
}

func (m *multiway) number(id graph.ID) uint32 {
	number, known := m.numbers[id]
	if !known {
		number = uint32(len(m.ids))
		m.ids = append(m.ids, id)
		m.numbers[id] = number
	}
	return number
}

func (m *multiway) keep(t tuples) {
	f := m.fragments[t.State]
	if f == nil {
		f = &fragment{}
		m.fragments[t.State] = f
	}
	for i := 0; i < len(t.Ends); i += 2 {
		near := m.number(t.Ends[i])
		f.last = append(f.last, make([]uint32, max(0, int(near)+1-len(f.last)))...)
		f.ends = append(f.ends, m.number(t.Ends[i+1]))
		f.before = append(f.before, f.last[near])
		f.last[near] = uint32(len(f.ends))
	}
}

// message has tuples of R0 or arrivals for the cascade.
type message struct {
	Arrivals batch.Arrivals
	// Owners is set for tuples of R0, whose vertices are in those partitions.
	Owners pregel.List[uint32]
}

// searcher is the join bound to a partition.
type searcher struct {
	batch.Cascade
	chain     *Chain
	join      *multiway
	first     []product.Move
	receivers [][]int
}

func (m *multiway) bind(t *pregel.Thread, search product.Search) *searcher {
	s := &searcher{Cascade: batch.NewCascade(search.Bind(t)), chain: m.chain, join: m}
	s.receivers = m.chain.receivers(0, t.Partitions())
	for _, move := range m.chain.levels[0] {
		s.first = append(s.first, product.Move{Edges: t.Select(product.Selector(move.Step)), To: uint32(move.To)})
	}
	return s
}

func (s *searcher) Begin(w *batch.Worker[message], b *batch.State, starts []pregel.Slot) {
	b.Names = s.AppendNames(nil, w.Thread, starts)
	outgoing := make([]message, w.Partitions())
	rest := batch.Arrivals{}
	for i, v := range starts {
		if continuation, ok := s.chain.continuations[0]; ok {
			rest.Add(v, continuation, 1<<i)
		}
		for _, move := range s.first {
			if w.Interrupted() {
				return
			}
			for _, neighbor := range w.Neighbors(v, move.Edges) {
				owner, there := w.Locate(w.ID(neighbor))
				for _, partition := range s.receivers[s.chain.hash(uint64(w.ID(neighbor)), 1)] {
					outgoing[partition].Arrivals.Add(there, move.To, 1<<i)
					outgoing[partition].Owners = append(outgoing[partition].Owners, uint32(owner))
				}
			}
		}
	}
	for partition, m := range outgoing {
		m.Arrivals.Names = b.Names
		if len(m.Owners) > 0 {
			w.Send(partition, m)
		}
	}
	if len(rest.Vertices) > 0 {
		w.Send(w.Partition(), message{Arrivals: rest})
	}
}

func (s *searcher) Resume(w *batch.Worker[message], b *batch.State, inbox []message) {
	send := func(partition int, a batch.Arrivals) { w.Send(partition, message{Arrivals: a}) }
	var arrived []batch.Arrivals
	for _, m := range inbox {
		if w.Interrupted() {
			return
		}
		if len(m.Owners) == 0 {
			arrived = append(arrived, m.Arrivals)
			continue
		}
		b.Names = m.Arrivals.Names
		b.SendAll(s.joinFragments(w.Thread, m), send)
	}
	s.Step(w.Thread, b, arrived, send)
}

func (*searcher) Finish(_ *batch.Worker[message], b *batch.State) int { return b.Empty() }

// joinFragments returns the search states that follow from some tuples of R0, by their partitions.
func (s *searcher) joinFragments(t *pregel.Thread, r0 message) []batch.Arrivals {
	outgoing := make([]batch.Arrivals, t.Partitions())
	found := product.Table[uint64]{}
	arrive := func(vertex, state uint32, starts uint64) {
		found.Reserve(1)
		position, _ := found.Find(vertex, state)
		found.Visits[position].Data |= starts
	}
	// Partitions that differ only in later variables find the same states, and the first of them reports.
	report := func(id graph.ID, state uint32, starts uint64, variable int) {
		continuation, ok := s.chain.continuations[int(state)]
		for later := variable + 1; ok && later < len(s.chain.shares); later++ {
			ok = s.chain.bucket(t.Partition(), later) == 0
		}
		if owner, v := t.Locate(id); ok {
			outgoing[owner].Add(v, continuation, starts)
		}
	}
	for i, owner := range r0.Owners {
		id := pregel.JoinID(int(owner), r0.Arrivals.Vertices[i])
		state := r0.Arrivals.States[i]
		starts := r0.Arrivals.Bits[i]
		report(id, state, starts, 1)
		if number, ok := s.join.numbers[id]; ok {
			arrive(number, state, starts)
		}
	}
	for relation, lo := 1, 0; relation < len(s.chain.levels); relation++ {
		hi := len(found.Visits)
		for _, move := range s.chain.levels[relation] {
			if !found.MayGoOn(t) {
				return nil
			}
			f := s.join.fragments[move.To]
			for i := lo; i < hi && f != nil; i++ {
				if at := found.Visits[i]; int(at.State) == move.from && int(at.Vertex) < len(f.last) {
					for tuple := f.last[at.Vertex]; tuple != 0; tuple = f.before[tuple-1] {
						arrive(f.ends[tuple-1], uint32(move.To), at.Data)
					}
				}
			}
		}
		for _, at := range found.Visits[hi:] {
			report(s.join.ids[at.Vertex], at.State, at.Data, relation+1)
		}
		lo = hi
	}
	return outgoing
}
