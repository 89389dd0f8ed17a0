// Package product has what all searches for regular paths share.
//
// A walk matches a path expression if its labels take the expression's automaton from state 0 to an accepting state.
// So a search runs in the product of graph and automaton (Mendelzon and Wood, 1995). A node of the product is a vertex
// in a state. An edge of the graph and a move that takes its label make an edge of the product. For p/q*:
//
//	graph        a -p-> b -q-> c -q-> b
//	automaton    0 -p-> 1 -q-> 1                  1 accepts
//	product      (a,0) -> (b,1) -> (c,1) -> (b,1)
//
// The answers from a are the vertices that (a,0) leads to in state 1: b and c. The product is never built. A search
// makes the nodes that it reaches, and calls them visits.
package product
