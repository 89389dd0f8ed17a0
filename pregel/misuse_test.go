package pregel_test

import (
	"errors"
	"fmt"
	"maps"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"weak"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

// each is a program of one superstep.
type each[V any] func(v *pregel.Vertex[V, int])

func (e each[V]) Compute(v *pregel.Vertex[V, int], _ []int) {
	if v.Superstep() == 0 {
		e(v)
	}
	v.Halt()
}

func runEach[V any](d *pregel.Driver, compute func(v *pregel.Vertex[V, int])) (*pregel.Values[V], error) {
	return pregel.RunVertices(d, "each", each[V](compute))
}

func ownName(v *pregel.Vertex[string, int]) { v.SetValue(v.Name()) }

func chain(names ...string) *graph.Graph {
	var b graph.Builder
	for i := 1; i < len(names); i++ {
		b.AddEdge(names[i-1], "", names[i])
	}
	g, _ := b.Build()
	return g
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if _, panicked := errors.AsType[*pregel.Panic](err); err == nil || panicked || !strings.Contains(err.Error(), part) {
		t.Errorf("got the error %v, want one with %q", err, part)
	}
}

func TestAChainOfPhasesKeepsOnlyTheLast(t *testing.T) {
	_, err := pregel.Job[bool](func(d *pregel.Driver) (bool, error) {
		var left []weak.Pointer[pregel.Values[int]]
		last := pregel.NewValues[int](d)
		for range 300 {
			before := last
			stream := pregel.NewStream(d, func([]int) error { runtime.KeepAlive(before); return nil })
			var err error
			last, err = runEach(d, func(v *pregel.Vertex[int, int]) {
				v.SetValue(before.At(v.ID()) + 1)
				stream.Emit(v, 0)
			})
			if err != nil {
				return false, err
			}
			left = append(left, weak.Make(before))
		}
		runtime.GC()
		for i, values := range left {
			if values.Value() != nil {
				return false, fmt.Errorf("the values of phase %d are still held", i)
			}
		}
		if got := last.Local()[0]; got != 300 {
			return false, fmt.Errorf("the last value is %d", got)
		}
		return true, nil
	}).Run(t.Context(), graphtest.Random(1, 1000, 0).Build())
	if err != nil {
		t.Fatal(err)
	}
}

func TestValuesOfAnotherGraphAreRefused(t *testing.T) {
	readers := map[string]func(*pregel.Driver, *pregel.Values[string]) (*pregel.Values[string], error){
		"At": func(d *pregel.Driver, names *pregel.Values[string]) (*pregel.Values[string], error) {
			return runEach(d, func(v *pregel.Vertex[string, int]) { v.SetValue(names.At(v.ID())) })
		},
		"Local": func(d *pregel.Driver, names *pregel.Values[string]) (*pregel.Values[string], error) {
			return runEach(d, func(v *pregel.Vertex[string, int]) { v.SetValue(names.Local()[v.ID()]) })
		},
		"Fetch": func(d *pregel.Driver, names *pregel.Values[string]) (*pregel.Values[string], error) {
			self, _ := runEach(d, func(v *pregel.Vertex[graph.ID, int]) { v.SetValue(v.ID()) })
			return pregel.Fetch(d, names, self)
		},
	}
	for name, read := range readers {
		t.Run(name, func(t *testing.T) {
			job := func(comesBack bool) pregel.Job[*pregel.Values[string]] {
				return func(d *pregel.Driver) (*pregel.Values[string], error) {
					first := d.Graph()
					names, _ := runEach(d, ownName)
					d.SetGraph(chain("c", "b", "a"))
					if comesBack {
						d.SetGraph(first)
					}
					return read(d, names)
				}
			}
			quiet := pregel.OnWarning(func(string) {})
			_, err := job(false).Run(t.Context(), chain("a", "b", "c"), quiet)
			wantError(t, err, "another graph")
			values, err := job(true).Run(t.Context(), chain("a", "b", "c"), quiet)
			if err != nil || fmt.Sprint(maps.Collect(values.All())) != "map[a:a b:b c:c]" {
				t.Errorf("back on the first graph: %v", err)
			}
		})
	}
}

func TestValuesAreReadOnTheGraphBeforeAChange(t *testing.T) {
	for _, setup := range graphtest.Setups {
		got, err := graphtest.Values(setup, chain("a", "b", "c"), func(d *pregel.Driver) (*pregel.Values[string], error) {
			first := d.Graph()
			names, err := runEach(d, func(v *pregel.Vertex[string, int]) {
				v.SetValue(v.Name())
				v.AddVertex("new "+v.Name(), "")
			})
			if err != nil {
				return nil, err
			}
			d.SetGraph(first)
			return runEach(d, func(v *pregel.Vertex[string, int]) { v.SetValue(names.At(v.ID())) })
		})
		if err != nil || fmt.Sprint(got) != "map[a:a b:b c:c]" {
			t.Errorf("%v: got %v, %v", setup, got, err)
		}
	}
}

type startsNowhere struct{ each[int] }

func (startsNowhere) Start(s *pregel.Start) { s.At(graph.NoVertex) }

func TestNoVertexIsRefusedAsATarget(t *testing.T) {
	uses := []func(*pregel.Vertex[int, int], *pregel.Values[int]){
		func(v *pregel.Vertex[int, int], _ *pregel.Values[int]) { v.SendTo(graph.NoVertex, 1) },
		func(v *pregel.Vertex[int, int], _ *pregel.Values[int]) { v.RemoveVertex(graph.NoVertex) },
		func(v *pregel.Vertex[int, int], _ *pregel.Values[int]) { v.AddEdge(v.ID(), "", graph.NoVertex, 1) },
		func(v *pregel.Vertex[int, int], _ *pregel.Values[int]) { v.RemoveEdges(graph.NoVertex, "", v.ID()) },
		func(_ *pregel.Vertex[int, int], values *pregel.Values[int]) { values.At(graph.NoVertex) },
	}
	g := chain("a", "b", "c")
	for _, setup := range graphtest.Setups {
		for _, use := range uses {
			_, err := graphtest.Values(setup, g, func(d *pregel.Driver) (*pregel.Values[int], error) {
				values := pregel.NewValues[int](d)
				return runEach(d, func(v *pregel.Vertex[int, int]) { use(v, values) })
			})
			wantError(t, err, "graph.NoVertex")
		}
		_, err := graphtest.Values(setup, g, pregel.Single(startsNowhere{}))
		wantError(t, err, "graph.NoVertex")
	}
	if id, _ := g.Lookup("nobody"); id != graph.NoVertex {
		t.Errorf("a failed lookup gives %d", id)
	}
}

func TestNoVertexHasTheEmptyName(t *testing.T) {
	if name := chain("a", "b").Name(graph.NoVertex); name != "" {
		t.Errorf("got %q", name)
	}
}

type family struct {
	Next     graph.ID
	Known    []graph.ID
	Distance map[graph.ID]int
}

func meetNext(v *pregel.Vertex[family, int]) {
	f := family{Next: graph.NoVertex, Known: []graph.ID{v.ID()}, Distance: map[graph.ID]int{v.ID(): 0}}
	for e := range v.OutEdges() {
		f.Next = e.Neighbor
		f.Distance[e.Neighbor] = 1
	}
	v.SetValue(f)
}

func TestIDsMeanTheSameVerticesOverPartitions(t *testing.T) {
	g := chain("a", "b", "c")
	for _, setup := range graphtest.Setups {
		got, err := graphtest.Values(setup, g, func(d *pregel.Driver) (*pregel.Values[family], error) {
			families, _ := runEach(d, meetNext)
			next, _ := runEach(d, func(v *pregel.Vertex[graph.ID, int]) { v.SetValue(families.At(v.ID()).Next) })
			return pregel.Fetch(d, families, next)
		})
		want := fmt.Sprintf("map[a:{2 [1] map[1:0 2:1]} b:{%[1]d [2] map[2:0]} c:{%[1]d [] map[]}]", graph.NoVertex)
		if err != nil || fmt.Sprint(got) != want {
			t.Errorf("%v: got %v, %v", setup, got, err)
		}
	}
}

// remembering has a hook that keeps something in the program.
type remembering struct {
	change  func(*remembering)
	flag    bool
	text    string
	list    []int
	table   map[string]int
	deep    *struct{ inner *int }
	counter atomic.Int64
}

func (*remembering) Compute(*pregel.Vertex[int, int], []int) {}

func (r *remembering) AfterSuperstep(m *pregel.Master) {
	if m.Superstep() == 70 {
		r.change(r)
		m.Stop()
	}
}

type locked struct {
	each[int]
	mutex  sync.Mutex
	rounds int
}

func (l *locked) WhenIdle(*pregel.Master) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.rounds++
}

func TestWhatAClusterGetsWrongIsRefusedOrWarnedOf(t *testing.T) {
	type job = pregel.Job[*pregel.Values[int]]
	hook := func(change func(*remembering)) func() job {
		return func() job {
			deep := &struct{ inner *int }{new(int)}
			return pregel.Single(&remembering{change: change, list: make([]int, 100_000), table: map[string]int{}, deep: deep})
		}
	}
	nothing := func(*pregel.Vertex[int, int]) {}
	after := func(read func(*pregel.Driver, *pregel.Values[int])) func() job {
		return func() job {
			return func(d *pregel.Driver) (*pregel.Values[int], error) {
				values, err := runEach(d, nothing)
				if err == nil {
					read(d, values)
				}
				return values, err
			}
		}
	}
	mistakes := []struct {
		want string
		job  func() job
	}{
		{"field flag", hook(func(r *remembering) { r.flag = true })},
		{"field text", hook(func(r *remembering) { r.text = "x" })},
		{"field list", hook(func(r *remembering) { r.list[3] = 1 })},
		{"field table", hook(func(r *remembering) { r.table["x"] = 1 })},
		{"field deep", hook(func(r *remembering) { *r.deep.inner = 1 })},
		{"field counter", hook(func(r *remembering) { r.counter.Add(1) })},
		{"field rounds", func() job { return pregel.Single(&locked{each: nothing}) }},
		{"Values.All", after(func(_ *pregel.Driver, values *pregel.Values[int]) { _ = maps.Collect(values.All()) })},
		{"Values.Get", after(func(_ *pregel.Driver, values *pregel.Values[int]) { values.Get("a") })},
		{"SetGraph", after(func(d *pregel.Driver, _ *pregel.Values[int]) { d.SetGraph(chain("x", "y")) })},
	}
	g := chain("a", "b", "c")
	for _, mistake := range mistakes {
		for _, partitions := range []int{1, 3} {
			_, err := pregeltest.Collect(t.Context(), pregeltest.Cluster{Partitions: partitions}, g, mistake.job())
			wantError(t, err, mistake.want)
		}
		var warnings []string
		_, err := mistake.job().Run(t.Context(), g, pregel.OnWarning(func(message string) { warnings = append(warnings, message) }))
		if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], mistake.want) {
			t.Errorf("in one process: got %q and %v, want a warning with %q", warnings, err, mistake.want)
		}
	}
	for _, setup := range graphtest.Setups {
		if _, err := graphtest.Values(setup, g, hook(func(*remembering) {})()); err != nil {
			t.Errorf("a hook that changes nothing: %v", err)
		}
	}
}

// caching has a hook that counts supersteps in two caches, and reports them after the third.
type caching struct{}

var cachedCounts = pregel.NewBroadcast([2]int{})

func (caching) Globals() []pregel.Global                { return []pregel.Global{cachedCounts} }
func (caching) Compute(*pregel.Vertex[int, int], []int) {}

func (caching) AfterSuperstep(m *pregel.Master) {
	type twice int
	*pregel.Cache[int](m)++
	*pregel.Cache[twice](m) += 2
	if m.Superstep() == 2 {
		cachedCounts.Set(m, [2]int{*pregel.Cache[int](m), int(*pregel.Cache[twice](m))})
		m.Stop()
	}
}

func TestACacheLastsUntilARecovery(t *testing.T) {
	job := func(d *pregel.Driver) ([2]int, error) {
		values, err := pregel.RunVertices(d, "caching", caching{})
		if err != nil {
			return [2]int{}, err
		}
		return cachedCounts.Get(values), nil
	}
	for setup, want := range map[graphtest.Setup][2]int{
		{Threads: 1}:                           {3, 6},
		{Threads: 1, Partitions: 2}:            {3, 6},
		{Threads: 1, Partitions: 2, FailAt: 2}: {1, 2},
	} {
		got, err := graphtest.Run(setup, graphtest.Star(3).Build(), job)
		if err != nil || got != want {
			t.Errorf("%v: got %v, %v; want %v", setup, got, err, want)
		}
	}
}
