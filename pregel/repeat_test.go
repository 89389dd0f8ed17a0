package pregel_test

import (
	"maps"
	"math"
	"runtime"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
)

var floatTotal = pregel.NewAggregator(pregel.Sum[float64]())

// mixing adds up floats of many sizes, and makes much of a difference in their last bits.
type mixing struct {
	combiner pregel.Combiner[float64]
	send     func(v *pregel.Vertex[float64, float64], message float64)
}

func (mixing) Globals() []pregel.Global { return []pregel.Global{floatTotal} }

func (m mixing) Combiner() pregel.Combiner[float64] { return m.combiner }

func (m mixing) Compute(v *pregel.Vertex[float64, float64], inbox []float64) {
	value := float64(v.ID()%1000+1)/7 + floatTotal.Get(v)
	for _, message := range inbox {
		value += message
	}
	v.SetValue(value)
	floatTotal.Add(v, 1/value)
	if v.ID()%500 == 0 {
		// This lets another thread take the next range, even on one core.
		runtime.Gosched()
	}
	if v.Superstep() == 3 {
		v.Halt()
		return
	}
	m.send(v, math.Sqrt(value))
}

func TestFloatsRepeatToTheBit(t *testing.T) {
	type vertex = pregel.Vertex[float64, float64]
	back := pregel.In("p")
	sends := map[string]func(*vertex, float64){
		"all": (*vertex).SendToNeighbors,
		"some": func(v *vertex, x float64) {
			if v.ID()%9 == 0 {
				v.SendToNeighbors(x)
			}
		},
		"every way": func(v *vertex, x float64) {
			v.SendAlong(back, x)
			v.SendToNeighbors(x / 3)
			for e := range v.OutEdges() {
				v.SendTo(e.Neighbor, x/7)
			}
		},
	}
	combiners := []pregel.Combiner[float64]{{}, pregel.Sum[float64](), pregel.Combine(func(a, b float64) float64 { return a + b })}
	g := graphtest.Random(1, 6000, 70_000, "p", "q").Build()
	for name, send := range sends {
		for i, combiner := range combiners {
			for _, setup := range []graphtest.Setup{{Threads: 2}, {Threads: 5}, {Partitions: 3, Threads: 3}} {
				first, err := graphtest.Values(setup, g, pregel.Single(mixing{combiner, send}))
				again, errAgain := graphtest.Values(setup, g, pregel.Single(mixing{combiner, send}))
				if err != nil || errAgain != nil || !maps.Equal(first, again) {
					t.Errorf("%s, combiner %d, %v: the runs differ (%v, %v)", name, i, setup, err, errAgain)
				}
			}
		}
	}
}

type summing struct{}

func (summing) Globals() []pregel.Global { return []pregel.Global{floatTotal} }

func (summing) Compute(p *pregel.Partition[struct{}, int], _ []int) {
	p.Halt()
	floatTotal.Add(p, 0.1)
	p.Parallel(100_000, 10, func(t *pregel.Thread, lo, hi int) {
		for i := lo; i < hi; i++ {
			floatTotal.Add(t, 1/float64(i+1))
		}
		runtime.Gosched()
	})
}

func TestFloatsFromParallelLoopsRepeatToTheBit(t *testing.T) {
	sums := map[float64]bool{}
	for range 5 {
		totals, err := graphtest.Run(graphtest.Setup{Threads: 4}, chain("a", "b"), func(d *pregel.Driver) (pregel.Totals, error) {
			return pregel.RunPartitions(d, "sum", summing{})
		})
		if sum := floatTotal.Get(totals); err != nil || math.Abs(sum-12.190146129863) > 1e-9 {
			t.Fatal(sum, err)
		}
		sums[floatTotal.Get(totals)] = true
	}
	if len(sums) != 1 {
		t.Errorf("the sums are %v", sums)
	}
}
