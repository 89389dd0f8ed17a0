package nearest

import (
	"slices"
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// Front is where one thread moves a wave on.
type Front struct {
	// Index is the position of the wave.
	Index int

	part      *store.Part
	wave      *Wave
	distance  int
	now, next []spot
	// leaving has for each partition pairs of a wave's position and a spot there.
	leaving [][]uint64
	// sent counts those words, and charged the bytes that the flood has been told of.
	sent, charged int
	_             [64]byte
}

// Stay reaches an own vertex in another state, at no cost.
func (f *Front) Stay(v pregel.Slot, state uint32) { f.now = append(f.now, spotAt(v, state)) }

// Step reaches a neighbour, one edge further.
func (f *Front) Step(v pregel.Slot, state uint32) {
	switch {
	case f.distance >= f.wave.Limit:
		f.wave.Cut = true
	case v < f.part.GhostBase():
		f.next = append(f.next, spotAt(v, state))
	default:
		owner, slot := store.SplitID(f.part.ID(v))
		f.leaving[owner] = append(f.leaving[owner], uint64(f.Index), uint64(spotAt(slot, state)))
		f.sent += 2
	}
}

// Goal ends the wave at this distance, with an own vertex among its ties.
func (f *Front) Goal(v pregel.Slot) {
	f.wave.Ties = append(f.wave.Ties, v)
	f.wave.Distance = f.distance
	f.wave.stopped = true
}

// Flood runs waves, which on a cluster share a barrier for each distance. expand is called once for
// each vertex and state that a wave reaches, in the vertex's partition. It returns the most bytes that
// a partition has held. If that is over the budget, the waves have been given up.
func (s *Searcher) Flood(phase string, waves []Wave, expand func(f *Front, v pregel.Slot, state uint32)) (int64, error) {
	f := &flood{Searcher: s, waves: waves, expand: expand, fronts: make([]Front, s.driver.Threads())}
	for i := range f.fronts {
		f.fronts[i] = Front{part: s.part, leaving: make([][]uint64, s.driver.Partitions())}
	}
	totals, err := pregel.RunPartitions(s.driver, phase, f)
	if err != nil {
		return 0, err
	}
	var own []uint64
	for i := range waves {
		if w := &waves[i]; w.Cut || len(w.Ties) > 0 {
			own = append(own, uint64(i), uint64(len(w.Ties)), uint64(w.Distance))
		}
	}
	all, err := derived.Share(s.driver, phase, own)
	for report := range slices.Chunk(all, 3) {
		if w := &waves[report[0]]; report[1] == 0 {
			w.Cut = true
		} else {
			w.Goals, w.Distance = w.Goals+int(report[1]), int(report[2])
		}
	}
	for i := range waves {
		waves[i].Cut = waves[i].Cut && waves[i].Goals == 0
	}
	return mostHeld.Get(totals), err
}

type flood struct {
	*Searcher
	waves  []Wave
	expand func(f *Front, v pregel.Slot, state uint32)
	fronts []Front
	// overrun keeps a size over the budget, though held may shrink again.
	held, overrun atomic.Int64
}

var (
	mostHeld = pregel.NewAccumulator(pregel.Max[int64]())
	// arrived has the waves that have found a goal in the last superstep.
	arrived = pregel.NewAggregator(pregel.Combine(func(a, b []int) []int { return slices.Concat(a, b) }))
)

func (*flood) Globals() []pregel.Global { return []pregel.Global{mostHeld, arrived} }

func (f *flood) Compute(p *pregel.Partition[struct{}, codec.List[uint64]], inbox []codec.List[uint64]) {
	const wavesPerTask = 4
	if mostHeld.Get(p) > f.Budget {
		p.Halt()
		return
	}
	open := f.receive(p, inbox)
	p.Parallel(len(open), wavesPerTask, func(t *pregel.Thread, lo, hi int) {
		for _, i := range open[lo:hi] {
			f.advance(t, i)
		}
	})
	mostHeld.Add(p, max(f.held.Load(), f.overrun.Load()))
	if !slices.ContainsFunc(open, func(i int) bool { return len(f.waves[i].frontier) > 0 }) {
		p.Halt()
	}
	if p.Partitions() > 1 {
		arrived.Add(p, slices.DeleteFunc(open, func(i int) bool { return !f.waves[i].stopped }))
		f.send(p)
	}
}

// receive returns the waves that have work here.
func (f *flood) receive(p *pregel.Partition[struct{}, codec.List[uint64]], inbox []codec.List[uint64]) (open []int) {
	for _, i := range arrived.Get(p) {
		f.waves[i].stopped = true
	}
	for _, words := range inbox {
		for pair := range slices.Chunk(words, 2) {
			w := &f.waves[pair[0]]
			w.frontier = append(w.frontier, spot(pair[1]))
		}
		f.held.Add(int64(len(words) / 2 * spotBytes))
	}
	for i := range f.waves {
		w := &f.waves[i]
		if owner, slot := p.Locate(w.From); p.Superstep() == 0 && owner == p.Partition() {
			w.frontier = []spot{spotAt(slot, w.State)}
			f.held.Add(spotBytes)
		}
		if w.stopped {
			f.held.Add(-int64(len(w.frontier) * spotBytes))
			w.frontier = nil
		} else if len(w.frontier) > 0 {
			open = append(open, i)
		}
	}
	return open
}

func (f *flood) send(p *pregel.Partition[struct{}, codec.List[uint64]]) {
	const wordsPerParcel = 2048
	for i := range f.fronts {
		front := &f.fronts[i]
		for owner, words := range front.leaving {
			for some := range slices.Chunk(words, wordsPerParcel) {
				p.Send(owner, some)
			}
			front.leaving[owner] = nil
		}
		f.held.Add(-int64(front.sent * spotBytes))
		front.sent = 0
	}
}

// advance moves a wave on by one edge, or to its end if the graph is whole.
func (f *flood) advance(t *pregel.Thread, index int) {
	const spotsPerCheck = 1 << 8
	front := &f.fronts[t.ThreadIndex()]
	w := &f.waves[index]
	front.Index = index
	front.wave = w
	front.distance = t.Superstep()
	front.now = front.now[:0]
	front.next = append(front.next[:0], w.frontier...)
	w.frontier = w.frontier[:0]
	front.charged = front.bytes()
	for more, spots := true, 0; more; front.distance++ {
		front.now, front.next = front.next, front.now
		for len(front.now) > 0 {
			s := front.now[len(front.now)-1]
			front.now = front.now[:len(front.now)-1]
			if w.seen.add(s) {
				v, state := s.split()
				f.expand(front, v, state)
			}
			spots++
			if spots%spotsPerCheck == 0 && (f.charge(front) > f.Budget || t.Interrupted()) {
				return
			}
		}
		more = f.part.Count == 1 && !w.stopped && len(front.next) > 0
	}
	if w.stopped {
		front.next = front.next[:0]
	}
	w.frontier = append(w.frontier, front.next...)
	f.charge(front)
}

func (f *Front) bytes() int { return spotBytes * (len(f.wave.seen.table) + len(f.next) + f.sent) }

// charge accounts for what a front has grown by, and returns all that is held.
func (f *flood) charge(front *Front) int64 {
	before := front.charged
	front.charged = front.bytes()
	held := f.held.Add(int64(front.charged - before))
	if held > f.Budget {
		f.overrun.Store(held)
	}
	return held
}
