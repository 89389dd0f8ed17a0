package pregel_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

// script is a program made of functions.
type script[V, M any] struct {
	compute  func(v *pregel.Vertex[V, M], inbox []M)
	hook     func(m *pregel.Master)
	globals  []pregel.Global
	combiner pregel.Combiner[M]
}

func (s script[V, M]) Compute(v *pregel.Vertex[V, M], inbox []M) { s.compute(v, inbox) }
func (s script[V, M]) Globals() []pregel.Global                  { return s.globals }
func (s script[V, M]) Combiner() pregel.Combiner[M]              { return s.combiner }

func (s script[V, M]) AfterSuperstep(m *pregel.Master) {
	if s.hook != nil {
		s.hook(m)
	}
}

type intVertex = pregel.Vertex[int, int]

func ring(n int) *graph.Graph {
	m := graphtest.Model{Vertices: n}
	for v := range n {
		m.Edges = append(m.Edges, graphtest.Edge{Source: v, Target: (v + 1) % n, Label: "p", Weight: 1})
	}
	return m.Build()
}

func inEverySetup(t *testing.T, test func(t *testing.T, setup graphtest.Setup)) {
	for _, setup := range graphtest.Setups {
		t.Run(setup.String(), func(t *testing.T) { test(t, setup) })
	}
	goleak.VerifyNone(t)
}

func TestAggregatorsBroadcastsAndPhases(t *testing.T) {
	each := pregel.NewAggregator(pregel.Sum[int]())
	all := pregel.NewAccumulator(pregel.Sum[int]())
	least := pregel.NewAggregator(pregel.Min[float64]())
	news := pregel.NewBroadcast("none")
	program := script[[]string, int]{
		globals: []pregel.Global{each, all, least, news},
		compute: func(v *pregel.Vertex[[]string, int], _ []int) {
			v.SetValue(append(v.Value(), v.Phase(), news.Get(v), graphtest.Name(each.Get(v)), graphtest.Name(all.Get(v))))
			if v.Superstep() != 1 {
				each.Add(v, 1)
				all.Add(v, 1)
			}
			v.Halt()
		},
		hook: func(m *pregel.Master) {
			if !m.Idle() || m.Active() != 2000 || !math.IsInf(least.Get(m), 1) {
				m.Fail(errors.New("the hook sees the wrong superstep"))
			}
			switch m.Superstep() {
			case 0:
				news.Set(m, "hello")
				m.SetPhase("second")
			case 1:
				m.WakeAll()
			}
		},
	}
	want := strings.Fields("script none 0 0  second hello 2000 2000  second hello 0 2000")
	inEverySetup(t, func(t *testing.T, setup graphtest.Setup) {
		var stats pregel.Stats
		values, err := graphtest.Values(setup, ring(2000), pregel.Single(program), pregel.RecordStats(&stats))
		if err != nil || !slices.Equal(values["1234"], want) {
			t.Fatalf("got %v, %v; want %v", values["1234"], err, want)
		}
		if p := stats.Phases; len(p) != 2 || p[0].Name != "script" || p[0].Supersteps != 1 || p[1].Name != "second" || p[1].Supersteps != 2 {
			t.Errorf("phases: %+v", p)
		}
		result, err := graphtest.Run(setup, ring(2000), pregel.Single(program))
		if err != nil || all.Get(result) != 4000 || result.Supersteps() != 3 {
			t.Errorf("the totals are wrong, or %v", err)
		}
	})
}

func TestStopAndSuperstepLimit(t *testing.T) {
	counting := script[int, int]{compute: func(v *intVertex, _ []int) { v.SetValue(v.Value() + 1) }}
	inEverySetup(t, func(t *testing.T, setup graphtest.Setup) {
		if _, err := graphtest.Run(setup, ring(3), pregel.Single(counting), pregel.MaxSupersteps(5)); !errors.Is(err, pregel.ErrSuperstepLimit) {
			t.Errorf("an endless program ends with %v", err)
		}
		stopping := counting
		stopping.hook = func(m *pregel.Master) {
			if m.Superstep() == 4 {
				m.Stop()
			}
		}
		values, err := graphtest.Values(setup, ring(3), pregel.Single(stopping), pregel.MaxSupersteps(5))
		if err != nil || values["2"] != 5 {
			t.Errorf("a program that stops at the limit gives %v, %v", values, err)
		}
	})
}

func TestCancellation(t *testing.T) {
	defer goleak.VerifyNone(t)
	for partitions := range 3 {
		cause := errors.New("enough")
		ctx, cancel := context.WithCancelCause(t.Context())
		endless := script[int, int]{compute: func(v *intVertex, _ []int) {
			if v.Superstep() == 3 {
				cancel(cause)
			}
		}}
		var err error
		if partitions == 0 {
			_, err = pregel.Run(ctx, ring(5), endless)
		} else {
			_, err = pregeltest.Run(ctx, pregeltest.Cluster{Partitions: partitions}, ring(5), endless)
		}
		if !errors.Is(err, cause) {
			t.Errorf("%d partitions: got %v", partitions, err)
		}
	}
}

func TestFailuresNameTheirPlace(t *testing.T) {
	at := func(act func(v *intVertex)) func(*intVertex, []int) {
		return func(v *intVertex, _ []int) {
			if v.Superstep() == 2 && v.Name() == "1500" {
				act(v)
			}
		}
	}
	for want, program := range map[string]script[int, int]{
		`superstep 2: vertex "1500": the program panicked with: boom`: {compute: at(func(*intVertex) { panic("boom") })},
		`superstep 2: vertex "1500": no`:                              {compute: at(func(v *intVertex) { v.Fail(errors.New("no")) })},
		`vertex "1500": a message was sent to`:                        {compute: at(func(v *intVertex) { v.SendTo(1<<60, 0) })},
		`vertex "1500": a new vertex has an empty name`:               {compute: at(func(v *intVertex) { v.AddVertex("", 0) })},
		`vertex "1500": a new edge has the weight NaN`:                {compute: at(func(v *intVertex) { v.AddEdge(v.ID(), "", v.ID(), math.NaN()) })},
		`Globals method does not list`:                                {compute: at(func(v *intVertex) { pregel.NewBroadcast(0).Get(v) })},
		`superstep 0: the program panicked with: hook`:                {compute: at(nil), hook: func(*pregel.Master) { panic("hook") }},
		`only the combiners Min, Max, Or and Any`:                     {compute: at(nil), combiner: pregel.Sum[int]().Cumulative()},
		`superstep 2: vertex "1500": combining its messages`: {
			compute:  at(func(v *intVertex) { v.SendTo(v.ID(), 1); v.SendTo(v.ID(), 2) }),
			combiner: pregel.Combine(func(int, int) int { panic("merge") }),
		},
	} {
		for _, setup := range graphtest.Setups {
			if _, err := graphtest.Run(setup, ring(2000), pregel.Single(program)); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%v: got %v, want %s", setup, err, want)
			}
		}
	}
}

type wrongCombiner struct{}

func (wrongCombiner) Compute(*intVertex, []int)        {}
func (wrongCombiner) Combiner() pregel.Combiner[int64] { return pregel.Sum[int64]() }

type wrongReceiver struct{}

func (wrongReceiver) Compute(*intVertex, []int)      {}
func (*wrongReceiver) AfterSuperstep(*pregel.Master) {}

func TestProgramsThatWouldMisbehaveAreRefused(t *testing.T) {
	type secretive struct{ hidden int }
	refusal := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"the method Combiner":       refusal(pregel.Run(t.Context(), ring(2), wrongCombiner{})),
		"the method AfterSuperstep": refusal(pregel.Run(t.Context(), ring(2), wrongReceiver{})),
		"the field hidden":          refusal(pregel.Run(t.Context(), ring(2), script[int, []secretive]{})),
		"interface {} has no":       refusal(pregel.Run(t.Context(), ring(2), script[any, int]{})),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s (%v)", err, want, secretive{}.hidden)
		}
	}
}

func TestStreamsDeliverAllRowsOrStop(t *testing.T) {
	enough := errors.New("enough")
	inEverySetup(t, func(t *testing.T, setup graphtest.Setup) {
		for _, refusal := range []error{nil, enough} {
			var rows atomic.Int64
			_, err := graphtest.Run(setup, ring(5000), func(d *pregel.Driver) (*pregel.Values[int], error) {
				stream := pregel.NewStream(d, func(batch []string) error { rows.Add(int64(len(batch))); return refusal })
				return pregel.RunVertices(d, "emit", script[int, int]{compute: func(v *intVertex, _ []int) {
					stream.Emit(v, v.Name())
					if v.Superstep() == 1 {
						v.Halt()
					}
				}})
			})
			if !errors.Is(err, refusal) || (rows.Load() == 10_000) != (refusal == nil) {
				t.Errorf("a sink that returns %v got %d rows, and the job ends with %v", refusal, rows.Load(), err)
			}
		}
	})
}

func TestFetchReadsAcrossPartitions(t *testing.T) {
	inEverySetup(t, func(t *testing.T, setup graphtest.Setup) {
		got, err := graphtest.Values(setup, ring(4), func(d *pregel.Driver) (*pregel.Values[string], error) {
			names, _ := pregel.RunVertices(d, "names", script[string, int]{compute: func(v *pregel.Vertex[string, int], _ []int) {
				v.SetValue(v.Name())
				v.Halt()
			}})
			next, _ := pregel.RunVertices(d, "next", script[graph.ID, int]{compute: func(v *pregel.Vertex[graph.ID, int], _ []int) {
				v.SetValue(v.AppendNeighbors(nil, pregel.Out())[0])
				v.Halt()
			}})
			return pregel.Fetch(d, names, next)
		})
		if want := map[string]string{"0": "1", "1": "2", "2": "3", "3": "0"}; err != nil || !maps.Equal(got, want) {
			t.Errorf("got %v, %v", got, err)
		}
	})
}

func TestCopiesThatDisagreeFailRatherThanHang(t *testing.T) {
	var copies atomic.Int64
	_, err := graphtest.Run(graphtest.Setup{Partitions: 3}, ring(9), func(d *pregel.Driver) (map[string]graph.ID, error) {
		if copies.Add(1) == 2 {
			return map[string]graph.ID{}, nil
		}
		return d.Lookup("1")
	})
	if err == nil || !strings.Contains(err.Error(), "different steps") {
		t.Errorf("got %v", err)
	}
}

type ownMap struct{}

func (ownMap) Initial() map[string]int { return map[string]int{} }

func (ownMap) Compute(v *pregel.Vertex[map[string]int, int], _ []int) {
	v.Value()[v.Name()] = 1
	v.Halt()
}

func TestInitialValuesAreNotShared(t *testing.T) {
	values, err := graphtest.Values(graphtest.Setups[0], ring(3), pregel.Single(ownMap{}))
	if err != nil || len(values["0"]) != 1 || len(values["2"]) != 1 {
		t.Errorf("got %v, %v", values, err)
	}
}

var gathered = pregel.NewGatherer(pregel.Sum[int]())

// gathering sends a message to itself in three supersteps, and is woken once more when that has ended.
type gathering struct{ idleAfter, sums *[]int }

func (gathering) Globals() []pregel.Global { return []pregel.Global{gathered} }

func (gathering) Compute(p *pregel.Partition[struct{}, int], _ []int) {
	p.Halt()
	gathered.Add(p, p.Superstep())
	if p.Superstep() < 3 {
		p.Send(p.Partition(), 0)
	}
}

func (g gathering) WhenIdle(m *pregel.Master) {
	*g.idleAfter = append(*g.idleAfter, m.Superstep())
	*g.sums = append(*g.sums, gathered.Get(m))
	if m.Superstep() == 3 {
		m.WakeAll()
	}
}

func TestIdleHooksAndGatherers(t *testing.T) {
	var stats pregel.Stats
	seen, err := graphtest.Run(graphtest.Setup{Partitions: 2}, graphtest.Random(1, 5, 5, "p").Build(), func(d *pregel.Driver) (gathering, error) {
		program := gathering{new([]int), new([]int)}
		_, err := pregel.RunPartitions(d, "gather", program)
		return program, err
	}, pregel.RecordStats(&stats))
	if got := fmt.Sprint(*seen.idleAfter, *seen.sums, stats.GatheredBytes, stats.BroadcastBytes, err); got != "[3 4] [6 8] 10 0 <nil>" {
		t.Errorf("got %s", got)
	}
}
