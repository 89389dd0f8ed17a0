package pregel_test

import (
	"context"
	"fmt"
	"log"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func friends() *graph.Graph {
	var b graph.Builder
	b.AddEdge("a", "knows", "b")
	b.AddEdge("b", "knows", "c")
	b.AddEdge("a", "knows", "c")
	b.AddEdge("c", "blocks", "d")
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return g
}

// KnownBy counts who knows each vertex.
type KnownBy struct{}

var knows = pregel.Out("knows")

func (KnownBy) Combiner() pregel.Combiner[int] { return pregel.Sum[int]() }

func (KnownBy) Compute(v *pregel.Vertex[int, int], inbox []int) {
	if v.Superstep() == 0 {
		v.SendAlong(knows, 1)
	} else {
		v.SetValue(inbox[0])
	}
	v.Halt()
}

func ExampleRun() {
	values, err := pregel.Run(context.Background(), friends(), KnownBy{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(values.Get("c"))
	// Output: 2 true
}

// Best finds the greatest of the values that an earlier phase has left.
type Best struct{ Counts *pregel.Values[int] }

var greatest = pregel.NewAggregator(pregel.Max[int]())

func (Best) Globals() []pregel.Global { return []pregel.Global{greatest} }

func (b Best) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	for _, count := range b.Counts.Local() {
		greatest.Add(p, count)
	}
	p.Halt()
}

func ExampleJob() {
	job := pregel.Job[int](func(d *pregel.Driver) (int, error) {
		counts, err := pregel.RunVertices(d, "count", KnownBy{})
		if err != nil {
			return 0, err
		}
		totals, err := pregel.RunPartitions(d, "best", Best{counts})
		if err != nil {
			return 0, err
		}
		return greatest.Get(totals), nil
	})
	fmt.Println(job.Run(context.Background(), friends()))
	// Output: 2 <nil>
}

// Prune removes vertices without out-edges, other than b, until there are none.
type Prune struct{}

func (Prune) Compute(v *pregel.Vertex[bool, bool], _ []bool) {
	if v.OutDegree() == 0 && v.Name() != "b" {
		v.SendAlong(pregel.In(), true)
		v.RemoveVertex(v.ID())
	}
	v.Halt()
}

func ExampleVertex_RemoveVertex() {
	values, err := pregel.Run(context.Background(), friends(), Prune{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(values.Graph().NumVertices(), values.Graph().NumEdges())
	// Output: 2 1
}
