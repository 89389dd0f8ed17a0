package swrp

import (
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/base/splitmix"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
)

// topicsQuery gives each paper the topics of all that it cites, directly or not.
const topicsQuery = `select {p: select $y where {cites*.topic: $y} in $p} where {paper: $p} in $db`

// library has a root, a leaf, the topics and then the papers.
type library struct {
	papers, topics int
	// cited returns the papers that one cites. Numbers of no paper are left out.
	cited func(paper int) []int
	// listed reports whether the root has an edge to a paper.
	listed func(paper int) bool
}

func (l library) model() graphtest.Model {
	const root, leaf, firstTopic = 0, 1, 2
	first := firstTopic + l.topics
	m := graphtest.Model{Vertices: first + l.papers}
	add := func(source int, label string, target int) {
		m.Edges = append(m.Edges, graphtest.Edge{Source: source, Label: label, Target: target})
	}
	for topic := range l.topics {
		add(firstTopic+topic, fmt.Sprint("T", topic), leaf)
	}
	for paper := range l.papers {
		add(first+paper, "topic", firstTopic+paper%l.topics)
		if l.listed(paper) {
			add(root, "paper", first+paper)
		}
		for _, other := range l.cited(paper) {
			if other >= 0 && other < l.papers {
				add(first+paper, "cites", first+other)
			}
		}
	}
	return m
}

func allocated() uint64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.TotalAlloc
}

// cost returns the messages and the bytes that topicsQuery takes for each edge of its input and its result.
func (l library) cost(t *testing.T) (messages, bytes float64) {
	model := l.model()
	g := model.Build()
	var stats pregel.Stats
	before := allocated()
	sizes, err := Query{Text: topicsQuery, Root: "0"}.Stream(nil).Run(t.Context(), g, pregel.Threads(1), pregel.RecordStats(&stats))
	if err != nil {
		t.Fatal(err)
	}
	edges := float64(len(model.Edges)) + float64(sizes.Result)
	return float64(stats.Messages) / edges, float64(allocated()-before) / edges
}

func TestClosuresCostInProportionToInputAndResult(t *testing.T) {
	shapes := map[string]func(int) []int{
		"chain":  func(p int) []int { return []int{p - 1} },
		"ladder": func(p int) []int { return []int{p - 1, p - 2} },
		"grid":   func(p int) []int { return []int{p - 1, p - 30} },
		"random": func(p int) []int {
			return []int{p - 1 - int(splitmix.At(1, uint64(p))%10), p - 1 - int(splitmix.At(2, uint64(p))%50)}
		},
	}
	for shape, cited := range shapes {
		sized := map[string]func(papers int) library{
			"a topic for each paper, and one survivor": func(papers int) library {
				return library{papers, papers, cited, func(p int) bool { return p == papers-1 }}
			},
		}
		for _, topics := range []int{9, 20, 200} {
			sized[fmt.Sprint(topics, " topics")] = func(papers int) library {
				return library{papers, topics, cited, func(int) bool { return true }}
			}
		}
		for name, withPapers := range sized {
			messages, bytes := withPapers(500).cost(t)
			moreMessages, moreBytes := withPapers(2500).cost(t)
			if moreMessages > 2*messages || moreBytes > 2*bytes {
				t.Errorf("%s with %s: an edge takes %.1f messages and %.0f bytes, and with five times the papers %.1f and %.0f",
					shape, name, messages, bytes, moreMessages, moreBytes)
			}
		}
	}
}

func TestLargeClosures(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		// A citation of a later paper may close a cycle.
		span := 1 + random.IntN(6)
		later := random.IntN(2)
		oneIn := 1 + random.IntN(4)
		model := library{
			papers: 1 + random.IntN(150), topics: 9 + random.IntN(40),
			cited:  func(p int) []int { return []int{p - 1 - random.IntN(2), p + later - random.IntN(span+2)} },
			listed: func(int) bool { return random.IntN(oneIn) == 0 },
		}.model()
		// A paper without a topic may merge with one that it cites.
		model.Edges = slices.DeleteFunc(model.Edges, func(e graphtest.Edge) bool { return e.Label == "topic" && random.IntN(4) == 0 })
		q := Query{Text: topicsQuery, Root: "0"}
		agree(t, graphtest.DrawSetup(t), model.Build(), q, interpret(t, q.Text, valuesOf(model)[0]))
	})
}

func TestSketch(t *testing.T) {
	var whole, even, odd sketch
	for i := range uint64(100_000) {
		before := whole.estimate()
		whole.add(splitmix.At(1, i))
		[]*sketch{&even, &odd}[i%2].add(splitmix.At(1, i))
		if got, want := whole.estimate(), int64(i+1); got < before || want > 30 && (got < want/3 || got > 3*want) {
			t.Fatalf("%d things count as %d, and one fewer as %d", want, got, before)
		}
	}
	even.unite(&odd)
	if even != whole {
		t.Errorf("the halves unite to %v, not %v", even, whole)
	}
}
