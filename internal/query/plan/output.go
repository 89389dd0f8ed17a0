package plan

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/search/witness"
	"github.com/superstep-graph/superstep/pregel"
)

// Pair is any type for an answer by names.
type Pair interface {
	~struct{ Source, Target string }
}

// Count runs the plan and returns the number of answers.
func (p *Plan) Count() (int64, error) { return p.run(product.Output{}, nil) }

// Pairs runs a plan, hands the answers to sink as [pregel.NewStream] does, and returns their number.
func Pairs[P Pair](p *Plan, sink func([]P) error) (int64, error) {
	return p.run(product.Output{ByName: &pairStream[P]{pregel.NewStream(p.driver, sink), p.backward}}, nil)
}

// Witnesses runs a plan that was made for them, and returns the number of answers. sink gets a shortest walk
// for each, from its source to its target.
func (p *Plan) Witnesses(sink witness.Sink) (int64, error) {
	if p.backward {
		sink = reversingSink{sink}
	}
	return p.run(product.Output{}, sink)
}

// pairStream puts the start of a search and the end that it has found in the order of the query.
type pairStream[P Pair] struct {
	*pregel.Stream[P]
	backward bool
}

func (s *pairStream[P]) Add(w pregel.Writer, names []string, starts uint64, end string) {
	for ; starts != 0; starts &= starts - 1 {
		start := names[bits.TrailingZeros64(starts)]
		if s.backward {
			s.Emit(w, P{end, start})
		} else {
			s.Emit(w, P{start, end})
		}
	}
}

// reversingSink does the same for the walks of a search that runs backward.
type reversingSink struct{ witness.Sink }

func (s reversingSink) Add(w pregel.Writer, walk []witness.Hop) {
	witness.Reverse(walk)
	s.Sink.Add(w, walk)
}
