// Package swrp answers select-where regular path queries, which take a rooted graph and return one.
//
//	select {title: $t} where {Paper: $p} in $db, Year.2010 in $p, {Title: $t} in $p
//
// The language is described in docs/query.md.
//
// # How a query runs
//
// A query is compiled to structural recursion (Buneman, Fernandez and Suciu 2000): functions with a rule for each
// label, which are applied to all edges of a vertex. It then runs as four vertex programs (Tung 2016, section 3.3).
// Take
//
//	sfun f({a: $g}) = {x: f($g)} | f({b: $g}) = f($g)
//
// on the graph 0 -a-> 1 -b-> 2 -a-> 3, and write f1 for f applied at vertex 1.
//
//  1. evalIfThenElse decides the conditions. This query has none.
//  2. mark finds where each function is applied: f at 0, 1, 2 and 3.
//  3. bulk builds the result there: f0 -x-> f1 -ε-> f2 -x-> f3. An ε-edge has no label, and says that its source
//     has all the edges of its target too.
//  4. eelim removes the ε-edges: f0 -x-> f1 -x-> f3.
//
// The vertices of the result are the root and those that a labelled edge leads to. They are called survivors: here
// f0, f1 and f3. A query whose functions cannot be fused has several stages, each of which runs these programs on
// the result of the one before.
package swrp
