package pregeltest_test

import (
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

type lossy struct {
	Kept    int
	Dropped int `msgpack:"-"`
}

type relay struct{}

func (relay) Compute(v *pregel.Vertex[lossy, lossy], inbox []lossy) {
	v.Halt()
	if v.Superstep() == 0 {
		v.SendToNeighbors(lossy{1, 1})
	} else {
		v.SetValue(inbox[0])
	}
}

func TestMessagesThatCrossAreEncoded(t *testing.T) {
	cluster := pregeltest.Cluster{Partitions: 2, Owner: func(name string) int { return strings.Count(name, "cc") }}
	var stats pregel.Stats
	values, err := pregeltest.Run(t.Context(), cluster, line(), relay{}, pregel.RecordStats(&stats))
	if err != nil || values["b"] != (lossy{1, 1}) || values["cc"] != (lossy{1, 0}) || stats.NetworkBytes == 0 {
		t.Errorf("got %v, %v, %+v", values, err, stats)
	}
}

func TestBadClustersAreRefused(t *testing.T) {
	for _, cluster := range []pregeltest.Cluster{{}, {Partitions: 2, Owner: func(string) int { return 2 }}} {
		if _, err := pregeltest.Run(t.Context(), cluster, line(), relay{}); err == nil {
			t.Errorf("%d partitions were accepted", cluster.Partitions)
		}
	}
}

var factor, sum = pregel.NewBroadcast(1), pregel.NewAggregator(pregel.Sum[int]())

type scale struct{}

func (scale) Globals() []pregel.Global { return []pregel.Global{factor, sum} }

func (scale) Compute(v *pregel.Vertex[int, int], _ []int) {
	sum.Add(v, v.Value()*factor.Get(v)+sum.Get(v))
	v.AddVertex(v.Phase(), 0)
}

func TestStepSetsAndReadsGlobals(t *testing.T) {
	got := 0
	out, err := pregeltest.Step(t.Context(), line(), scale{}, pregeltest.Input[int, int]{
		Vertex: "b", Superstep: 2, Value: 5,
		Contribute: func(w pregel.Writer) { sum.Add(w, 100) },
		Before:     func(m *pregel.Master) { factor.Set(m, 3); m.SetPhase("late") },
		After:      func(m *pregel.Master) { got = sum.Get(m) },
	})
	if err != nil || got != 115 || out.Halted || len(out.Sent) != 0 {
		t.Fatalf("got %d, %+v, %v", got, out, err)
	}
	if _, ok := out.Graph.Lookup("late"); !ok {
		t.Error("the added vertex is missing")
	}
}
