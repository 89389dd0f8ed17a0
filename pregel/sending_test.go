package pregel_test

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// selection describes a selector to the oracle.
type selection struct {
	direction         string
	labels            []string
	distinct, noLoops bool
}

func drawSelection(t *rapid.T) selection {
	return selection{
		rapid.SampledFrom([]string{"out", "in", "both"}).Draw(t, "direction"),
		rapid.SliceOfN(rapid.SampledFrom([]string{"a", "b", "c"}), 0, 2).Draw(t, "labels"),
		rapid.Bool().Draw(t, "distinct"),
		rapid.Bool().Draw(t, "no loops"),
	}
}

func (w selection) selector() pregel.Selector {
	s := map[string]func(...string) pregel.Selector{"out": pregel.Out, "in": pregel.In, "both": pregel.Both}[w.direction](w.labels...)
	if w.distinct {
		s = s.Distinct()
	}
	if w.noLoops {
		s = s.NoLoops()
	}
	return s
}

// listed returns the edges from the selecting vertex to its neighbour, repeated ones included.
func (w selection) listed(m graphtest.Model) (edges []graphtest.Edge) {
	for _, e := range m.Edges {
		if len(w.labels) > 0 && !slices.Contains(w.labels, e.Label) || w.noLoops && e.Source == e.Target {
			continue
		}
		if w.direction != "in" {
			edges = append(edges, e)
		}
		if w.direction != "out" {
			e.Source, e.Target = e.Target, e.Source
			edges = append(edges, e)
		}
	}
	return edges
}

// followed returns the edges that a message follows.
func (w selection) followed(m graphtest.Model) []graphtest.Edge {
	edges := w.listed(m)
	if !w.distinct {
		return edges
	}
	slices.SortFunc(edges, func(a, b graphtest.Edge) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Target, b.Target), cmp.Compare(a.Weight, b.Weight))
	})
	return slices.CompactFunc(edges, func(a, b graphtest.Edge) bool { return a.Source == b.Source && a.Target == b.Target })
}

// drawLoad returns a graph that is now and then large enough for threads and accumulators, and for each of some
// supersteps the share of the vertices that send: one, few or all.
func drawLoad(t *rapid.T) (graphtest.Model, []int) {
	m := graphtest.Draw(t, 60, "a", "b", "c")
	if rapid.IntRange(0, 9).Draw(t, "large") == 7 {
		m = graphtest.Random(rapid.Uint64().Draw(t, "seed"), 1500, 5000, "a", "b", "c")
	}
	return m, rapid.SliceOfN(rapid.SampledFrom([]int{1, 1, 50, 5000}), 1, 3).Draw(t, "one in")
}

func numberOf[V, M any](v *pregel.Vertex[V, M]) int {
	n, _ := strconv.Atoi(v.Name())
	return n
}

// recording has the chosen vertices send in each superstep, and keeps a line for each inbox.
type recording[M any] struct {
	oneIn    []int
	combiner pregel.Combiner[M]
	send     func(v *pregel.Vertex[[]string, M])
	spell    func(inbox []M) string
}

func (r recording[M]) Combiner() pregel.Combiner[M] { return r.combiner }

func (r recording[M]) Compute(v *pregel.Vertex[[]string, M], inbox []M) {
	if len(inbox) > 0 {
		v.SetValue(append(v.Value(), fmt.Sprint(v.Superstep(), r.spell(inbox))))
	}
	if v.Superstep() >= len(r.oneIn) {
		v.Halt()
	} else if numberOf(v)%r.oneIn[v.Superstep()] == 0 {
		r.send(v)
	}
}

// check compares with what the messages of an edge would give, spelled in the same way.
func (r recording[M]) check(t *rapid.T, m graphtest.Model, edges []graphtest.Edge, messages func(graphtest.Edge) []M) {
	want := map[string][]string{}
	for v := range m.Vertices {
		want[graphtest.Name(v)] = nil
	}
	for superstep, oneIn := range r.oneIn {
		inboxes := map[int][]M{}
		for _, e := range edges {
			if e.Source%oneIn == 0 {
				inboxes[e.Target] = append(inboxes[e.Target], messages(e)...)
			}
		}
		for v, inbox := range inboxes {
			want[graphtest.Name(v)] = append(want[graphtest.Name(v)], fmt.Sprint(superstep+1, r.spell(inbox)))
		}
	}
	wantValues(t, m, pregel.Single(r), want)
}

func wantValues[V any](t *rapid.T, m graphtest.Model, job pregel.Job[*pregel.Values[V]], want map[string]V) {
	got, err := graphtest.Values(graphtest.DrawSetup(t), m.Build(), job)
	if err != nil || len(got) != len(want) {
		t.Fatalf("got %d values, %v; want %d", len(got), err, len(want))
	}
	for _, name := range slices.Sorted(maps.Keys(want)) {
		if !reflect.DeepEqual(got[name], want[name]) {
			t.Fatalf("%s: got %v, want %v", name, got[name], want[name])
		}
	}
}

// The numbers in these tests are multiples of 1/16, so their sums are exact in any order.
func folding(fold func(a, b float64) float64) func([]float64) string {
	return func(inbox []float64) string {
		total := inbox[0]
		for _, x := range inbox[1:] {
			total = fold(total, x)
		}
		return fmt.Sprint(" ", total)
	}
}

func add(a, b float64) float64 { return a + b }

func TestSendingByWeight(t *testing.T) {
	ways := map[string]recording[float64]{
		"sum":  {combiner: pregel.Sum[float64](), spell: folding(add)},
		"min":  {combiner: pregel.Min[float64](), spell: folding(math.Min)},
		"max":  {combiner: pregel.Max[float64](), spell: folding(math.Max)},
		"func": {combiner: pregel.Combine(add), spell: folding(add)},
		"into": {combiner: pregel.CombineInto(func(sum, m *float64) { *sum += *m }), spell: folding(add)},
		"none": {spell: func(inbox []float64) string { return fmt.Sprint(slices.Sorted(slices.Values(inbox))) }},
	}
	for name, r := range ways {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			m, oneIn := drawLoad(t)
			w := drawSelection(t)
			along := w.selector()
			by := rapid.SampledFrom([]pregel.Weighting{0, pregel.Times, pregel.Plus}).Draw(t, "by")
			copies := rapid.SampledFrom([]int{1, 1, 1, 2}).Draw(t, "copies")
			r.oneIn = oneIn
			r.send = func(v *pregel.Vertex[[]string, float64]) {
				for range copies {
					if message := float64(numberOf(v) % 5); by == 0 {
						v.SendAlong(along, message)
					} else {
						v.SendWeighted(along, message, by)
					}
				}
			}
			r.check(t, m, w.followed(m), func(e graphtest.Edge) []float64 {
				x := float64(e.Source % 5)
				return slices.Repeat([]float64{map[pregel.Weighting]float64{0: x, pregel.Times: x * e.Weight, pregel.Plus: x + e.Weight}[by]}, copies)
			})
		}))
	}
}

// checkVectors sends one shared vector along each edge, in one of the ways of sending.
func checkVectors[M any](t *testing.T, combiner pregel.Combiner[M], from func([]float64) M, numbers func(M) []float64) {
	spell := func(inbox []M) string {
		sum := make([]float64, 9)
		for _, message := range inbox {
			for i, x := range numbers(message) {
				sum[i] += x
			}
		}
		return fmt.Sprint(sum)
	}
	vector := func(v int) M { return from([]float64{1, float64(v % 7), 0, 0, 0, 0, 0, 2, float64(v % 3)}) }
	rapid.Check(t, func(t *rapid.T) {
		m, oneIn := drawLoad(t)
		w := drawSelection(t)
		along := w.selector()
		singly := rapid.Bool().Draw(t, "singly")
		send := func(v *pregel.Vertex[[]string, M]) {
			message := vector(numberOf(v))
			if !singly {
				v.SendAlong(along, message)
				return
			}
			for _, id := range v.AppendNeighbors(nil, along) {
				v.SendTo(id, message)
			}
		}
		messages := func(e graphtest.Edge) []M { return []M{vector(e.Source)} }
		recording[M]{oneIn, combiner, send, spell}.check(t, m, w.followed(m), messages)
	})
}

func TestCombiningVectors(t *testing.T) {
	type boxed struct{ Numbers []float64 }
	same := func(numbers []float64) []float64 { return numbers }
	toArray := func(numbers []float64) [9]float64 { return [9]float64(numbers) }
	fromArray := func(array [9]float64) []float64 { return array[:] }
	t.Run("arrays", func(t *testing.T) { checkVectors(t, pregel.SumEach[[9]float64](), toArray, fromArray) })
	t.Run("slices", func(t *testing.T) { checkVectors(t, pregel.SumEach[[]float64](), same, same) })
	t.Run("in place", func(t *testing.T) {
		combiner := pregel.CombineInto(func(sum, message *boxed) {
			for i, x := range message.Numbers {
				sum.Numbers[i] += x
			}
		})
		checkVectors(t, combiner, func(x []float64) boxed { return boxed{x} }, func(b boxed) []float64 { return b.Numbers })
	})
	t.Run("numbers", func(t *testing.T) {
		checkVectors(t, pregel.Sum[float64](), func(x []float64) float64 { return x[1] }, func(x float64) []float64 { return []float64{x} })
	})
}

// byEdge keeps a line for each arrival, and counts the arrivals on each edge.
type byEdge struct {
	oneIn  []int
	along  pregel.Selector
	counts *pregel.EdgeValues[int]
}

func (b byEdge) ReceivesAlong() pregel.Selector { return b.along }

func (b byEdge) Compute(v *pregel.Vertex[[]string, string], inbox []string) {
	lines := append(v.Value(), inbox...)
	own := slices.Collect(v.Edges(b.along.Reversed()))
	for arrival, sender := range v.Received() {
		if own[arrival.Index] != arrival.Edge {
			v.Fail(fmt.Errorf("%v is not at its index in %v", arrival, own))
		}
		count := &b.counts.Of(v.Slot())[arrival.Index]
		*count++
		lines = append(lines, fmt.Sprintf("%d %s %s %v #%d", v.Superstep(), sender, arrival.Label, arrival.Weight, *count))
	}
	if v.Superstep() < len(b.oneIn) && numberOf(v)%b.oneIn[v.Superstep()] == 0 {
		v.SendAlong(b.along, v.Name())
		v.SendTo(v.ID(), "self")
	}
	slices.Sort(lines)
	v.SetValue(lines)
	v.Halt()
	if v.Superstep()+1 < len(b.oneIn) && numberOf(v)%b.oneIn[v.Superstep()+1] == 0 {
		v.SleepUntil(v.Superstep() + 1)
	} else if v.Superstep()+2 < len(b.oneIn) {
		v.SleepUntil(v.Superstep() + 2)
	}
}

func TestReceivingByEdgeWithValuesOnEdges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, oneIn := drawLoad(t)
		w := drawSelection(t)
		want := map[string][]string{}
		for v := range m.Vertices {
			want[graphtest.Name(v)] = nil
		}
		edges := w.listed(m)
		counts := make([]int, len(edges))
		for superstep, share := range oneIn {
			for v := 0; v < m.Vertices; v += share {
				want[graphtest.Name(v)] = append(want[graphtest.Name(v)], "self")
			}
			for i, e := range edges {
				if e.Source%share == 0 {
					counts[i]++
					line := fmt.Sprintf("%d %d %s %v #%d", superstep+1, e.Source, e.Label, e.Weight, counts[i])
					want[graphtest.Name(e.Target)] = append(want[graphtest.Name(e.Target)], line)
				}
			}
		}
		for _, lines := range want {
			slices.Sort(lines)
		}
		wantValues(t, m, func(d *pregel.Driver) (*pregel.Values[[]string], error) {
			along := w.selector()
			return pregel.RunVertices(d, "by edge", byEdge{oneIn, along, pregel.NewEdgeValues[int](d, along.Reversed())})
		}, want)
	})
}

func TestMistakesInSendingAreNamed(t *testing.T) {
	g := graphtest.Star(2).Build()
	for want, compute := range map[string]each[int]{
		"must be a float": func(v *pregel.Vertex[int, int]) { v.SendWeighted(pregel.Out(), 1, pregel.Times) },
		"ReceivesAlong": func(v *pregel.Vertex[int, int]) {
			for range v.Received() {
				t.Error("something has arrived")
			}
		},
	} {
		if _, err := pregel.Run(t.Context(), g, compute); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// inTurn has each vertex postponed to its number's last digit, and notes the supersteps and priorities in which it
// runs. Vertex 0 then moves its neighbours to the end.
type inTurn struct{}

func (inTurn) Compute(v *pregel.Vertex[[]int64, struct{}], inbox []struct{}) {
	switch {
	case v.Superstep() == 0:
		v.Postpone(int64(numberOf(v) % 10))
	case len(inbox) > 0:
		v.Postpone(99)
	default:
		v.SetValue(append(v.Value(), v.Priority(), int64(v.Superstep())))
		if v.Name() == "0" && v.Priority() == 0 {
			v.SendToNeighbors(struct{}{})
		}
		v.Halt()
	}
}

func TestPrioritiesComeUpInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m, _ := drawLoad(t)
		moved := map[int]bool{}
		for _, e := range m.Edges {
			moved[e.Target] = moved[e.Target] || e.Source == 0
		}
		runs := map[int64][]int{}
		superstep := int64(1)
		for v := range m.Vertices {
			if v%10 == 0 || !moved[v] {
				runs[int64(v%10)] = append(runs[int64(v%10)], v)
			}
			if moved[v] {
				runs[99] = append(runs[99], v)
			}
		}
		want := map[string][]int64{}
		for _, priority := range slices.Sorted(maps.Keys(runs)) {
			for _, v := range runs[priority] {
				want[graphtest.Name(v)] = append(want[graphtest.Name(v)], priority, superstep)
			}
			superstep++
			if priority == 0 && len(runs[99]) > 0 {
				superstep++
			}
		}
		wantValues(t, m, pregel.Single(inTurn{}), want)
	})
}

// rolling adds two random numbers to its value in each of two supersteps.
type rolling struct{}

func (rolling) Compute(v *pregel.Vertex[[]uint64, int], _ []int) {
	v.SetValue(append(v.Value(), v.Rand().Uint64(), v.Rand().Uint64()))
	if v.Superstep() == 1 {
		v.Halt()
	}
}

func TestRandomNumbersDependOnlyOnTheSeed(t *testing.T) {
	job := func(seed uint64) pregel.Job[*pregel.Values[[]uint64]] {
		return func(d *pregel.Driver) (*pregel.Values[[]uint64], error) {
			d.Seed(seed)
			values, err := pregel.RunVertices(d, "roll", rolling{})
			if err != nil {
				return nil, err
			}
			return values, pregel.Continue(d, "roll", rolling{}, values)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 20, "a")
		seen := map[uint64]bool{}
		for seed := range uint64(2) {
			want, _ := graphtest.Values(graphtest.Setup{Threads: 1}, m.Build(), job(seed))
			for _, x := range slices.Concat(slices.Collect(maps.Values(want))...) {
				seen[x] = true
			}
			wantValues(t, m, job(seed), want)
		}
		if len(seen) != 2*8*m.Vertices {
			t.Fatalf("there are %d distinct numbers for %d vertices", len(seen), m.Vertices)
		}
	})
}

// pointing has each vertex of odd degree point at itself.
type pointing struct{ degrees *pregel.Values[int] }

func (p pointing) Start(s *pregel.Start) {
	s.Where(func(id graph.ID) bool { return p.degrees.At(id)%2 == 1 })
}

func (pointing) Compute(v *pregel.Vertex[graph.ID, graph.ID], inbox []graph.ID) {
	if v.Superstep() == 0 {
		v.SendTo(v.ID(), v.ID())
	} else {
		v.SetValue(inbox[0])
	}
	v.Halt()
}

func TestMapReduceAndNames(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 40, "a")
		degrees := make([]int, m.Vertices)
		for _, e := range m.Edges {
			degrees[e.Source]++
		}
		want := map[string]string{}
		for v, degree := range degrees {
			want[graphtest.Name(v)] = strings.Repeat(graphtest.Name(v), degree%2) + fmt.Sprint("/", 2*len(m.Edges))
		}
		wantValues(t, m, func(d *pregel.Driver) (*pregel.Values[string], error) {
			degrees, err := runEach(d, func(v *pregel.Vertex[int, int]) { v.SetValue(v.OutDegree()) })
			if err != nil {
				return nil, err
			}
			total, err := pregel.Reduce(d, degrees, func(degree int) int { return 2 * degree }, pregel.Sum[int]())
			if err != nil {
				return nil, err
			}
			ids := pregel.Map(d, degrees, func(int) graph.ID { return graph.NoVertex })
			if err := pregel.Continue(d, "point", pointing{degrees}, ids); err != nil {
				return nil, err
			}
			names, err := pregel.NamesOf(d, ids)
			if err != nil {
				return nil, err
			}
			return pregel.Map(d, names, func(name string) string { return fmt.Sprint(name, "/", total) }), nil
		}, want)
	})
}
