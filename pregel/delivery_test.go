package pregel_test

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

type route struct {
	selector           pregel.Selector
	backward, distinct bool
	takes              func(label string) bool
}

func anyLabel(string) bool { return true }

var routes = []route{
	{pregel.Out(), false, false, anyLabel},
	{pregel.In(), true, false, anyLabel},
	{pregel.Out("p"), false, false, func(l string) bool { return l == "p" }},
	{pregel.In("p", "r", "absent"), true, false, func(l string) bool { return l == "p" || l == "r" }},
	{pregel.Out().Except("q"), false, false, func(l string) bool { return l != "q" }},
	{pregel.In().Distinct(), true, true, anyLabel},
	{pregel.Out("q", "r").Except("r"), false, false, func(l string) bool { return l == "q" }},
	{pregel.In("q"), true, false, func(l string) bool { return l == "q" }},
	{pregel.Out().Distinct(), false, true, anyLabel},
	{pregel.In().Except("r"), true, false, func(l string) bool { return l != "r" }},
}

// chatter is a program whose every act follows from a hash of all it has heard, so any message
// that is lost, doubled or misrouted changes the result.
type chatter struct {
	combiner string
	// oneIn sets how sparse the sending is, and spread how much the messages differ.
	oneIn, spread uint64
	routes        int
	supersteps    int
	ids           map[string]graph.ID
	vertices      int
}

type act struct {
	route, target int
	message       int64
}

func mix(x uint64) uint64 {
	x = (x + 0x9e3779b97f4a7c15) * 0xbf58476d1ce4e5b9
	return (x ^ x>>29) * 0x94d049bb133111eb >> 7
}

func (c chatter) think(v, superstep int, value uint64, inbox []int64) (next uint64, acts []act, halt bool) {
	next = mix(value + uint64(v)<<20 + uint64(superstep))
	for _, m := range inbox {
		next += mix(uint64(m))
	}
	if superstep >= c.supersteps {
		return next, nil, true
	}
	for h := mix(next); h%c.oneIn == 0 && len(acts) < 3; h = mix(h) {
		a := act{route: int(h>>8) % (c.routes + 1), target: int(h>>16) % c.vertices, message: int64(h>>24%c.spread) - int64(c.spread/2)}
		acts = append(acts, a)
	}
	return next, acts, next%5 != 0
}

var combiners = map[string]struct {
	combiner   pregel.Combiner[int64]
	merge      func(a, b int64) int64
	cumulative bool
}{
	"none":           {},
	"sum":            {pregel.Sum[int64](), func(a, b int64) int64 { return a + b }, false},
	"min":            {pregel.Min[int64](), func(a, b int64) int64 { return min(a, b) }, false},
	"max":            {pregel.Max[int64](), func(a, b int64) int64 { return max(a, b) }, false},
	"or":             {pregel.Or[int64](), func(a, b int64) int64 { return a | b }, false},
	"any":            {pregel.Any[int64](), func(a, _ int64) int64 { return a }, false},
	"own":            {pregel.Combine(func(a, b int64) int64 { return a ^ b }), func(a, b int64) int64 { return a ^ b }, false},
	"cumulative min": {pregel.Min[int64]().Cumulative(), func(a, b int64) int64 { return min(a, b) }, true},
	"cumulative max": {pregel.Max[int64]().Cumulative(), func(a, b int64) int64 { return max(a, b) }, true},
	"cumulative or":  {pregel.Or[int64]().Cumulative(), func(a, b int64) int64 { return a | b }, true},
	"cumulative any": {pregel.Any[int64]().Cumulative(), func(a, _ int64) int64 { return a }, true},
}

func (c chatter) Combiner() pregel.Combiner[int64] { return combiners[c.combiner].combiner }

func (c chatter) Compute(v *pregel.Vertex[uint64, int64], inbox []int64) {
	number, _ := strconv.Atoi(v.Name())
	value, acts, halt := c.think(number, v.Superstep(), v.Value(), inbox)
	v.SetValue(value)
	for _, a := range acts {
		if a.route == c.routes {
			v.SendTo(c.ids[graphtest.Name(a.target)], a.message)
		} else {
			v.SendAlong(routes[a.route].selector, a.message)
		}
	}
	if halt {
		v.Halt()
	}
}

func (c chatter) job(d *pregel.Driver) (*pregel.Values[uint64], error) {
	names := make([]string, c.vertices)
	for v := range names {
		names[v] = graphtest.Name(v)
	}
	var err error
	if c.ids, err = d.Lookup(names...); err != nil {
		return nil, err
	}
	return pregel.RunVertices(d, "chatter", c)
}

func (r route) neighbors(m graphtest.Model) [][]int {
	lists := make([][]int, m.Vertices)
	for _, e := range m.Edges {
		from, to := e.Source, e.Target
		if r.backward {
			from, to = to, from
		}
		if r.takes(e.Label) && (!r.distinct || !slices.Contains(lists[from], to)) {
			lists[from] = append(lists[from], to)
		}
	}
	return lists
}

// simulate is Pregel as the textbook has it.
func (c chatter) simulate(m graphtest.Model) (values map[string]uint64, messages int64) {
	var neighbors [][][]int
	for _, r := range routes {
		neighbors = append(neighbors, r.neighbors(m))
	}
	rule := combiners[c.combiner]
	values = map[string]uint64{}
	halted := make([]bool, m.Vertices)
	inboxes := make([][]int64, m.Vertices)
	for superstep := 0; superstep <= c.supersteps; superstep++ {
		sent := make([][]int64, m.Vertices)
		for v := range m.Vertices {
			if halted[v] {
				continue
			}
			var acts []act
			values[graphtest.Name(v)], acts, halted[v] = c.think(v, superstep, values[graphtest.Name(v)], inboxes[v])
			for _, a := range acts {
				targets := []int{a.target}
				if a.route < c.routes {
					targets = neighbors[a.route][v]
				}
				for _, w := range targets {
					sent[w] = append(sent[w], a.message)
					messages++
				}
			}
		}
		for v, news := range sent {
			inbox := news
			if rule.cumulative {
				inbox = slices.Concat(inboxes[v], news)
			}
			for rule.merge != nil && len(inbox) > 1 {
				inbox = append([]int64{rule.merge(inbox[0], inbox[1])}, inbox[2:]...)
			}
			if len(news) > 0 && (!rule.cumulative || !slices.Equal(inbox, inboxes[v])) {
				halted[v] = false
			}
			inboxes[v] = inbox
		}
	}
	return values, messages
}

func (c chatter) check(m graphtest.Model, setups ...graphtest.Setup) error {
	c.vertices = m.Vertices
	if c.combiner == "any" || c.combiner == "cumulative any" {
		c.spread = 1
	}
	g := m.Build()
	want, messages := c.simulate(m)
	for _, setup := range setups {
		var stats pregel.Stats
		got, err := graphtest.Values(setup, g, c.job, pregel.RecordStats(&stats))
		switch {
		case err != nil:
			return err
		case !maps.Equal(got, want):
			return fmt.Errorf("%v: the values differ from the simulation's", setup)
		case stats.Messages != messages:
			return fmt.Errorf("%v: %d messages, want %d", setup, stats.Messages, messages)
		}
	}
	return nil
}

func TestDeliveryAgreesWithTheTextbook(t *testing.T) {
	for combiner := range combiners {
		t.Run(combiner, rapid.MakeCheck(func(t *rapid.T) {
			c := chatter{
				combiner:   combiner,
				oneIn:      rapid.SampledFrom([]uint64{1, 2, 30}).Draw(t, "one in"),
				spread:     rapid.SampledFrom([]uint64{1, 3, 1000}).Draw(t, "spread"),
				routes:     rapid.IntRange(0, len(routes)).Draw(t, "routes"),
				supersteps: 5,
			}
			if err := c.check(graphtest.Draw(t, 200, "p", "q", "r"), graphtest.DrawSetup(t)); err != nil {
				t.Fatal(err)
			}
		}))
	}
}

func TestDeliveryOnManyThreads(t *testing.T) {
	m := graphtest.Random(7, 9000, 40_000, "p", "q", "r")
	for _, combiner := range []string{"none", "sum", "own", "cumulative or", "any"} {
		for _, c := range []chatter{{oneIn: 1, routes: 1}, {oneIn: 3, routes: len(routes)}} {
			c.combiner = combiner
			c.spread = 64
			c.supersteps = 3
			if err := c.check(m, graphtest.Setups...); err != nil {
				t.Errorf("%+v: %v", c, err)
			}
		}
	}
}

// hubs has a few vertices send along very many edges, which is still too few for a pull.
type hubs struct{}

func (hubs) Combiner() pregel.Combiner[int] { return pregel.Sum[int]() }

func (hubs) Compute(v *pregel.Vertex[int, int], inbox []int) {
	v.Halt()
	if len(inbox) > 0 {
		v.SetValue(inbox[0])
	} else if v.Name() == "0" || v.Name() == "1" {
		v.SendToNeighbors(1)
	}
}

func TestLargePushThroughBins(t *testing.T) {
	m := graphtest.Model{Vertices: 400_000}
	for v := range 35_000 {
		m.Edges = append(m.Edges, graphtest.Edge{Source: 0, Target: 2 + 10*v}, graphtest.Edge{Source: 1, Target: 2 + 5*v})
	}
	got, err := graphtest.Values(graphtest.Setup{Threads: 4}, m.Build(), pregel.Single(hubs{}))
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range m.Edges {
		got[graphtest.Name(e.Target)]--
	}
	for name, surplus := range got {
		if surplus != 0 {
			t.Fatalf("vertex %s got %d messages too many", name, surplus)
		}
	}
}
