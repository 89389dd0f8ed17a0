// Package pathtest tests the searches for regular paths. It draws random cases, and answers them by a plain
// breadth-first search of a graphtest.Model.
package pathtest

import (
	"maps"
	"slices"
	"sync"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
)

// Labels are those of the edges in a drawn case.
var Labels = []string{"p", "q", "r"}

// paths covers the kinds of automaton: with and without cycles, with several accepting states, with moves into
// state 0, with empty moves, with families, and with over 64 states.
var paths = []string{
	"p", "p/q", "p/q/^p/r", "p+", "p*", "(p|^q)*/r", "p/q?", "p?/q?/r?", "_/!p", "(p/q)*", "(p/^p)+|q/r*", "_{2,3}",
	"absent|q+", "p{0}", "p{,14}/q", "((p?/q?){,13}/r?){,12}", "(p|q){70}", "_{2,80}",
}

// Case is a search of a small graph.
type Case struct {
	graphtest.Model
	Setup graphtest.Setup
	Path  string
	// From and To list the vertices allowed at either end. Nil allows all.
	From, To []int
}

// Pair is an answer.
type Pair struct{ Source, Target string }

// Draw returns a random case.
func Draw(t *rapid.T, maxVertices int) Case {
	c := Case{
		Model: graphtest.Draw(t, maxVertices, Labels...),
		Setup: graphtest.DrawSetup(t),
		Path:  rapid.SampledFrom(paths).Draw(t, "path"),
	}
	some := rapid.SliceOfNDistinct(rapid.IntRange(0, c.Vertices-1), 1, min(5, c.Vertices), rapid.ID)
	if rapid.Bool().Draw(t, "sources are given") {
		c.From = some.Draw(t, "sources")
	}
	if rapid.Bool().Draw(t, "targets are given") {
		c.To = some.Draw(t, "targets")
	}
	return c
}

// Expr returns the parsed path.
func (c Case) Expr() *pathexpr.Expr {
	e, err := pathexpr.Parse(c.Path, rdf.Namespaces{})
	if err != nil {
		panic(err)
	}
	return e
}

// Automaton returns that of the path.
func (c Case) Automaton() *automaton.Automaton { return automaton.Compile(c.Expr()) }

// Node is a vertex in a state.
type Node struct{ Vertex, State int }

// Distances returns the nodes that some seeds lead to, each with the fewest edges that do so.
func Distances(m graphtest.Model, states []automaton.State, seeds ...Node) map[Node]int {
	touching := make([][]graphtest.Edge, m.Vertices)
	for _, e := range m.Edges {
		touching[e.Source] = append(touching[e.Source], e)
		touching[e.Target] = append(touching[e.Target], e)
	}
	distances := map[Node]int{}
	var queue []Node
	var reach func(n Node, distance int)
	reach = func(n Node, distance int) {
		if _, seen := distances[n]; seen {
			return
		}
		distances[n] = distance
		queue = append(queue, n)
		for _, to := range states[n.State].Free {
			reach(Node{n.Vertex, to}, distance)
		}
	}
	for _, seed := range seeds {
		reach(seed, 0)
	}
	for ; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		for _, move := range states[n.State].Moves {
			for _, e := range touching[n.Vertex] {
				near, far := e.Source, e.Target
				if move.Backward {
					near, far = far, near
				}
				if near == n.Vertex && move.Matches(e.Label) {
					reach(Node{far, move.To}, distances[n]+1)
				}
			}
		}
	}
	return distances
}

// Answers returns the pairs of the case, each with the length of a shortest matching walk.
func (c Case) Answers() map[Pair]int {
	states := c.Automaton().States
	answers := map[Pair]int{}
	for source := range c.Vertices {
		if c.From != nil && !slices.Contains(c.From, source) {
			continue
		}
		for n, distance := range Distances(c.Model, states, Node{source, 0}) {
			if !states[n.State].Accepting || c.To != nil && !slices.Contains(c.To, n.Vertex) {
				continue
			}
			pair := Pair{graphtest.Name(source), graphtest.Name(n.Vertex)}
			if known, ok := answers[pair]; !ok || distance < known {
				answers[pair] = distance
			}
		}
	}
	return answers
}

// End looks up some vertices. Nil gives a free end.
func End(d *pregel.Driver, vertices []int) (product.End, error) {
	var names []string
	for _, v := range vertices {
		names = append(names, graphtest.Name(v))
	}
	ids, err := d.Lookup(names...)
	return product.End{Bound: vertices != nil, IDs: slices.Sorted(maps.Values(ids))}, err
}

// Run runs a job on the case's graph, and gives it the case as a search without output.
func Run[R any](c Case, job func(*pregel.Driver, product.Search) (R, error), options ...pregel.Option) (R, error) {
	return graphtest.Run(c.Setup, c.Build(), func(d *pregel.Driver) (result R, err error) {
		s := product.Search{Automaton: c.Automaton()}
		s.From, err = End(d, c.From)
		if err != nil {
			return result, err
		}
		s.To, err = End(d, c.To)
		if err != nil {
			return result, err
		}
		return job(d, s)
	}, options...)
}

// Collector keeps the answers of all copies of a job. It is a product.NameSink.
type Collector struct {
	mutex sync.Mutex
	pairs []Pair
}

// Keep adds some answers.
func (c *Collector) Keep(pairs ...Pair) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.pairs = append(c.pairs, pairs...)
}

// Add keeps a group of answers.
func (c *Collector) Add(_ pregel.Writer, names []string, starts uint64, end string) {
	for i, name := range names {
		if starts>>i&1 != 0 {
			c.Keep(Pair{name, end})
		}
	}
}

// Flush does nothing.
func (*Collector) Flush(pregel.Writer) {}

// Want fails the test unless the collector has each wanted pair once, and no other.
func (c *Collector) Want(t rapid.TB, want map[Pair]int) {
	t.Helper()
	missing := maps.Clone(want)
	for _, pair := range c.pairs {
		if _, ok := missing[pair]; !ok {
			t.Fatalf("%v is wrong or repeated", pair)
		}
		delete(missing, pair)
	}
	if len(missing) > 0 {
		t.Fatalf("missing: %v", missing)
	}
}

// Check runs a search twice, to count and to list, and fails the test unless both agree with Answers.
func Check(t rapid.TB, c Case, search func(*pregel.Driver, product.Search) (int64, error)) {
	t.Helper()
	want := c.Answers()
	var listed Collector
	for _, out := range []product.Output{{}, {ByName: &listed}} {
		count, err := Run(c, func(d *pregel.Driver, s product.Search) (int64, error) {
			s.Output = out
			return search(d, s)
		})
		if err != nil || count != int64(len(want)) {
			t.Fatalf("%s on %v: got %d answers and %v, want %d", c.Path, c.Setup, count, err, len(want))
		}
	}
	listed.Want(t, want)
}
