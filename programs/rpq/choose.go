package rpq

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// A superstep of a deep search takes a fifth as long as OnePass does for this many edges.
	edgesPerBarrier = 24_000
	// minPatience lets the search of a small world end by messages.
	minPatience = 16
	// linkedBytes is what the master needs for a cross edge or an input node, at most.
	linkedBytes = 72
	// From this many starts on, searches by messages take several rounds, and local graphs are used often.
	manyStarts = 512
	// The master searches on one thread, which keeps up with a few partitions, or with a small border.
	fewPartitions, smallBorder = 8, 1 << 17
)

// border describes the product of graph and automaton: its edges that cross a border, and the nodes that
// these enter.
type border struct{ Cross, Inputs int64 }

// chooseStrategy weighs barriers against local accessibility graphs, which cost the same however little
// of them a search needs. So they pay only where a search would pass many barriers.
func (p *plan) chooseStrategy(d *pregel.Driver) error {
	stats := statistics{d}
	edges := stats.productEdges(p.automaton)
	p.strategy = Pregel
	switch {
	case d.Partitions() == 1:
		p.why = "there is one partition"
	case len(p.automaton.States) > maxBitStates:
		p.why = "the automaton is large"
	case p.method == oneByOne && !p.automaton.HasCycle():
		p.why = "the starts are few, and the length of the path bounds the supersteps"
	case p.method == oneByOne:
		p.patience = minPatience
		if !stats.isThin(p.automaton) {
			p.patience += int(edges / edgesPerBarrier)
		}
		p.why = fmt.Sprintf("few starts may need little of the path's %d edges; onepass takes over after %d supersteps", edges, p.patience)
	case !p.start.bound && findRareStep(p.automaton, stats) != nil:
		p.why = "a rare step leaves few starts"
	default:
		return p.chooseByBorder(stats, edges)
	}
	return nil
}

func (p *plan) chooseByBorder(stats statistics, edges int64) error {
	totals, err := pregel.RunPartitions(stats.d, "survey", survey{p.automaton})
	if err != nil {
		return err
	}
	b := surveyed.Get(totals)
	size := b.Cross + b.Inputs
	fits := size*linkedBytes <= p.budget && (size <= smallBorder || stats.d.Partitions() <= fewPartitions)
	p.why = fmt.Sprintf("the path's %d edges have about %d cross edges and %d input nodes; ", edges, b.Cross, b.Inputs)
	switch {
	case fits && p.automaton.HasCycle() && stats.isThin(p.automaton):
		p.strategy, p.why = OnePass, p.why+"they hardly fork, so paths may be long"
	case fits && p.automaton.HasCycle() && p.starts >= manyStarts && 2*stats.cost(p.automaton, p.start, nil) > float64(edges):
		p.strategy, p.why = OnePass, p.why+"the master can search them, and many starts share them"
	case 5*b.Cross > 2*edges:
		p.strategy, p.why = Join, p.why+"many steps need a barrier anyway, and searches that keep in step share more work"
	default:
		p.why += "most steps stay within a partition"
	}
	return nil
}

func (s statistics) productEdges(a *automaton.Automaton) (edges int64) {
	for _, state := range a.States {
		for _, move := range state.Moves {
			edges += s.of(move.Step).edges
		}
	}
	return edges
}

// isThin reports whether the edges of the automaton's steps hardly ever fork or meet, so that a search
// which does not end soon is on a long path.
func (s statistics) isThin(a *automaton.Automaton) bool {
	for _, state := range a.States {
		for _, move := range state.Moves {
			if t := s.of(move.Step); 10*t.edges > 11*min(t.from, t.to) || move.Negated && t.edges > s.d.NumVertices() {
				return false
			}
		}
	}
	return true
}

// survey estimates the border from a sample of the vertices that each move enters.
type survey struct{ automaton *automaton.Automaton }

var surveyed = pregel.NewAggregator(pregel.Combine(func(a, b border) border {
	return border{a.Cross + b.Cross, a.Inputs + b.Inputs}
}))

func (survey) Globals() []pregel.Global { return []pregel.Global{surveyed} }

func (s survey) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	sampled := map[pregel.Selector]border{}
	for _, state := range s.automaton.States {
		for _, move := range state.Moves {
			if p.Interrupted() {
				return
			}
			along := product.Selector(move.Step).Reversed()
			b, known := sampled[along]
			if !known {
				b = sample(p.Thread, p.Select(along), move.Negated)
				sampled[along] = b
			}
			surveyed.Add(p, b)
		}
	}
}

// candidatesOf numbers the vertices that have some edges or, where finding those would take a scan, all.
func candidatesOf(t *pregel.Thread, edges *pregel.Edges, all bool) (count int, pick func(int) pregel.Slot) {
	if all {
		return t.Len(), func(i int) pregel.Slot { return pregel.Slot(i) }
	}
	owners := edges.Owners()
	return len(owners), func(i int) pregel.Slot { return owners[i] }
}

func sample(t *pregel.Thread, entering *pregel.Edges, fromAll bool) (b border) {
	const sampleSize = 256
	count, pick := candidatesOf(t, entering, fromAll)
	stride := 1 + count/sampleSize
	// The first slots may hold the hubs, which are no fair sample.
	for i := stride / 2; i < count; i += stride {
		cross := 0
		for _, w := range t.Neighbors(pick(i), entering) {
			if int(w) >= t.Len() {
				cross++
			}
		}
		b.Cross, b.Inputs = b.Cross+int64(cross*stride), b.Inputs+int64(min(cross, 1)*stride)
	}
	return b
}
