package bitsearch

import (
	"math"
	"math/bits"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// MaxStates is the most states for which a search keeps a bit at every vertex.
	MaxStates = 64
	// NoLimit lets a search take any number of supersteps.
	NoLimit = math.MaxInt

	frontierPhase = "frontier-search"
)

// From answers a search from one start, as the phase "frontier-search", and returns the number of answers. It ignores
// the search's own starts and pruning. It ends as soon as it has found all vertices of a bound end.
//
// If the search is not over after limit supersteps, it stops and returns answered, which is else nil. A search that
// takes over passes that as its Answered. An automaton of more than MaxStates states is searched without a limit.
func From(
	d *pregel.Driver, s product.Search, start product.Start, limit int,
) (count int64, answered func(pregel.Slot) bool, err error) {
	one := single{s, start, []string{start.Name}}
	if len(s.Automaton.States) > MaxStates {
		count, err = product.Total(pregel.RunVertices(d, frontierPhase, newWide(one)))
		return count, nil, err
	}
	f := &frontier{single: one, driver: d, limit: limit}
	f.states, f.final = s.Automaton.WithOneFinal()
	if limit != NoLimit {
		f.matched = pregel.NewValues[bool](d)
	}
	totals, err := pregel.RunPartitions(d, frontierPhase, f.program())
	if err != nil {
		return 0, nil, err
	}
	if stopped.Get(totals) > 0 {
		answered = func(v pregel.Slot) bool { return f.matched.Local()[v] }
	}
	return product.Answers.Get(totals), answered, nil
}

// single is what the programs that search from one start have in common.
type single struct {
	search product.Search
	start  product.Start
	// names has the name of the start, as a batch of one.
	names []string
}

// stopAtGoals ends the search once it has found every vertex of a bound end.
func (s *single) stopAtGoals(m *pregel.Master) {
	if s.search.To.Bound && product.Answers.Get(m) == int64(len(s.search.To.IDs)) {
		m.Stop()
	}
}

// finder is a pregel.Vertex or a pregel.Thread.
type finder interface {
	pregel.Writer
	ThreadIndex() int
}

// emit gives the answer that ends at a vertex.
func (s *single) emit(by finder, v pregel.Slot, name func(pregel.Slot) string) {
	if s.search.ByName != nil {
		s.search.ByName.Add(by, s.names, 1, name(v))
	} else if s.search.BySlot != nil {
		s.search.BySlot(by.ThreadIndex(), s.start.ID, 1, v)
	}
}

// frontier is the program of From.
type frontier struct {
	single
	partitioned
	driver *pregel.Driver
	states []automaton.State
	final  uint32
	limit  int
	// matched, if there is a limit, marks the vertices at which a match has ended.
	matched *pregel.Values[bool]
}

// stopped counts the partitions that had work left at the limit.
var stopped = pregel.NewAggregator(pregel.Sum[int64]())

func (*frontier) Globals() []pregel.Global { return []pregel.Global{product.Answers, stopped} }

// frontierWithGoals has the master hook that only a search with a bound end needs. On a cluster a hook costs a
// round trip in every superstep.
type frontierWithGoals struct{ *frontier }

func (f frontierWithGoals) AfterSuperstep(m *pregel.Master) { f.stopAtGoals(m) }

func (f *frontier) program() pregel.PartitionProgram[seenSets, crossing] {
	if f.search.To.Bound {
		return frontierWithGoals{f}
	}
	return f
}

func (f *frontier) Compute(p *partition, inbox []crossing) {
	p.Halt()
	if p.Superstep() == f.limit {
		stopped.Add(p, 1)
		return
	}
	if owner, v := p.Locate(f.start.ID); p.Superstep() == 0 && owner == p.Partition() {
		inbox = []crossing{{0, []uint32{v}}}
	}
	if len(inbox) == 0 {
		return
	}
	f.bind(p, f.driver, f.states)
	found := 0
	f.spread(p, inbox, func(state uint32, own []group) bool {
		if state == f.final {
			found += f.report(p, own)
		}
		return !f.search.To.Bound || product.Answers.Get(p)+int64(found) < int64(len(f.search.To.IDs))
	})
	product.Answers.Add(p, int64(found))
}

// report emits the answers that end at some vertices, and returns their number.
func (f *frontier) report(p *partition, own []group) (count int) {
	if f.search.To.Bound || f.search.Answered != nil || f.matched != nil {
		own = f.keepAnswers(p, own)
	}
	for _, g := range own {
		count += bits.OnesCount64(g.Bits)
	}
	if f.search.ByName != nil || f.search.BySlot != nil {
		const groupsAtOnce = 64
		p.Parallel(len(own), groupsAtOnce, func(t *pregel.Thread, lo, hi int) {
			name := t.Name
			for _, g := range own[lo:hi] {
				for v := range g.Slots {
					f.emit(t, v, name)
				}
			}
		})
	}
	return count
}

// keepAnswers records the matches, and keeps those that are answers.
func (f *frontier) keepAnswers(p *partition, own []group) (kept []group) {
	for _, g := range own {
		for v := range g.Slots {
			if f.matched != nil {
				f.matched.Local()[v] = true
			}
			if !f.search.IsAnswer(p.ID(v), v) {
				g.Bits &^= 1 << (v & 63)
			}
		}
		if g.Bits != 0 {
			kept = append(kept, g)
		}
	}
	return kept
}
