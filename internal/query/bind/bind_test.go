package bind

import (
	"fmt"
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// want runs a binding in one process and on partitions. It compares the result and the warnings of the master.
func want(t *testing.T, result string, binding func(*pregel.Driver, func(string)) (any, error), warnings ...string) {
	t.Helper()
	var b graph.Builder
	b.AddVertex("alice", "Person")
	b.AddVertex("http://x/bob", "http://x/Robot")
	b.AddEdge("alice", "knows", "http://x/bob")
	b.AddEdge("alice", "http://x/owns", "http://x/bob")
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	for _, setup := range []graphtest.Setup{{}, {Partitions: 3}} {
		got, err := graphtest.Run(setup, g, func(d *pregel.Driver) (lines []string, err error) {
			bound, err := binding(d, func(warning string) { lines = append(lines, warning) })
			return append(lines, fmt.Sprint(bound)), err
		})
		if want := slices.Concat(warnings, []string{result}); err != nil || !slices.Equal(got, want) {
			t.Errorf("on %v: got %q, %v, want %q", setup, got, err, want)
		}
	}
}

var prefixes = map[string]string{"x": "http://x/"}

func TestPaths(t *testing.T) {
	want(t, "[http://x/owns knows nows]", func(d *pregel.Driver, warn func(string)) (any, error) {
		e, err := pathexpr.Parse("knows/x:owns/nows/nows", Namespaces(d, "", prefixes))
		if err != nil {
			return nil, err
		}
		Paths(d, warn, &e)
		return e.AllLabels(), nil
	}, `the graph has no edge label "nows"`+suggest.Hint([]string{"knows"}))
}

func TestEdgeLabels(t *testing.T) {
	want(t, "[http://x/owns absent]", func(d *pregel.Driver, warn func(string)) (any, error) {
		return EdgeLabels(d, warn, Namespaces(d, "", prefixes), []string{"x:owns", "absent"}), nil
	}, `the graph has no edge label "absent"`)
}

func TestVertexLabels(t *testing.T) {
	want(t, "[http://x/Robot Persons false]", func(d *pregel.Driver, warn func(string)) (any, error) {
		spelling, err := VertexLabels(d, warn, []string{"<http://x/Robot>", "Persons"})
		if err != nil {
			return nil, err
		}
		return []any{spelling("<http://x/Robot>"), spelling("Persons"), spelling("") == product.NoLabel}, nil
	}, `no vertex has the label "Persons"`+suggest.Hint([]string{"Person"}))
}

func TestEnds(t *testing.T) {
	want(t, "[true 2 [alise] false]", func(d *pregel.Driver, warn func(string)) (any, error) {
		from, to, err := Ends(d, warn, Namespaces(d, "", prefixes), []string{"alice", "x:bob", "alise", "alice"}, nil)
		return []any{from.Bound, len(from.IDs), from.Unknown, to.Bound}, err
	}, `the graph has no vertex "alise"`+suggest.Hint([]string{"alice"}))
}

func TestVertices(t *testing.T) {
	want(t, "[true false]", func(d *pregel.Driver, warn func(string)) (any, error) {
		alice, nobody := []string{"<alice>", "alice"}, []string{"<nobody>", "nobody"}
		found, err := Vertices(d, warn, [][]string{alice, nobody, nobody})
		_, hasAlice := found.First(alice)
		_, hasNobody := found.First(nobody)
		return []bool{hasAlice, hasNobody}, err
	}, `the graph has no vertex "<nobody>"`)
}
