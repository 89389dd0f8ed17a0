// Package shortest runs shortest-path searches from many seeds, each with a cost of its own. No weight may be negative.
//
// A search is a partition program over places, which are pairs of a vertex and a state:
//
//   - In one partition it is Dijkstra's algorithm (dijkstra.go), and searches that are run together share the threads.
//   - Across partitions it is delta-stepping (deltastepping.go), and such searches share the barriers.
//   - On a graph with a contraction hierarchy, [Contracted] searches that instead.
//
// Every function that takes a phase's name must be called by all copies of a job, with equally many searches.
package shortest

import (
	"math"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// MaxStates is what a Place has room for.
const MaxStates = 1 << 16

// Place is a vertex of any partition, in a state: 16 bits of partition, 16 of state and 32 of slot.
type Place uint64

// At returns the place of a vertex in a state.
func At(v graph.ID, state uint32) Place {
	partition, slot := pregel.SplitID(v)
	return Place(partition)<<48 | Place(state)<<32 | Place(slot)
}

// Partition returns the owner of the vertex.
func (p Place) Partition() int { return int(p >> 48) }

// State returns the state.
func (p Place) State() uint32 { return uint32(p>>32) % MaxStates }

// Slot returns that of the vertex in its partition.
func (p Place) Slot() pregel.Slot { return pregel.Slot(p) }

// Vertex returns the id of the vertex.
func (p Place) Vertex() graph.ID { return pregel.JoinID(p.Partition(), p.Slot()) }

// Seed is a place where a search begins.
type Seed struct {
	Place Place
	Cost  float64
}

// Search is what one copy of a job knows of a search. Its functions are called for own vertices only.
type Search struct {
	// Seeds in other partitions are ignored.
	Seeds []Seed
	// Limit is the greatest cost of interest.
	Limit float64
	// Next appends the states in which the edges out of a place arrive. If it is nil, the state stays.
	Next func(states []uint32, v pregel.Slot, state uint32) []uint32
	// Goal, if set, ends the search at the cheapest places that it accepts, and gives them a tag.
	Goal func(v pregel.Slot, state uint32) (tag uint32, ok bool)
	// Targets are distinct own vertices whose costs are wanted, in state 0.
	Targets []pregel.Slot

	// keepsParents has each label name the place before it, and not the seed.
	keepsParents bool
}

// NoLimit lets a search go anywhere. A sum too large for a float is infinite, and still a cost.
var NoLimit = math.Inf(1)

// Found is a place with its cost, or the zero value.
type Found struct {
	Reached bool
	Cost    float64
	Place   Place
	Tag     uint32
}

// Cheaper returns the better of two, in whichever order they come.
func Cheaper(a, b Found) Found {
	if !b.Reached || a.Reached && (a.Cost < b.Cost || a.Cost == b.Cost && a.Place <= b.Place) {
		return a
	}
	return b
}

// Arrival is the cheapest way to a target.
type Arrival struct {
	Reached bool
	Cost    float64
	// Origin is the seed where it begins.
	Origin Place
}

// Result is what a search has found.
type Result struct {
	// Nearest is one of the cheapest goals, and the same in all copies.
	Nearest Found
	// Arrivals has one for each target.
	Arrivals []Arrival
	// Origins has the own seeds that an arrival in any partition may name. All others are reached as
	// cheaply from one of these.
	Origins []Place

	labels *labelTable
}

// Searcher runs searches on the graph of a job, and keeps their memory for the next. Each copy of the job has its own.
type Searcher struct {
	// Budget is the bytes that one search may hold in a partition for states other than 0.
	Budget int64

	driver *pregel.Driver
	local  pregel.LocalGraph
	out    *pregel.Edges
	// sampledWeight is 0 until meanWeight has set it.
	sampledWeight float64
	// locals has one for each thread, or across partitions one for each search.
	locals []*localSearch
}

// New returns a searcher for the graph that a driver runs on. What searches find is in no checkpoint,
// so the job takes no more.
func New(d *pregel.Driver) *Searcher {
	d.EndCheckpoints()
	local := d.Local()
	return &Searcher{Budget: 1 << 30, driver: d, local: local, out: local.Select(pregel.Out())}
}

// Within sets the budget, unless that is not positive.
func (s *Searcher) Within(budget int64) *Searcher {
	if budget > 0 {
		s.Budget = budget
	}
	return s
}

// searchesTogether is how many searches share the barriers of a cluster. Each has labels of its own.
const searchesTogether = 8

// Run runs searches that do not depend on each other.
func (s *Searcher) Run(phase string, searches ...Search) ([]Result, error) {
	if s.driver.Partitions() == 1 {
		return s.runSequential(phase, searches)
	}
	var results []Result
	for some := range slices.Chunk(searches, searchesTogether) {
		found, err := s.runDeltaStepping(phase, some)
		if err != nil {
			return nil, err
		}
		results = append(results, found...)
	}
	return results, nil
}

func (s *Searcher) provideLocals(n int) {
	for len(s.locals) < n {
		s.locals = append(s.locals, &localSearch{Searcher: s, labels: labelTable{slots: s.local.Slots()}})
	}
}

// Hop is a vertex of a walk.
type Hop struct {
	Name string
	Cost float64
	// Note is what the caller has said of it.
	Note string
}

// Annotator gives the note for an own vertex of a walk. It is told the state in which the walk comes to that vertex,
// and the one in which it comes to the next, or at the end the goal's tag.
type Annotator func(v pregel.Slot, state, next uint32) string

// Walk returns a cheapest walk from a seed to a goal, or nil if there is none. note may be nil.
func (s *Searcher) Walk(phase string, search Search, note Annotator) ([]Hop, error) {
	search.keepsParents = true
	results, err := s.Run(phase, search)
	if err != nil || !results[0].Nearest.Reached {
		return nil, err
	}
	end := results[0].Nearest
	labels := results[0].labels
	return Follow(s.driver, phase, end.Place, end.Tag, func(at Place, next uint32) (Hop, Place) {
		l := labels.at(at.Slot(), at.State())
		hop := Hop{Name: s.local.Name(at.Slot()), Cost: l.cost()}
		if note != nil {
			hop.Note = note(at.Slot(), at.State(), next)
		}
		return hop, l.via
	})
}

// Between returns a cheapest walk from a seed to a place in state 0, or nil if there is none.
func (s *Searcher) Between(phase string, from Seed, to Place) ([]Hop, error) {
	goal := func(v pregel.Slot, _ uint32) (uint32, bool) {
		return 0, v == to.Slot() && to.Partition() == s.local.Partition()
	}
	return s.Walk(phase, Search{Seeds: []Seed{from}, Limit: NoLimit, Goal: goal}, nil)
}
