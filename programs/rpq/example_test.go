package rpq_test

import (
	"context"
	"fmt"
	"log"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq"
)

func taxonomy() *graph.Graph {
	var b graph.Builder
	b.AddEdge("rex", "is", "dog")
	b.AddEdge("dog", "kindOf", "mammal")
	b.AddEdge("cat", "kindOf", "mammal")
	b.AddEdge("mammal", "kindOf", "animal")
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return g
}

func ExampleQuery_Pairs() {
	query := rpq.Query{Path: "is/kindOf*", From: []string{"rex"}}
	for pair, err := range query.Pairs(context.Background(), taxonomy()) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(pair.Source, pair.Target)
	}
	// Unordered output:
	// rex dog
	// rex mammal
	// rex animal
}

func ExampleQuery_Witnesses() {
	query := rpq.Query{Path: "(_|^_)+", From: []string{"rex"}, To: []string{"cat"}}
	for witness, err := range query.Witnesses(context.Background(), taxonomy()) {
		fmt.Println(witness.Steps, err)
	}
	// Output: [{is false dog} {kindOf false mammal} {kindOf true cat}] <nil>
}

func ExampleQuery_Count() {
	fmt.Println(rpq.Query{Path: "kindOf+"}.Count().Run(context.Background(), taxonomy()))
	// Output: 5 <nil>
}

func ExampleQuery_Check() {
	fmt.Println(rpq.Query{Path: "is/(kindOf|"}.Check())
	// Output:
	// 1:12: expected a label, but the path ends
	//   is/(kindOf|
	//              ^
}

func ExampleMatch_Rows() {
	var b graph.Builder
	b.AddEdge("Ada", "knows", "Bo")
	b.AddEdge("Bo", "knows", "Cy")
	b.AddEdge("Ada", "worksAt", "Acme")
	b.AddEdge("Cy", "worksAt", "Acme")
	g, _ := b.Build()

	query := rpq.Match{Text: "SELECT ?a ?b { ?a knows+ ?b . ?a worksAt ?firm . ?b worksAt ?firm }"}
	for row, err := range query.Rows(context.Background(), g) {
		fmt.Println(row, err)
	}
	// Output: [Ada Cy] <nil>
}
