package pregel_test

import (
	"context"
	"fmt"
	"log"

	"github.com/superstep-graph/superstep/pregel"
)

// Traffic counts the messages that each in-edge has carried. Every vertex that has a message passes one on.
type Traffic struct{ Carried *pregel.EdgeValues[int] }

func (Traffic) ReceivesAlong() pregel.Selector { return knows }

func (t Traffic) Compute(v *pregel.Vertex[int, bool], _ []bool) {
	carried := t.Carried.Of(v.Slot())
	for edge := range v.Received() {
		carried[edge.Index]++
		v.SetValue(max(v.Value(), carried[edge.Index]))
	}
	v.SendAlong(knows, true)
	v.Halt()
}

func ExampleNewEdgeValues() {
	job := pregel.Job[*pregel.Values[int]](func(d *pregel.Driver) (*pregel.Values[int], error) {
		return pregel.RunVertices(d, "traffic", Traffic{pregel.NewEdgeValues[int](d, knows.Reversed())})
	})
	busiest, err := job.Run(context.Background(), friends())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(busiest.Get("c"))
	// Output: 2 true
}

// ShortestFirst lets the vertices with fewer out-edges run first, and leaves the superstep in which each did.
type ShortestFirst struct{}

func (ShortestFirst) Compute(v *pregel.Vertex[int, bool], _ []bool) {
	if v.Superstep() == 0 {
		v.Postpone(int64(100 * v.OutDegree()))
		return
	}
	v.SetValue(v.Superstep())
	v.Halt()
}

func ExampleVertex_Postpone() {
	turns, err := pregel.Run(context.Background(), friends(), ShortestFirst{})
	if err != nil {
		log.Fatal(err)
	}
	for _, name := range []string{"d", "c", "b", "a"} {
		turn, _ := turns.Get(name)
		fmt.Println(name, turn)
	}
	// Output:
	// d 1
	// c 2
	// b 2
	// a 3
}

func ExampleSubgraph() {
	job := pregel.Job[int64](func(d *pregel.Driver) (int64, error) {
		counts, err := pregel.RunVertices(d, "count", KnownBy{})
		if err != nil {
			return 0, err
		}
		known := pregel.Map(d, counts, func(count int) bool { return count > 0 })
		err = pregel.Subgraph(d, known, knows)
		return d.NumEdges(), err
	})
	fmt.Println(job.Run(context.Background(), friends()))
	// Output: 1 <nil>
}
