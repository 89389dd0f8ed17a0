package rpq

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/automaton"
	"github.com/superstep-graph/superstep/pregel"
)

// Costs are in the time that it takes to follow one edge in a partition's local evaluation.
const (
	// masterCost is that of sending a cross edge or an input node to the master and linking it there.
	masterCost  = 1
	barrierCost = 1000
	// minPatience lets the search of a small world end by messages.
	minPatience = 24
	// linkedBytes is what the master needs for a cross edge or an input node, at most.
	linkedBytes = 72
	// smallBorder is the most cross edges and input nodes that the master searches from many starts
	// faster than the partitions could pass them around.
	smallBorder = 1 << 17
)

// border describes the product of graph and automaton: its edges, those of them that cross a border,
// and the nodes that these enter.
type border struct{ Edges, Cross, Inputs int64 }

// chooseStrategy weighs barriers against local accessibility graphs, which cost the same however little
// of them a search needs. So they pay only where a search would pass many barriers.
func (p *plan) chooseStrategy(d *pregel.Driver) error {
	switch p.strategy = Pregel; {
	case d.Partitions() == 1:
		p.why = "there is one partition"
		return nil
	case !p.automaton.HasCycle():
		p.why = "the path has no closure, so its length bounds the supersteps"
		return nil
	case len(p.automaton.States) > maxBitStates:
		p.why = "the automaton is large"
		return nil
	}
	totals, err := pregel.RunPartitions(d, "survey", survey{p.automaton, statistics{d}})
	if err != nil {
		return err
	}
	b := surveyed.Get(totals)
	size := b.Cross + b.Inputs
	switch p.why = fmt.Sprintf("the path's %d edges have about %d cross edges and %d input nodes", b.Edges, b.Cross, b.Inputs); {
	case size*linkedBytes > p.budget:
		p.why += ", too many for the master"
	case p.method == oneByOne:
		cost := b.Edges/int64(d.Partitions()) + masterCost*size
		if p.patience = minPatience; !(statistics{d}).isThin(p.automaton) {
			p.patience += int(cost / barrierCost)
		}
		p.why += fmt.Sprintf("; few starts need few of them, and onepass takes over after %d supersteps", p.patience)
	case size <= smallBorder && (p.start.bound || findRareStep(p.automaton, statistics{d}) == nil):
		p.strategy, p.why = OnePass, p.why+", few enough for the master to search from all starts"
	default:
		p.why += "; the partitions search them from many starts faster than the master"
	}
	return nil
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
type survey struct {
	automaton *automaton.Automaton
	stats     statistics
}

var surveyed = pregel.NewAggregator(pregel.Combine(func(a, b border) border {
	return border{a.Edges + b.Edges, a.Cross + b.Cross, a.Inputs + b.Inputs}
}))

func (survey) Globals() []pregel.Global { return []pregel.Global{surveyed} }

func (s survey) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	sampled := map[pregel.Selector]border{}
	for _, state := range s.automaton.States {
		for _, move := range state.Moves {
			along := selectorFor(move.Step).Reversed()
			b, known := sampled[along]
			if !known {
				if b = sample(p.Thread, p.Select(along), move.Negated); p.Partition() == 0 {
					b.Edges = s.stats.of(move.Step).edges
				}
				sampled[along] = b
			}
			surveyed.Add(p, b)
		}
	}
}

func sample(t *pregel.Thread, entering *pregel.Edges, fromAll bool) (b border) {
	const sampleSize = 256
	count, pick := t.Len(), func(i int) pregel.Slot { return pregel.Slot(i) }
	if !fromAll {
		owners := entering.Owners()
		count, pick = len(owners), func(i int) pregel.Slot { return owners[i] }
	}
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
