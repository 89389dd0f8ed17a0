package partition_test

import (
	"context"
	"fmt"
	"log"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/partition"
)

// triangles returns two triangles that one edge joins.
func triangles() *graph.Graph {
	var b graph.Builder
	for _, edge := range []string{"ac", "ce", "ea", "bd", "df", "fb", "ab"} {
		b.AddEdge(edge[:1], "", edge[1:])
	}
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return g
}

func ExampleRange() {
	parts, err := partition.Range(3).Run(context.Background(), triangles())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(parts.Get("d"))
	// Output: 1 true
}

func ExampleMeasure() {
	job := pregel.Job[partition.Quality](func(d *pregel.Driver) (partition.Quality, error) {
		parts, err := partition.Multilevel(2)(d)
		if err != nil {
			return partition.Quality{}, err
		}
		return partition.Measure(parts, 2)(d)
	})
	quality, err := job.Run(context.Background(), triangles())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", quality)
	// Output: {Parts:2 CrossEdges:1 CrossWeight:1 InputNodes:1 Balance:1}
}
