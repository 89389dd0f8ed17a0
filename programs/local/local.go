// Package local has the queries that look only around one vertex: its neighbours within some hops, and
// random walks. They cost what they visit, however large the graph, and stream what they find.
package local

import (
	"cmp"
	"fmt"

	"github.com/superstep-graph/superstep/pregel"
)

// Direction says which edges are followed.
type Direction string

// The directions. The zero value is Out.
const (
	Out  Direction = "out"
	In   Direction = "in"
	Both Direction = "both"
)

func (d Direction) check() error {
	d = cmp.Or(d, Out)
	if d != Out && d != In && d != Both {
		return fmt.Errorf("unknown direction %q; choose out, in or both", d)
	}
	return nil
}

func (d Direction) sides(t *pregel.Thread) (sides []*pregel.Edges) {
	if d != In {
		sides = append(sides, t.Select(pregel.Out()))
	}
	if d == In || d == Both {
		sides = append(sides, t.Select(pregel.In()))
	}
	return sides
}

// Visit is a vertex with the number of steps that lead to it. The start has 0.
type Visit struct {
	Vertex string
	Steps  int
}

// visitStream hands out the visits of a program, and counts them.
type visitStream struct{ stream *pregel.Stream[Visit] }

var emitted = pregel.NewAccumulator(pregel.Sum[int64]())

func (visitStream) Globals() []pregel.Global { return []pregel.Global{emitted} }

func (s visitStream) emit(w pregel.Writer, v Visit) {
	s.stream.Emit(w, v)
	emitted.Add(w, 1)
}

func count(totals pregel.Totals, err error) (int64, error) {
	if err != nil {
		return 0, err
	}
	return emitted.Get(totals), nil
}

// MaxSteps bounds hops and steps.
const MaxSteps = 1_000_000

func checkSteps(what string, n int) error {
	if n < 0 || n > MaxSteps {
		return fmt.Errorf("the %s must be from 0 to the limit of %d", what, MaxSteps)
	}
	return nil
}
