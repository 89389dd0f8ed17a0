package witness

import (
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/testkit/pathtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

// walks is a Sink that keeps all.
type walks struct {
	mutex sync.Mutex
	all   [][]Hop
}

func (w *walks) Add(_ pregel.Writer, walk []Hop) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.all = append(w.all, slices.Clone(walk))
}

func (*walks) Flush(pregel.Writer) {}

// isMatch reports whether a walk follows edges of the graph, and spells the path.
func isMatch(c pathtest.Case, states []automaton.State, walk []Hop) bool {
	line := graphtest.Model{Vertices: len(walk)}
	for i, hop := range walk[1:] {
		near, far := i, i+1
		if hop.Backward {
			near, far = far, near
		}
		isEdge := func(e graphtest.Edge) bool {
			return e.Label == hop.Label &&
				graphtest.Name(e.Source) == walk[near].Vertex && graphtest.Name(e.Target) == walk[far].Vertex
		}
		if int(hop.Depth) != i+1 || !slices.ContainsFunc(c.Edges, isEdge) {
			return false
		}
		line.Edges = append(line.Edges, graphtest.Edge{Source: near, Target: far, Label: hop.Label})
	}
	for n, distance := range pathtest.Distances(line, states, pathtest.Node{}) {
		if n.Vertex == len(walk)-1 && distance == n.Vertex && states[n.State].Accepting {
			return true
		}
	}
	return false
}

func TestEachAnswerHasAShortestMatchingWalk(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 12)
		var found walks
		count, err := pathtest.Run(c, func(d *pregel.Driver, s product.Search) (int64, error) {
			return Search(d, s, &found)
		})
		want := c.Answers()
		if err != nil || count != int64(len(want)) {
			t.Fatalf("got %d answers and %v, want %d", count, err, len(want))
		}
		forward, backward := c.Automaton(), automaton.Compile(c.Expr().Inverse())
		var listed pathtest.Collector
		for _, walk := range found.all {
			pair := pathtest.Pair{Source: walk[0].Vertex, Target: walk[len(walk)-1].Vertex}
			listed.Keep(pair)
			if len(walk)-1 != want[pair] || !isMatch(c, forward.States, walk) {
				t.Fatalf("got %v, want a match of %d edges", walk, want[pair])
			}
			Reverse(walk)
			if walk[0].Vertex != pair.Target || !isMatch(c, backward.States, walk) {
				t.Fatalf("reversed, %v is no match of the inverse path", walk)
			}
		}
		listed.Want(t, want)
	})
}
