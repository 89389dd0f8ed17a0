package swrp_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/swrp"
)

func ExampleQuery_Run() {
	ctx := context.Background()
	document := `{"paper": [{"title": "Markers", "year": 2010}, {"title": "Supersteps", "year": 1990}]}`
	g, err := graph.Load(ctx, "-", graph.LoadOptions{Stdin: strings.NewReader(document)})
	if err != nil {
		log.Fatal(err)
	}
	result, err := swrp.Query{Text: `select {recent: $t} where {paper: $p} in $db, year.2010 in $p, {title: $t} in $p`}.Run(ctx, g)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result)
	// Output: {recent: {Markers: {}}}
}

func ExampleQuery_Explain() {
	g, err := new(graph.Builder).Build()
	if err != nil {
		log.Fatal(err)
	}
	steps, err := swrp.Query{Text: `let sfun f({a: $g}) = {b: f($g)} in select $x where {b: $x} in (f($db)), !b in $x`}.Explain().Run(context.Background(), g)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(steps)
	// Output:
	// parse
	//   letrec sfun f({a: $g}) = {b: f($g)} in (select $x where {b: $x} in (f($db)), !(b in $x))
	// check
	//   letrec sfun f({a: $g}) = {b: f($g)} in (select (if !(b in $x) then $x else {}) where {b: $x} in (f($db)))
	// desugar
	//   main (f($db)) ∘ (p2_0($db)) where
	//     f({a: $g}) = {b: f($g)}
	//     p2_0({b: $g}) = if isempty(p1_0($g)) then id($g) else {}
	//     p1_0({b: $g}) = {@found: {}}
	//     id({$l: $g}) = {$l: id($g)}
	// fusion
	//   main (f∘p2_0($db)) where
	//     f∘p2_0({a: $g}) = if isempty(f∘p1_0($g)) then f($g) else {}
	//     f∘p1_0({a: $g}) = {@found: {}}
	//     f({a: $g}) = {b: f($g)}
	// tupling
	//   (&f∘p2_0) @ hom{&f∘p2_0, &f}($db)
	// marker transition
	//   root -> {&f∘p2_0}
	//   &f∘p2_0, a -> {&f?}
	//   &f, a -> {&f}
	// projection
	//   root => &f∘p2_0
	//   &f∘p2_0, a => if isempty(&f∘p1_0) then &f else {}
	//   &f, a => {b: &f}
	// plan
	//   evalIfThenElse: backwards, to the vertices at which these are not empty: f∘p1_0
	//   mark: forwards from the root; a long path goes on partition by partition, and after many borders by onepass
	//   bulk: at the marked vertices, closing ε-edges within each partition
	//   eelim: the ε-edges that are left
}
