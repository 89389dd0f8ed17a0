package nest_test

import (
	"context"
	"fmt"
	"log"
	"sync/atomic"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

func bibliography() *graph.Graph {
	var b graph.Builder
	for i, title := range []string{"Maps of Rivers", "Tides", "Sand and Gravel"} {
		paper := fmt.Sprint("p", i+1)
		b.AddVertex(paper, "Paper")
		b.SetProperty(paper, "title", title)
	}
	b.AddEdge("Ada", "authorOf", "p1")
	b.AddEdge("Ada", "authorOf", "p3")
	b.AddEdge("Bo", "authorOf", "p3")
	b.AddEdge("Cy", "authorOf", "p1")
	b.AddEdge("Cy", "authorOf", "p2")
	b.AddEdge("Bo", "reviewed", "p1")
	b.AddEdge("Bo", "reviewed", "p2")
	b.AddEdge("Dora", "knows", "Cy")
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return g
}

func Example() {
	coauthors, err := nest.Query{Via: []string{"authorOf"}}.Build(context.Background(), bibliography())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(coauthors.NumVertices(), "authors,", coauthors.NumEdges(), "edges")

	// This works just as well after coauthors.Save and graph.Load.
	shared, err := nest.FindEdge(coauthors, "Ada", "Cy")
	if err != nil {
		log.Fatal(err)
	}
	for paper := range shared.Members() {
		title, _ := paper.Property("title")
		fmt.Println(paper.Name(), title)
	}
	// Output:
	// 3 authors, 4 edges
	// p1 Maps of Rivers
}

// Who has reviewed whom, and by which papers?
func ExampleQuery_patterns() {
	query := nest.Query{
		Via:           []string{"authorOf", "reviewed"},
		VertexPattern: func(link nest.Link) bool { _, titled := link.Member.Property("title"); return titled },
		EdgePattern:   func(from, to nest.Link) bool { return from.Label == "reviewed" && to.Label == "authorOf" },

		VertexLabels:     func(nest.Vertex) []string { return []string{"Researcher"} },
		VertexProperties: func(v nest.Vertex) map[string]string { return map[string]string{"papers": fmt.Sprint(v.Len())} },
		EdgeLabel:        func(nest.Edge) string { return "judged" },
		EdgeWeight:       func(e nest.Edge) float64 { return 1 / float64(e.Len()) },
	}
	g, err := query.Build(context.Background(), bibliography())
	if err != nil {
		log.Fatal(err)
	}
	bo, _ := nest.FindVertex(g, "Bo")
	fmt.Println(bo.Name, bo.Labels, bo.Properties)
	judged, _ := nest.FindEdge(g, "Bo", "Cy")
	fmt.Println(judged.Label, judged.Target.Name(), judged.Weight)
	for link := range judged.Links() {
		fmt.Println(" ", link.Container.Name(), link.Label, link.Member.Name())
	}
	// Output:
	// Bo [Researcher] map[papers:3]
	// judged Cy 0.5
	//   Bo reviewed p1
	//   Cy authorOf p1
	//   Bo reviewed p2
	//   Cy authorOf p2
}

func ExampleQuery_Stream() {
	var edges atomic.Int64
	job := nest.Query{Via: []string{"authorOf"}}.Stream(func(batch nest.Batch) error {
		edges.Add(int64(len(batch.Edges)))
		return nil
	})
	if _, err := job.Run(context.Background(), bibliography()); err != nil {
		log.Fatal(err)
	}
	fmt.Println(edges.Load())
	// Output: 4
}
