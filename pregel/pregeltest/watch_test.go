package pregeltest_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

var sent = pregel.NewAggregator(pregel.Sum[uint8]()).Named("sent")

// chatty sends in every way in its first superstep.
type chatty struct{}

func (chatty) Globals() []pregel.Global        { return []pregel.Global{sent} }
func (chatty) AfterSuperstep(m *pregel.Master) { m.Report("step", float64(m.Superstep())) }

func (chatty) Compute(v *pregel.Vertex[int, float64], inbox []float64) {
	v.SetValue(len(inbox))
	if v.Superstep() > 0 {
		v.Halt()
	} else if v.Name() == "b" {
		sent.Add(v, 3)
		v.SendTo(v.ID(), 1)
		v.SendAlong(pregel.Selector{}, 2)
		v.SendWeighted(pregel.Selector{}, 3, pregel.Plus)
	}
}

// byEdge sends along all edges, and receives edge by edge.
type byEdge struct{}

func (byEdge) ReceivesAlong() pregel.Selector { return pregel.Selector{} }

func (byEdge) Compute(v *pregel.Vertex[int, string], _ []string) {
	v.Halt()
	if v.Superstep() == 0 {
		v.SendAlong(pregel.Selector{}, "hello")
	}
}

func TestNumbersAndTracesAreTheSameOverPartitions(t *testing.T) {
	want := []string{
		"sent=3", "step=0",
		`chatty, superstep 0: received nothing; held 0; sent 1 to "b", 2 along 1 edge, 3 plus the weight along 1 edge`,
		"sent=0", "step=1",
		"chatty, superstep 1: received 1; held 0, then 1; sent nothing; halted",
	}
	for partitions := 1; partitions <= 3; partitions++ {
		var got []string
		_, err := pregeltest.Run(t.Context(), pregeltest.Cluster{Partitions: partitions}, line(), chatty{},
			pregel.OnReport(func(name string, value float64) { got = append(got, fmt.Sprint(name, "=", value)) }),
			pregel.TraceVertex("b", func(line string) { got = append(got, line) }))
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%d partitions: %q, %v", partitions, got, err)
		}
	}
}

func TestATraceNamesTheSendersOfMessagesByEdge(t *testing.T) {
	var last string
	_, err := pregel.Run(t.Context(), line(), byEdge{}, pregel.TraceVertex("cc", func(line string) { last = line }))
	if err != nil || !strings.Contains(last, `received "hello" from "b";`) {
		t.Errorf("%q, %v", last, err)
	}
}

func TestReportedNamesAreBounded(t *testing.T) {
	job := pregel.Job[int](func(d *pregel.Driver) (int, error) {
		for _, name := range []string{"", "\xff", strings.Repeat("x", 65)} {
			d.Report(name, 1)
		}
		for i := range 100 {
			d.Report(fmt.Sprint(i), 1)
		}
		d.Report("0", 2)
		d.Converged(true)
		return 0, nil
	})
	var stats pregel.Stats
	warnings := 0
	_, err := job.Run(t.Context(), line(), pregel.RecordStats(&stats), pregel.OnWarning(func(string) { warnings++ }))
	if got := stats.Reported; err != nil || warnings != 2 || len(got) != 33 || got["0"] != 2 || got["converged"] != 1 {
		t.Errorf("%v, %d warnings, %v", got, warnings, err)
	}
}

type namesText struct{ byEdge }

func (namesText) Globals() []pregel.Global {
	return []pregel.Global{pregel.NewAggregator(pregel.Any[string]()).Named("text")}
}

func TestOnlyAnAggregatorOfNumbersCanBeNamed(t *testing.T) {
	_, err := pregel.Run(t.Context(), line(), namesText{})
	if err == nil || !strings.Contains(err.Error(), `"text" has a name`) {
		t.Errorf("got %v", err)
	}
}
