package shortest

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

// nearest has an entry for each search, or none.
var nearest = pregel.NewAccumulator(pregel.Combine(func(a, b []Found) []Found {
	if len(a) != len(b) {
		return slices.Concat(a, b)
	}
	both := make([]Found, len(a))
	for i := range both {
		both[i] = Cheaper(a[i], b[i])
	}
	return both
}))

// dijkstra runs each search to its end on one thread.
type dijkstra struct {
	*Searcher
	searches []Search
	results  []Result
}

func (s *Searcher) runWhole(phase string, searches []Search) ([]Result, error) {
	program := dijkstra{s, searches, make([]Result, len(searches))}
	totals, err := pregel.RunPartitions(s.driver, phase, program)
	if err != nil {
		return nil, err
	}
	// The master of a single worker has run nothing.
	for i, found := range nearest.Get(totals) {
		program.results[i].Nearest = found
	}
	return program.results, nil
}

func (dijkstra) Globals() []pregel.Global { return []pregel.Global{nearest} }

func (d dijkstra) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	d.provideLanes(p.Threads())
	found := make([]Found, len(d.searches))
	p.Parallel(len(d.searches), 1, func(t *pregel.Thread, i, _ int) {
		l := d.lanes[t.ThreadIndex()]
		l.begin(d.searches[i])
		l.settle(t, NoLimit)
		d.results[i] = l.result(l.nearest)
		found[i] = l.nearest
	})
	nearest.Add(p, found)
}

// stepping runs searches side by side, each in a lane of its own.
type stepping struct {
	*Searcher
	searches []Search
}

// parcel has offers for one search, three words each.
type parcel struct {
	Lane  int
	Words codec.List[uint64]
}

// leastOpen is the least cost that some search has yet to look at.
var leastOpen = pregel.NewAggregator(pregel.Min[float64]())

// A partition widens its step if it settles fewer places in a superstep than a barrier costs, and
// narrows it if they are so many that much of the work may be undone by cheaper ways from elsewhere.
const fewPlaces, manyPlaces = 1 << 9, 1 << 13

func (s *Searcher) runStepping(phase string, searches []Search) ([]Result, error) {
	s.provideLanes(len(searches))
	totals, err := pregel.RunPartitions(s.driver, phase, stepping{s, searches})
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(searches))
	found := make([]Found, len(searches))
	copy(found, nearest.Get(totals))
	for i := range results {
		results[i] = s.lanes[i].result(found[i])
	}
	return results, nil
}

func (stepping) Globals() []pregel.Global { return []pregel.Global{nearest, leastOpen} }

// Compute has the width of the partition's step as its state.
func (s stepping) Compute(p *pregel.Partition[float64, parcel], inbox []parcel) {
	lanes := s.lanes[:len(s.searches)]
	delta := p.State()
	settled := make([]int, len(lanes))
	if p.Superstep() == 0 {
		*delta = 4 * s.meanWeight()
		for i, l := range lanes {
			l.begin(s.searches[i])
		}
	} else {
		s.receive(p, inbox)
		horizon := leastOpen.Get(p) + *delta
		p.Parallel(len(lanes), 1, func(t *pregel.Thread, i, _ int) { settled[i] = lanes[i].settle(t, horizon) })
	}
	waits := s.report(p)
	switch most := slices.Max(settled); {
	case !waits:
		p.Halt()
	case most < fewPlaces && p.Superstep() > 0:
		*delta *= 2
	case most > manyPlaces:
		*delta = max(*delta/2, s.meanWeight()/64)
	}
}

func (s stepping) receive(p *pregel.Partition[float64, parcel], inbox []parcel) {
	for i, found := range nearest.Get(p) {
		if l := s.lanes[i]; found.Reached {
			l.Limit = min(l.Limit, found.Cost)
		}
	}
	for _, m := range inbox {
		for _, o := range mem.View[offer](mem.Bytes(m.Words)) {
			s.lanes[m.Lane].take(o)
		}
	}
}

// report sends the offers and the totals, and reports whether the partition has work left.
func (s stepping) report(p *pregel.Partition[float64, parcel]) (waits bool) {
	const offersPerParcel = 512
	found := make([]Found, len(s.searches))
	for i, l := range s.lanes[:len(s.searches)] {
		least, open := l.pending()
		waits, found[i] = waits || open, l.nearest
		if !open {
			least = NoLimit
		}
		byOwner := make([][]offer, p.Partitions())
		for _, o := range l.offers {
			least = min(least, o.Cost)
			byOwner[o.To.Partition()] = append(byOwner[o.To.Partition()], o)
		}
		for owner, offers := range byOwner {
			for some := range slices.Chunk(offers, offersPerParcel) {
				p.Send(owner, parcel{i, mem.View[uint64](mem.Bytes(some))})
			}
		}
		l.offers = l.offers[:0]
		leastOpen.Add(p, least)
	}
	if slices.ContainsFunc(found, func(f Found) bool { return f.Reached }) {
		nearest.Add(p, found)
	}
	return waits
}
