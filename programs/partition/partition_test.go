package partition_test

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/partition"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

type job = pregel.Job[*pregel.Values[int]]

var (
	methods = map[string]func(parts int) job{
		"hash": partition.Hash, "range": partition.Range, "jabeja": partition.JaBeJa, "jabeja-star": partition.JaBeJaStar,
		"multilevel": partition.Multilevel,
		"weighted":   partition.MultilevelWeighted,
	}
	embedded = graphtest.Setup{Threads: 1}
)

func partsOf(t rapid.TB, setup graphtest.Setup, g *graph.Graph, method job) map[string]int {
	t.Helper()
	parts, err := graphtest.Values(setup, g, method)
	if err != nil {
		t.Fatal(err)
	}
	return parts
}

func build(t rapid.TB, names []string) *graph.Graph {
	var b graph.Builder
	for _, name := range names {
		b.AddVertex(name)
	}
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// quality is the oracle for Measure.
func quality(m graphtest.Model, partOf map[string]int, parts int) partition.Quality {
	q := partition.Quality{Parts: parts}
	inputs := map[int]bool{}
	sizes := make([]int, parts)
	for _, e := range m.Edges {
		if partOf[graphtest.Name(e.Source)] != partOf[graphtest.Name(e.Target)] {
			q.CrossEdges++
			q.CrossWeight += e.Weight
			inputs[e.Target] = true
		}
	}
	for _, part := range partOf {
		sizes[part]++
	}
	q.InputNodes = int64(len(inputs))
	q.Balance = float64(slices.Max(sizes)*parts) / float64(m.Vertices)
	return q
}

func TestMeasure(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 200, "a", "b")
		parts := rapid.IntRange(1, 9).Draw(t, "parts")
		want := map[string]int{}
		for v := range m.Vertices {
			want[graphtest.Name(v)] = store.HashOwner(graphtest.Name(v), parts)
		}
		got, err := graphtest.Run(graphtest.DrawSetup(t), m.Build(), func(d *pregel.Driver) (partition.Quality, error) {
			assignment, err := partition.Hash(parts)(d)
			if err != nil {
				return partition.Quality{}, err
			}
			return partition.Measure(assignment, parts)(d)
		})
		if err != nil || got != quality(m, want, parts) {
			t.Fatalf("got %+v, %v; want %+v", got, err, quality(m, want, parts))
		}
	})
}

// inNameOrder is the oracle for the order of names.
func inNameOrder(names []string) []string {
	number := func(name string) *big.Int { n, _ := new(big.Int).SetString(name, 10); return n }
	if slices.ContainsFunc(names, func(name string) bool { return number(name) == nil }) {
		return slices.Sorted(slices.Values(names))
	}
	return slices.SortedFunc(slices.Values(names), func(a, b string) int { return cmp.Or(number(a).Cmp(number(b)), cmp.Compare(a, b)) })
}

func TestRangeFollowsNameOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pattern := rapid.SampledFrom([]string{`[-+]?[0-9]{1,3}`, `-?[09]{17,22}`, `[a1\x00é]{1,11}`, `http://x/[ab]{0,12}`}).Draw(t, "pattern")
		names := rapid.SliceOfNDistinct(rapid.StringMatching(pattern), 0, 300, rapid.ID).Draw(t, "names")
		parts := rapid.SampledFrom([]int{1, 2, 7, 300}).Draw(t, "parts")
		setup := graphtest.DrawSetup(t)
		if strings.Contains(pattern, "?") {
			setup.Stripe = 0 // Stripes cannot place negative numbers.
		}
		got := partsOf(t, setup, build(t, names), partition.Range(parts))
		for i, name := range inNameOrder(names) {
			if got[name] != i*parts/len(names) {
				t.Fatalf("%q, number %d of %d, is in part %d", name, i, len(names), got[name])
			}
		}
	})
}

// shuffled builds the same graph with other slots.
func shuffled(t rapid.TB, m graphtest.Model, r *rand.Rand) *graph.Graph {
	var b graph.Builder
	for _, v := range r.Perm(m.Vertices) {
		b.AddVertex(graphtest.Name(v))
	}
	for _, i := range r.Perm(len(m.Edges)) {
		e := m.Edges[i]
		b.AddWeightedEdge(graphtest.Name(e.Source), e.Label, graphtest.Name(e.Target), e.Weight)
	}
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestPartsAreEvenAndDependOnlyOnTheGraph(t *testing.T) {
	for name, method := range methods {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(12) {
				r := rand.New(rand.NewPCG(seed, 1))
				vertices := 1 + r.IntN(1+r.IntN(400))
				parts := 1 + r.IntN(9)
				m := graphtest.Random(seed, vertices, r.IntN(4*vertices), "a", "b")
				setup := graphtest.Setup{Partitions: []int{0, 1, 2, 3, 7, 3}[seed%6], Threads: 1 + r.IntN(3), Stripe: r.IntN(2) * 50, FailAt: r.IntN(14)}
				want := partsOf(t, embedded, m.Build(), method(parts))
				if got := partsOf(t, setup, shuffled(t, m, r), method(parts)); !maps.Equal(got, want) {
					t.Fatalf("seed %d: other parts under %v", seed, setup)
				}
				most := float64((vertices+parts-1)/parts*parts) / float64(vertices)
				if name == "multilevel" || name == "weighted" {
					most = max(most, 1.03)
				}
				if balance := quality(m, want, parts).Balance; balance > most && name != "hash" {
					t.Fatalf("seed %d: the balance is %v", seed, balance)
				}
			}
		})
	}
}

func TestMethodsBeatHashOnTheirOwnMeasure(t *testing.T) {
	// The communities are the remainders of the names, which range cannot see.
	const vertices, parts = 1200, 4
	m := graphtest.Model{Vertices: vertices}
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 3 * vertices {
		e := graphtest.Edge{Source: r.IntN(vertices), Target: r.IntN(vertices), Weight: 1}
		if i%50 != 0 {
			e.Target += e.Source%parts - e.Target%parts
		}
		m.Edges = append(m.Edges, e)
	}
	of := func(name string) partition.Quality {
		return quality(m, partsOf(t, embedded, m.Build(), methods[name](parts)), parts)
	}
	hash := of("hash")
	for _, name := range []string{"multilevel", "jabeja"} {
		if q := of(name); 3*q.CrossEdges > hash.CrossEdges {
			t.Errorf("%s has %d cross edges, and hash %d", name, q.CrossEdges, hash.CrossEdges)
		}
	}
	if q := of("jabeja-star"); 2*q.InputNodes > hash.InputNodes {
		t.Errorf("jabeja-star has %d input nodes, and hash %d", q.InputNodes, hash.InputNodes)
	}
}

func TestWeightsCountOnlyIfAskedFor(t *testing.T) {
	m := graphtest.Model{Vertices: 4}
	for _, e := range [][3]int{{0, 1, 1}, {1, 0, 1}, {2, 3, 1}, {3, 2, 1}, {0, 2, 9}, {1, 3, 9}} {
		m.Edges = append(m.Edges, graphtest.Edge{Source: e[0], Target: e[1], Weight: float64(e[2])})
	}
	for weighted, partner := range map[bool]string{false: "1", true: "2"} {
		method := partition.Multilevel
		if weighted {
			method = partition.MultilevelWeighted
		}
		if got := partsOf(t, embedded, m.Build(), method(2)); got["0"] != got[partner] {
			t.Errorf("weighted %t: %v", weighted, got)
		}
	}
	m.Edges[0].Weight = -1
	partsOf(t, embedded, m.Build(), partition.Multilevel(2))
	if _, err := graphtest.Values(embedded, m.Build(), partition.MultilevelWeighted(2)); !strings.Contains(fmt.Sprint(err), "negative") {
		t.Errorf("got %v", err)
	}
}

// removing drops the vertex named 1.
type removing struct{}

func (removing) Compute(v *pregel.Vertex[int, int], _ []int) {
	v.Halt()
	if v.Name() == "1" {
		v.RemoveVertex(v.ID())
	}
}

func TestOddGraphsAndNumbersOfParts(t *testing.T) {
	g := graphtest.Random(1, 5, 9, "a").Build()
	for name, method := range methods {
		for _, setup := range []graphtest.Setup{embedded, {Partitions: 3, Threads: 1}} {
			afterRemoval := func(d *pregel.Driver) (*pregel.Values[int], error) {
				if _, err := pregel.RunVertices(d, "remove", removing{}); err != nil {
					return nil, err
				}
				return method(2)(d)
			}
			sizes := []int{len(partsOf(t, setup, build(t, nil), method(2))), len(partsOf(t, setup, g, afterRemoval)), len(partsOf(t, setup, g, method(partition.MaxParts)))}
			if !slices.Equal(sizes, []int{0, 4, 5}) {
				t.Errorf("%s gives parts to %v vertices", name, sizes)
			}
		}
		for _, parts := range []int{-1, 0, partition.MaxParts + 1} {
			if _, err := graphtest.Values(embedded, g, method(parts)); !strings.Contains(fmt.Sprint(err), "limit of 65536") {
				t.Errorf("%s with %d parts: %v", name, parts, err)
			}
		}
	}
}
