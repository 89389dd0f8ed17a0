package uncal_test

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func rootedAt(m graphtest.Model, root int) *uncal.Graph {
	swap := func(v int) uint64 { return uint64((v - root + m.Vertices) % m.Vertices) }
	var b uncal.Builder
	for _, e := range m.Edges {
		b.Add(uncal.Edge{Source: swap(e.Source), Label: e.Label, Target: swap(e.Target)})
	}
	return b.Graph()
}

// plainClasses is the oracle: it splits vertices by what they lead to until nothing changes.
func plainClasses(m graphtest.Model) []int {
	classes := make([]int, m.Vertices)
	for range m.Vertices {
		signatures := make([][]string, m.Vertices)
		numbers := map[string]int{}
		for _, e := range m.Edges {
			signatures[e.Source] = append(signatures[e.Source], fmt.Sprint(e.Label, " ", classes[e.Target]))
		}
		for v, signature := range signatures {
			key := fmt.Sprint(slices.Compact(slices.Sorted(slices.Values(signature))))
			if _, ok := numbers[key]; !ok {
				numbers[key] = len(numbers)
			}
			classes[v] = numbers[key]
		}
	}
	return classes
}

func TestBisimulation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 25, []string{"a", "b"}[:rapid.IntRange(1, 2).Draw(t, "labels")]...)
		classes := plainClasses(m)
		g := rootedAt(m, 0)
		for v := range m.Vertices {
			if got := uncal.Bisimilar(g, rootedAt(m, v)); got != (classes[0] == classes[v]) {
				t.Fatalf("0 and %d: %v", v, got)
			}
		}
		minimal := graphtest.Model{Vertices: 1}
		for e := range g.Minimize().Edges() {
			minimal.Vertices = max(minimal.Vertices, int(e.Target)+1)
			minimal.Edges = append(minimal.Edges, graphtest.Edge{Source: int(e.Source), Target: int(e.Target), Label: e.Label})
		}
		if !uncal.Bisimilar(g, rootedAt(minimal, 0)) || slices.Max(plainClasses(minimal)) != minimal.Vertices-1 {
			t.Fatalf("not the minimal form: %v", minimal)
		}
	})
}

func read(text string) (*uncal.Graph, error) {
	g, err := graph.Load(context.Background(), "-", graph.LoadOptions{Stdin: strings.NewReader(text)})
	if err != nil {
		return nil, err
	}
	var b uncal.Builder
	for v := range g.Vertices() {
		for e := range g.OutEdges(v) {
			b.Add(uncal.Edge{Source: uint64(v), Label: e.Label, Target: uint64(e.Neighbor)})
		}
	}
	return b.Graph(), nil
}

// resolve makes a graph of a document, in which a $ref is the place that it points to.
func resolve(document any) *uncal.Graph {
	var b uncal.Builder
	numbers := map[string]uint64{"#": 0}
	number := func(pointer string) uint64 {
		if _, ok := numbers[pointer]; !ok {
			numbers[pointer] = uint64(len(numbers))
		}
		return numbers[pointer]
	}
	var visit func(pointer string, value any) uint64
	visit = func(pointer string, value any) uint64 {
		object, ok := value.(map[string]any)
		if ref, isRef := object["$ref"].(string); isRef {
			unescaped, _ := url.PathUnescape(ref)
			return number(unescaped)
		}
		own := number(pointer)
		if !ok {
			b.Add(uncal.Edge{Source: own, Label: strings.Replace(fmt.Sprint(value), "<nil>", "null", 1), Target: number("leaf")})
		}
		for key, child := range object {
			below := pointer + "/" + strings.NewReplacer("~", "~0", "/", "~1").Replace(key)
			elements, isArray := child.([]any)
			for i, element := range elements {
				b.Add(uncal.Edge{Source: own, Label: key, Target: visit(below+"/"+strconv.Itoa(i), element)})
			}
			if !isArray {
				b.Add(uncal.Edge{Source: own, Label: key, Target: visit(below, child)})
			}
		}
		return own
	}
	visit("#", document)
	return b.Graph()
}

var awkward = []string{"a", "$ref", "in", "", "_", "7", "007", "null", "x/y~%", "\"\\\n\t\x00é", "<b>", "# &1"}

func TestWhatIsWrittenReadsBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := rootedAt(graphtest.Draw(t, 90, awkward...), 0)
		tree := "&root := " + strings.TrimPrefix(g.String(), "&1 := ")
		if strings.HasPrefix(g.String(), "&1 :=") {
			tree = g.String()
		}
		if again, err := read(tree); err != nil || !uncal.Bisimilar(g, again) {
			t.Fatalf("%s\n%v", g, err)
		}
		var text bytes.Buffer
		var document any
		if err := g.WriteJSON(&text); err != nil {
			t.Fatal(err)
		}
		decoder := json.NewDecoder(bytes.NewReader(text.Bytes()))
		decoder.UseNumber()
		if decoder.Decode(&document) != nil || !uncal.Bisimilar(g, resolve(document)) {
			t.Fatalf("%s\n%s", g, &text)
		}
	})
}

func TestDeepAndSharedGraphsStaySmall(t *testing.T) {
	ladder := func(rungs uint64) *uncal.Graph {
		var b uncal.Builder
		for v := range rungs {
			b.Add(uncal.Edge{Source: v, Label: "a", Target: v + 1}, uncal.Edge{Source: v, Label: "b", Target: v + 1})
		}
		return b.Graph()
	}
	chain := func(edges uint64) *uncal.Graph {
		var b uncal.Builder
		for v := range edges {
			b.Add(uncal.Edge{Source: v, Label: "a", Target: v + 1})
		}
		return b.Graph()
	}
	deep := ladder(20_000)
	if again, err := read(deep.String()); err != nil || len(deep.String()) > 200*20_000 || !uncal.Bisimilar(deep, again) {
		t.Errorf("%d bytes, %v", len(deep.String()), err)
	}
	if at, over := chain(5000).WriteJSON(io.Discard), chain(5001).WriteJSON(io.Discard); at != nil || over == nil || !strings.Contains(over.Error(), "limit of 5000") {
		t.Errorf("JSON at its limit of depth: %v, and over it: %v", at, over)
	}
	var text bytes.Buffer
	if err := ladder(100).WriteJSON(&text); err != nil || text.Len() > 100_000 {
		t.Errorf("%d bytes, %v", text.Len(), err)
	}
}

func TestDOTKeepsLabelsText(t *testing.T) {
	var text strings.Builder
	if err := uncal.Singleton("\"];x\\N&lt;\n", uncal.Empty()).WriteDOT(&text); err != nil || !strings.Contains(text.String(), `0 -> 1 [label="\"];x\\N&amp;lt;\n"];`) {
		t.Errorf("%s, %v", &text, err)
	}
}

func TestControlCharactersAreEscaped(t *testing.T) {
	g := uncal.Singleton("\x1b[0m\x00\x7f", uncal.Singleton("<\u009b>", uncal.Empty()))
	if got := g.String(); got != `{"\u001b[0m\u0000\u007f": {"<\u009b>": {}}}` {
		t.Errorf("%q", got)
	}
	var text strings.Builder
	if err := g.WriteDOT(&text); err != nil || !strings.Contains(text.String(), `"\\u001b[0m\\u0000\\u007f"`) || !strings.Contains(text.String(), `"<\\u009b>"`) {
		t.Errorf("%q, %v", &text, err)
	}
}

func TestLawsOfTheConstructors(t *testing.T) {
	a := uncal.Singleton("a", uncal.Output("x"))
	b := uncal.Singleton("b", uncal.Empty())
	x := func(g *uncal.Graph) *uncal.Graph { return uncal.Input("x", g) }
	for name, pair := range map[string][2]*uncal.Graph{
		"union is a set":       {uncal.Union(a, b, a, uncal.Empty()), uncal.Union(b, a)},
		"nothing is neutral":   {uncal.Disjoint(x(a), uncal.Nothing()), x(a)},
		"markers are joined":   {uncal.Input("y", x(b)), uncal.Input("y.x", b)},
		"append substitutes":   {uncal.Append(a, x(b)), uncal.Singleton("a", b)},
		"a cycle unfolds":      {uncal.Cycle(x(a)), uncal.Append(x(a), uncal.Cycle(x(a)))},
		"an ε-cycle is empty":  {uncal.Cycle(uncal.Output(uncal.Default)), uncal.Empty()},
		"other outputs remain": {uncal.Cycle(a), a},
	} {
		if !uncal.Bisimilar(pair[0], pair[1]) || !uncal.Bisimilar(pair[0].Minimize(), pair[1]) {
			t.Errorf("%s does not hold", name)
		}
	}
	if uncal.Bisimilar(uncal.Output("x"), uncal.Output("y")) || uncal.Bisimilar(b, x(b)) || uncal.Bisimilar(uncal.Output("b"), b) {
		t.Error("markers make no difference")
	}
	if !errors.Is(a.WriteTree(io.Discard), uncal.ErrNotRooted) {
		t.Error("a graph with an output is written")
	}
	for _, misuse := range []func(){
		func() { uncal.Union(a, x(a)) }, func() { uncal.Disjoint(a, b) }, func() { uncal.Append(a, b) }, func() { uncal.Singleton("a", x(b)) },
	} {
		func() {
			defer func() {
				if _, ok := recover().(*uncal.MarkerError); !ok {
					t.Error("markers that do not fit are accepted")
				}
			}()
			misuse()
		}()
	}
}
