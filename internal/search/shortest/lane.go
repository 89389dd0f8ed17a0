package shortest

import (
	"fmt"
	"math"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/minheap"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// lane runs one search at a time in one partition.
type lane struct {
	*Searcher
	Search
	labels table
	open   minheap.Heap
	// waiting has the targets that are not settled. It is used only in a whole graph.
	waiting bitset.Set
	missing int
	// offers has, for the owners of ghosts, the improvements that they have not been told of.
	offers []offer

	nearest Found
	origins []Place
	states  []uint32
}

// offer is a way to a place.
type offer struct {
	To, Via Place
	Cost    float64
}

func (l *lane) begin(search Search) {
	if l.waiting != nil {
		for _, v := range l.Targets {
			l.waiting.Remove(v)
		}
	}
	l.labels.reset()
	l.Search = search
	l.open = l.open[:0]
	l.nearest = Found{}
	l.origins = nil
	l.missing = 0
	if l.part.Count == 1 && len(l.Targets) > 0 {
		l.missing = len(l.Targets)
		if l.waiting == nil {
			l.waiting = bitset.New(l.part.Len())
		}
		for _, v := range l.Targets {
			l.waiting.Add(v)
		}
	}
	for _, seed := range l.Seeds {
		if seed.Place.Partition() == l.part.Index {
			l.take(offer{seed.Place, seed.Place, seed.Cost})
		}
	}
}

func (l *lane) take(o offer) {
	if known := l.labels.at(o.To.Slot(), o.To.State()); o.Cost <= l.Limit && scoreOf(o.Cost) > known.score {
		*known = label{scoreOf(o.Cost), o.Via}
		l.open.Push(o.Cost, uint64(o.To))
	} else if scoreOf(o.Cost) == known.score {
		l.absorb(known, o.To, o.Via)
	}
}

// absorb lets a seed give way to an equally cheap way through it, which leaves far fewer origins.
func (l *lane) absorb(known *label, at, via Place) {
	if known.via == at && !l.keepsParents {
		known.via = via
	}
}

// pending returns the least cost that is still to be looked at.
func (l *lane) pending() (cost float64, ok bool) {
	if len(l.open) == 0 || l.open[0].Cost() > l.Limit {
		return 0, false
	}
	return l.open[0].Cost(), true
}

// settle follows the edges of all open places up to a cost, the cheapest first, and returns their number.
func (l *lane) settle(t *pregel.Thread, horizon float64) (settled int) {
	for len(l.open) > 0 && l.open[0].Cost() <= min(horizon, l.Limit) && l.mayGoOn(t) {
		top := l.open.Pop()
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
			l.relax(place.Slot(), place.State(), cost, via)
		} else {
			l.states = l.Next(l.states[:0], place.Slot(), place.State())
			for _, state := range l.states {
				if !l.mayGoOn(t) {
					break
				}
				l.relax(place.Slot(), state, cost, via)
			}
		}
		settled++
	}
	return settled
}

// mayGoOn fails the job if the labels are over the budget. It is asked before each list of edges, since one
// hub may be followed into thousands of states.
func (l *lane) mayGoOn(t *pregel.Thread) bool {
	if l.labels.extra > l.Budget {
		t.Fail(fmt.Errorf("the search needs more than its budget of %d MiB for the states of the path; "+
			"shorten the path, or raise --memory", l.Budget>>20))
	}
	return !t.Interrupted()
}

func (l *lane) arrive(place Place, cost float64) {
	if l.missing > 0 && place.State() == 0 && l.waiting.Has(place.Slot()) {
		l.missing--
		if l.missing == 0 {
			l.open, l.Limit = l.open[:0], cost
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

func (l *lane) relax(v, state uint32, cost float64, via Place) {
	out := &l.part.Out
	layer := l.labels.layer(state)
	ghosts := l.part.GhostBase()
	weights := out.Weights
	own := At(0, state) | Place(l.part.Index)<<48
	for at := out.Start[v]; at < out.Start[v+1]; at++ {
		w, further := out.Neighbors[at], cost+1
		if len(weights) > 0 {
			further = cost + weights[at]
		}
		known := l.labels.in(layer, w, state)
		if scoreOf(further) == known.score && w < ghosts {
			l.absorb(known, own|Place(w), via)
		}
		if scoreOf(further) <= known.score || further > l.Limit {
			continue
		}
		*known = (label{scoreOf(further), via})
		if w < ghosts {
			l.open.Push(further, uint64(own|Place(w)))
			mem.Prefetch(&out.Start[w])
		} else {
			l.offers = append(l.offers, offer{At(graph.ID(l.part.ID(w)), state), via, further})
		}
	}
}

// result is for when the search has ended everywhere.
func (l *lane) result(nearest Found) Result {
	r := Result{Nearest: nearest, Origins: l.origins, Arrivals: make([]Arrival, len(l.Targets)), labels: &l.labels}
	for i, v := range l.Targets {
		if known := l.labels.peek(v); known.score != 0 {
			r.Arrivals[i] = Arrival{true, known.cost(), known.via}
		}
	}
	return r
}

// meanWeight looks at a sample of the partition's edges, and is never 0.
func (s *Searcher) meanWeight() float64 {
	const samples = 64
	weights, mean := s.part.Out.Weights, 0.0
	if len(weights) == 0 {
		return 1
	}
	for i := range samples {
		mean += weights[i*len(weights)/samples] / samples
	}
	return max(mean, math.Ldexp(1, -1000))
}
