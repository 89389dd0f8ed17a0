package plan

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/query/stats"
	"github.com/superstep-graph/superstep/internal/search/bitsearch"
)

const (
	// A superstep of a deep search takes a fifth as long as OnePass does for this many edges.
	edgesPerBarrier = 24_000
	// minSupersteps lets the search of a small world end by messages.
	minSupersteps = 16
	// linkedBytes is what the master needs for a cross edge or an input node, at most.
	linkedBytes = 72
	// From this many starts on, searches by messages take several rounds, and local graphs are used often.
	manyStarts = 512
	// The master searches on one thread, which keeps up with a few partitions, or with a small border.
	fewPartitions, smallBorder = 8, 1 << 17
)

// chooseStrategy weighs barriers against local accessibility graphs, which cost the same however little
// of them a search needs. So they pay only where a search would pass many barriers.
func (p *Plan) chooseStrategy() error {
	d, a := p.driver, p.automaton
	edges := stats.ProductEdges(d, a)
	p.strategy = Pregel
	switch {
	case d.Partitions() == 1:
		p.why = "there is one partition"
	case len(a.States) > bitsearch.MaxStates:
		p.why = "the automaton is large"
	case p.method == oneByOne && !a.HasCycle():
		p.why = "the starts are few, and the length of the path bounds the supersteps"
	case p.method == oneByOne:
		p.superstepLimit = minSupersteps
		if !stats.IsThin(d, a) {
			p.superstepLimit += int(edges / edgesPerBarrier)
		}
		p.why = fmt.Sprintf("few starts may need little of the path's %d edges; onepass takes over after %d supersteps",
			edges, p.superstepLimit)
	case !p.start.Bound && findRareStep(d, a) != nil:
		p.why = "a rare step leaves few starts"
	default:
		return p.chooseByBorder(edges)
	}
	return nil
}

// chooseByBorder is for many starts on several partitions. edges is the number that the product has.
func (p *Plan) chooseByBorder(edges int64) error {
	d, a := p.driver, p.automaton
	b, err := stats.Survey(d, a)
	if err != nil {
		return err
	}
	size := b.Cross + b.Inputs
	fits := size*linkedBytes <= p.budget && (size <= smallBorder || d.Partitions() <= fewPartitions)
	mayGather := fits && a.HasCycle()
	p.why = fmt.Sprintf("the path's %d edges have about %d cross edges and %d input nodes; ", edges, b.Cross, b.Inputs)
	switch {
	case mayGather && stats.IsThin(d, a):
		p.strategy = OnePass
		p.why += "they hardly fork, so paths may be long"
	case mayGather && p.starts >= manyStarts && 2*stats.Cost(d, a, p.start.End, nil) > float64(edges):
		p.strategy = OnePass
		p.why += "the master can search them, and many starts share them"
	case 5*b.Cross > 2*edges:
		p.strategy = Join
		p.why += "many steps need a barrier anyway, and searches that keep in step share more work"
	default:
		p.why += "most steps stay within a partition"
	}
	return nil
}
