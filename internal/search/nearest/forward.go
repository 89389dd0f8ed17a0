package nearest

import (
	"slices"
	"sync/atomic"

	"github.com/superstep-graph/superstep/pregel"
)

// Frontier is where one thread extends a search. The caller's function gets it with each node, and names the
// successors of that node by Stay and Step.
type Frontier struct {
	*pregel.Thread
	// Index is the position of the search.
	Index int

	search     *Search
	firstGhost pregel.Slot
	// current has the nodes at distance that are yet to be expanded, and next those one edge further.
	distance      int
	current, next []Node
	// outgoing has for each partition pairs of words: the position of a search, and a node there.
	outgoing [][]uint64
	// outgoingWords counts those words. charged is what bytes returned when it was last added to the total.
	outgoingWords, charged int
	_                      [64]byte
}

// Stay reaches an own vertex in another state, at no cost.
func (f *Frontier) Stay(v pregel.Slot, state uint32) { f.current = append(f.current, NodeAt(v, state)) }

// Step reaches some neighbours in a state, one edge further.
func (f *Frontier) Step(neighbors []pregel.Slot, state uint32) {
	if len(neighbors) > 0 && f.distance >= f.search.Limit {
		f.search.Cut = true
		return
	}
	for _, v := range neighbors {
		if v < f.firstGhost {
			f.next = append(f.next, NodeAt(v, state))
			continue
		}
		owner, slot := pregel.SplitID(f.ID(v))
		f.outgoing[owner] = append(f.outgoing[owner], uint64(f.Index), uint64(NodeAt(slot, state)))
		f.outgoingWords += 2
	}
}

// Goal ends the search at this distance, with an own vertex among its ties.
func (f *Frontier) Goal(v pregel.Slot) {
	f.search.Ties = append(f.search.Ties, v)
	f.search.Distance = f.distance
	f.search.stopped = true
}

// bytes returns what the search in hand and the thread's outgoing messages hold.
func (f *Frontier) bytes() int {
	return nodeBytes * (len(f.search.visited.table) + len(f.next) + f.outgoingWords)
}

// Expand names the successors of an own vertex in a state. Many threads call it at once, each for another search.
type Expand func(f *Frontier, v pregel.Slot, state uint32)

// Forward runs searches that do not depend on each other, and fills in their outcomes. expand is called once for
// each node that a search reaches. It returns the most bytes that a partition has held. If that is over the budget,
// the searches have been given up.
//
// Each is a level-synchronous breadth-first search: all partitions expand the nodes at distance k before any expands
// one at k+1. So a node is first visited at its distance, and the level of the first goal has all its ties. A search
// takes time in proportion to the edges that it follows, and all share the barriers.
func (s *Searcher) Forward(phase string, searches []Search, expand Expand) (mostBytes int64, err error) {
	program := &forward{budget: s.Budget, searches: searches, expand: expand}
	program.frontiers = make([]Frontier, s.driver.Threads())
	for i := range program.frontiers {
		program.frontiers[i].outgoing = make([][]uint64, s.driver.Partitions())
	}
	totals, err := pregel.RunPartitions(s.driver, phase, program)
	if err != nil {
		return 0, err
	}
	return mostHeld.Get(totals), s.shareOutcomes(phase, searches)
}

// shareOutcomes adds up what the partitions know of each search.
func (s *Searcher) shareOutcomes(phase string, searches []Search) error {
	// A report is the position of a search, its own ties, and their distance. One without ties says that it was cut.
	const reportWords = 3
	var own []uint64
	for i := range searches {
		if search := &searches[i]; search.Cut || len(search.Ties) > 0 {
			own = append(own, uint64(i), uint64(len(search.Ties)), uint64(search.Distance))
		}
	}
	all, err := pregel.AllGather(s.driver, phase, own)
	for report := range slices.Chunk(all, reportWords) {
		search := &searches[report[0]]
		if report[1] == 0 {
			search.Cut = true
			continue
		}
		search.Goals += int(report[1])
		search.Distance = int(report[2])
	}
	for i := range searches {
		searches[i].Cut = searches[i].Cut && searches[i].Goals == 0
	}
	return err
}

// forward is the partition program of Forward.
type forward struct {
	budget    int64
	searches  []Search
	expand    Expand
	frontiers []Frontier
	// held is the bytes in use. overrun keeps a size over the budget, though held may shrink again.
	held, overrun atomic.Int64
}

// partition is what both programs run on. Their messages are packed words.
type partition = pregel.Partition[struct{}, pregel.List[uint64]]

var (
	mostHeld = pregel.NewAccumulator(pregel.Max[int64]())
	// arrived has the searches that have found a goal in the last superstep.
	arrived = pregel.NewAggregator(pregel.Concat[int]())
)

func (*forward) Globals() []pregel.Global { return []pregel.Global{mostHeld, arrived} }

func (f *forward) Compute(p *partition, inbox []pregel.List[uint64]) {
	const searchesPerTask = 4
	if mostHeld.Get(p) > f.budget {
		p.Halt()
		return
	}
	active := f.receive(p, inbox)
	p.Parallel(len(active), searchesPerTask, func(t *pregel.Thread, lo, hi int) {
		for _, i := range active[lo:hi] {
			f.advance(t, i)
		}
	})
	mostHeld.Add(p, max(f.held.Load(), f.overrun.Load()))
	if !slices.ContainsFunc(active, func(i int) bool { return len(f.searches[i].waiting) > 0 }) {
		p.Halt()
	}
	if p.Partitions() > 1 {
		arrived.Add(p, slices.DeleteFunc(active, func(i int) bool { return !f.searches[i].stopped }))
		f.send(p)
	}
}

// receive returns the positions of the searches that have work here.
func (f *forward) receive(p *partition, inbox []pregel.List[uint64]) (active []int) {
	for _, i := range arrived.Get(p) {
		f.searches[i].stopped = true
	}
	for _, words := range inbox {
		for pair := range slices.Chunk(words, 2) {
			search := &f.searches[pair[0]]
			search.waiting = append(search.waiting, Node(pair[1]))
		}
		f.held.Add(int64(len(words) / 2 * nodeBytes))
	}
	for i := range f.searches {
		search := &f.searches[i]
		if owner, slot := pregel.SplitID(search.From); p.Superstep() == 0 && owner == p.Partition() {
			search.waiting = []Node{NodeAt(slot, search.State)}
			f.held.Add(nodeBytes)
		}
		if search.stopped {
			f.held.Add(-int64(len(search.waiting) * nodeBytes))
			search.waiting = nil
		} else if len(search.waiting) > 0 {
			active = append(active, i)
		}
	}
	return active
}

func (f *forward) send(p *partition) {
	const wordsPerMessage = 2048
	for i := range f.frontiers {
		frontier := &f.frontiers[i]
		for owner, words := range frontier.outgoing {
			for some := range slices.Chunk(words, wordsPerMessage) {
				p.Send(owner, some)
			}
			frontier.outgoing[owner] = nil
		}
		f.held.Add(-int64(frontier.outgoingWords * nodeBytes))
		frontier.outgoingWords = 0
	}
}

// advance takes a search one edge further, or to its end if there is only one partition.
func (f *forward) advance(t *pregel.Thread, index int) {
	const nodesPerCheck = 1 << 8
	search := &f.searches[index]
	frontier := &f.frontiers[t.ThreadIndex()]
	frontier.Thread = t
	frontier.Index = index
	frontier.search = search
	frontier.firstGhost = t.FirstGhost()
	frontier.distance = t.Superstep()
	frontier.current = frontier.current[:0]
	frontier.next = append(frontier.next[:0], search.waiting...)
	search.waiting = search.waiting[:0]
	frontier.charged = frontier.bytes()
	for more, nodes := true, 0; more; frontier.distance++ {
		frontier.current, frontier.next = frontier.next, frontier.current
		for len(frontier.current) > 0 {
			node := frontier.current[len(frontier.current)-1]
			frontier.current = frontier.current[:len(frontier.current)-1]
			if search.visited.add(node) {
				f.expand(frontier, node.Slot(), node.State())
			}
			nodes++
			if nodes%nodesPerCheck == 0 && (f.charge(frontier) > f.budget || t.Interrupted()) {
				return
			}
		}
		more = t.Partitions() == 1 && !search.stopped && len(frontier.next) > 0
	}
	if search.stopped {
		frontier.next = frontier.next[:0]
	}
	search.waiting = append(search.waiting, frontier.next...)
	f.charge(frontier)
}

// charge accounts for what a frontier has grown by, and returns all that the partition holds.
func (f *forward) charge(frontier *Frontier) int64 {
	before := frontier.charged
	frontier.charged = frontier.bytes()
	held := f.held.Add(int64(frontier.charged - before))
	if held > f.budget {
		f.overrun.Store(held)
	}
	return held
}
