package shortest

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/minheap"
	"github.com/superstep-graph/superstep/pregel"
)

// localSearch runs one search at a time in one partition, on one thread.
//
// It is Dijkstra's algorithm (Dijkstra 1959) with a binary heap. A place that gets cheaper is queued again, and the
// entry that this outdates is skipped. Every label is the cost of a real walk, and every place whose edges have not
// been relaxed with its label is queued. In one partition each place is so settled once, in O(m log m) time for the
// m edges that are reached. Across partitions a message may improve a settled place, and queue it again.
type localSearch struct {
	*Searcher
	Search
	labels labelTable
	queue  minheap.Heap
	// waiting has the targets, and missing counts those that are not settled. With one partition the search ends
	// when all are. Otherwise they are not used, since no cost is final before the end.
	waiting bitset.Set
	missing int
	// outgoing has, for the owners of ghosts, the improvements that they have not been told of.
	outgoing []relaxation

	// nearest is the cheapest own goal so far, and origins has the own seeds that were settled as seeds.
	nearest Found
	origins []Place
	// states is room for the result of Next.
	states []uint32
}

// relaxation proposes a label for a place. It travels as three words.
type relaxation struct {
	To, Via Place
	Cost    float64
}

// begin forgets the last search, and queues the own seeds of another.
func (l *localSearch) begin(search Search) {
	if l.waiting != nil {
		for _, v := range l.Targets {
			l.waiting.Remove(v)
		}
	}
	l.labels.reset()
	l.Search = search
	l.queue = l.queue[:0]
	l.nearest = Found{}
	l.origins = nil
	l.missing = 0
	if l.local.Partitions() == 1 && len(l.Targets) > 0 {
		l.missing = len(l.Targets)
		if l.waiting == nil {
			l.waiting = bitset.New(l.local.Len())
		}
		for _, v := range l.Targets {
			l.waiting.Add(v)
		}
	}
	for _, seed := range l.Seeds {
		if seed.Place.Partition() == l.local.Partition() {
			l.improve(relaxation{seed.Place, seed.Place, seed.Cost})
		}
	}
}

// improve takes a label for an own place if it is cheaper than the known one.
func (l *localSearch) improve(o relaxation) {
	if known := l.labels.at(o.To.Slot(), o.To.State()); o.Cost <= l.Limit && scoreOf(o.Cost) > known.score {
		*known = label{scoreOf(o.Cost), o.Via}
		l.queue.Push(o.Cost, uint64(o.To))
	} else if scoreOf(o.Cost) == known.score {
		l.preferThrough(known, o.To, o.Via)
	}
}

// preferThrough has a seed take the origin of an equally cheap way through it, which leaves far fewer origins.
func (l *localSearch) preferThrough(known *label, at, via Place) {
	if known.via == at && !l.keepsParents {
		known.via = via
	}
}

// pending returns the least cost that is still to be looked at.
func (l *localSearch) pending() (cost float64, ok bool) {
	if len(l.queue) == 0 || l.queue[0].Cost() > l.Limit {
		return 0, false
	}
	return l.queue[0].Cost(), true
}

// settle relaxes the edges of all queued places up to a cost, the cheapest first, and returns their number.
func (l *localSearch) settle(t *pregel.Thread, horizon float64) (settled int) {
	for len(l.queue) > 0 && l.queue[0].Cost() <= min(horizon, l.Limit) && l.mayGoOn(t) {
		top := l.queue.Pop()
		place := Place(top.Value)
		cost := top.Cost()
		known := l.labels.at(place.Slot(), place.State())
		if known.score != scoreOf(cost) {
			continue
		}
		via := known.via
		if l.keepsParents {
			via = place
		} else if via == place {
			l.origins = append(l.origins, place)
		}
		l.arrive(place, cost)
		if l.Next == nil {
			l.relax(t, place.Slot(), place.State(), cost, via)
		} else {
			l.states = l.Next(l.states[:0], place.Slot(), place.State())
			for _, state := range l.states {
				if !l.mayGoOn(t) {
					break
				}
				l.relax(t, place.Slot(), state, cost, via)
			}
		}
		settled++
	}
	return settled
}

// mayGoOn fails the job if the labels are over the budget. It is asked before each list of edges, since one
// hub may be followed into thousands of states.
func (l *localSearch) mayGoOn(t *pregel.Thread) bool {
	if l.labels.extra > l.Budget {
		t.Fail(fmt.Errorf("the search needs more than its budget of %d MiB for the states of the path; "+
			"shorten the path, or raise --memory", l.Budget>>20))
	}
	return !t.Interrupted()
}

// arrive lowers the limit if a settled place is the last target, or a goal.
func (l *localSearch) arrive(place Place, cost float64) {
	if l.missing > 0 && place.State() == 0 && l.waiting.Has(place.Slot()) {
		l.missing--
		if l.missing == 0 {
			l.queue = l.queue[:0]
			l.Limit = cost
		}
	}
	if l.Goal == nil {
		return
	}
	if tag, ok := l.Goal(place.Slot(), place.State()); ok {
		l.nearest = Cheaper(l.nearest, Found{true, cost, place, tag})
		l.Limit = cost
	}
}

// relax proposes labels in a state for the neighbours of an own vertex. A ghost keeps a label too, so that its
// owner is told only of improvements.
func (l *localSearch) relax(t *pregel.Thread, v, state uint32, cost float64, via Place) {
	layer := l.labels.layer(state)
	ghosts := l.local.FirstGhost()
	neighbors, weights := t.WeightedNeighbors(v, l.out)
	own := At(0, state) | Place(l.local.Partition())<<48
	for at, w := range neighbors {
		further := cost + 1
		if len(weights) > 0 {
			further = cost + weights[at]
		}
		known := l.labels.in(layer, w, state)
		if scoreOf(further) == known.score && w < ghosts {
			l.preferThrough(known, own|Place(w), via)
		}
		if scoreOf(further) <= known.score || further > l.Limit {
			continue
		}
		*known = label{scoreOf(further), via}
		if w < ghosts {
			l.queue.Push(further, uint64(own|Place(w)))
			l.out.Prefetch(w)
		} else {
			l.outgoing = append(l.outgoing, relaxation{At(l.local.ID(w), state), via, further})
		}
	}
}

// result is for when the search has ended everywhere.
func (l *localSearch) result(nearest Found) Result {
	r := Result{Nearest: nearest, Origins: l.origins, Arrivals: make([]Arrival, len(l.Targets)), labels: &l.labels}
	for i, v := range l.Targets {
		if known := l.labels.peek(v); known.score != 0 {
			r.Arrivals[i] = Arrival{true, known.cost(), known.via}
		}
	}
	return r
}
