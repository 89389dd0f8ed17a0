package stats

import (
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// Border describes where the product of graph and automaton is cut by the partitions.
type Border struct {
	// Cross counts its edges between partitions, and Inputs the nodes that these enter.
	Cross, Inputs int64
}

// Survey estimates the border from a sample of the vertices that each move enters. It is a phase.
func Survey(d *pregel.Driver, a *automaton.Automaton) (Border, error) {
	totals, err := pregel.RunPartitions(d, "survey", survey{a})
	if err != nil {
		return Border{}, err
	}
	return surveyed.Get(totals), nil
}

// survey is the program of Survey.
type survey struct{ automaton *automaton.Automaton }

var surveyed = pregel.NewAggregator(pregel.Combine(func(a, b Border) Border {
	return Border{a.Cross + b.Cross, a.Inputs + b.Inputs}
}))

func (survey) Globals() []pregel.Global { return []pregel.Global{surveyed} }

func (s survey) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	sampled := map[pregel.Selector]Border{}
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

// Candidates numbers the own vertices from which to sample those that have some edges. With all, which is for
// edges whose owners it would take a scan to find, these are all vertices.
func Candidates(t *pregel.Thread, edges *pregel.Edges, all bool) (count int, pick func(int) pregel.Slot) {
	if all {
		return t.Len(), func(i int) pregel.Slot { return pregel.Slot(i) }
	}
	owners := edges.Owners()
	return len(owners), func(i int) pregel.Slot { return owners[i] }
}

func sample(t *pregel.Thread, entering *pregel.Edges, fromAll bool) (b Border) {
	const sampleSize = 256
	count, pick := Candidates(t, entering, fromAll)
	stride := 1 + count/sampleSize
	// The first slots may hold the hubs, which are no fair sample.
	for i := stride / 2; i < count; i += stride {
		cross := 0
		for _, w := range t.Neighbors(pick(i), entering) {
			if int(w) >= t.Len() {
				cross++
			}
		}
		b.Cross += int64(cross * stride)
		b.Inputs += int64(min(cross, 1) * stride)
	}
	return b
}
