package rpq

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// multiway joins a chain. First the relations after R0 are dealt to the partitions. Then each batch of
// starts deals its tuples of R0, every partition joins them with all its fragments in one superstep,
// and the search states that it finds go on from their own partitions as a cascade.
type multiway struct {
	*run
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
	Ends  codec.List[graph.ID]
}

func (r *run) joinMultiway() error {
	const bytesPerTuple = 48
	var size int64
	for i, tuples := range r.chain.sizes {
		if i > 0 {
			size += bytesPerTuple * tuples / int64(r.chain.shares[i]*r.chain.shares[i+1])
		}
	}
	if size > r.budget {
		return fmt.Errorf("a partition's share of the multiway join is over the memory limit of %.4g MiB; choose the strategy join or pregel, or more memory", float64(r.budget)/(1<<20))
	}
	r.driver.EndCheckpoints()
	m := &multiway{run: r, fragments: map[int]*fragment{}, numbers: map[graph.ID]uint32{}}
	if _, err := pregel.RunPartitions(r.driver, "deal-relations", m); err != nil {
		return err
	}
	r.automaton = r.chain.rest
	return r.tally(batch.Run(r.driver, "multiway-join", counted, func(t *pregel.Thread) batch.Searcher[batchState, joinMail] {
		return m.bind(t)
	}))
}

// Compute deals one relation in each superstep.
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
			mail := make([]codec.List[graph.ID], t.Partitions())
			for _, v := range owners[lo:hi] {
				near := t.ID(v)
				lists := receivers[m.chain.hash(uint64(near), relation)*m.chain.shares[relation+1]:]
				for _, w := range t.Neighbors(v, edges) {
					for _, partition := range lists[m.chain.hash(uint64(t.ID(w)), relation+1)] {
						mail[partition] = append(mail[partition], near, t.ID(w))
					}
				}
			}
			for partition, ends := range mail {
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

// joinMail has tuples of R0 or arrivals for the cascade.
type joinMail struct {
	Arrivals arrivals
	// Owners is set for tuples of R0, whose vertices are in those partitions.
	Owners codec.List[uint32]
}

// multiwaySearch is the join bound to a partition.
type multiwaySearch struct {
	cascade
	join      *multiway
	first     []boundMove
	receivers [][]int
}

func (m *multiway) bind(t *pregel.Thread) *multiwaySearch {
	s := &multiwaySearch{cascade: cascade{batchSearch{newMachine(m.run, t)}}, join: m, receivers: m.chain.receivers(0, t.Partitions())}
	for _, move := range m.chain.levels[0] {
		s.first = append(s.first, boundMove{edges: t.Select(product.Selector(move.Step)), to: uint32(move.To)})
	}
	return s
}

func (s *multiwaySearch) Begin(w *batch.Worker[joinMail], b *batchState, starts []pregel.Slot) {
	b.Names = s.appendNames(nil, w.Thread, starts)
	mail := make([]joinMail, w.Partitions())
	rest := arrivals{}
	for i, v := range starts {
		if twin, ok := s.chain.twins[0]; ok {
			rest.add(v, twin, 1<<i)
		}
		for _, move := range s.first {
			if w.Interrupted() {
				return
			}
			for _, neighbor := range w.Neighbors(v, move.edges) {
				owner, there := w.Locate(w.ID(neighbor))
				for _, partition := range s.receivers[s.chain.hash(uint64(w.ID(neighbor)), 1)] {
					mail[partition].Arrivals.add(there, move.to, 1<<i)
					mail[partition].Owners = append(mail[partition].Owners, uint32(owner))
				}
			}
		}
	}
	for partition, m := range mail {
		m.Arrivals.Names = b.Names
		if len(m.Owners) > 0 {
			w.Send(partition, m)
		}
	}
	if len(rest.Vertices) > 0 {
		w.Send(w.Partition(), joinMail{Arrivals: rest})
	}
}

func (s *multiwaySearch) Resume(w *batch.Worker[joinMail], b *batchState, inbox []joinMail) {
	send := func(partition int, a arrivals) { w.Send(partition, joinMail{Arrivals: a}) }
	var arrived []arrivals
	for _, mail := range inbox {
		if w.Interrupted() {
			return
		}
		if len(mail.Owners) == 0 {
			arrived = append(arrived, mail.Arrivals)
			continue
		}
		b.Names = mail.Arrivals.Names
		b.post(s.joinFragments(w.Thread, mail), send)
	}
	s.step(w.Thread, b, arrived, send)
}

func (*multiwaySearch) Finish(_ *batch.Worker[joinMail], b *batchState) int { return b.empty() }

// joinFragments returns the search states that follow from some tuples of R0, by their partitions.
func (s *multiwaySearch) joinFragments(t *pregel.Thread, r0 joinMail) []arrivals {
	mail := make([]arrivals, t.Partitions())
	found := table[uint64]{}
	reach := func(vertex, state uint32, starts uint64) {
		found.reserve(1)
		position, _ := found.find(vertex, state)
		found.Visits[position].Data |= starts
	}
	// Partitions that differ only in later variables find the same states, and the first of them tells.
	tell := func(id graph.ID, state uint32, starts uint64, variable int) {
		twin, ok := s.chain.twins[int(state)]
		for later := variable + 1; ok && later < len(s.chain.shares); later++ {
			ok = s.chain.bucket(t.Partition(), later) == 0
		}
		if owner, v := t.Locate(id); ok {
			mail[owner].add(v, twin, starts)
		}
	}
	for i, owner := range r0.Owners {
		id := graph.ID(store.MakeID(int(owner), r0.Arrivals.Vertices[i]))
		state := r0.Arrivals.States[i]
		starts := r0.Arrivals.Bits[i]
		tell(id, state, starts, 1)
		if number, ok := s.join.numbers[id]; ok {
			reach(number, state, starts)
		}
	}
	for relation, lo := 1, 0; relation < len(s.chain.levels); relation++ {
		hi := len(found.Visits)
		for _, move := range s.chain.levels[relation] {
			if !found.mayGoOn(t) {
				return nil
			}
			f := s.join.fragments[move.To]
			for i := lo; i < hi && f != nil; i++ {
				if at := found.Visits[i]; int(at.State) == move.from && int(at.Vertex) < len(f.last) {
					for tuple := f.last[at.Vertex]; tuple != 0; tuple = f.before[tuple-1] {
						reach(f.ends[tuple-1], uint32(move.To), at.Data)
					}
				}
			}
		}
		for _, at := range found.Visits[hi:] {
			tell(s.join.ids[at.Vertex], at.State, at.Data, relation+1)
		}
		lo = hi
	}
	return mail
}
