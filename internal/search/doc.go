// Package search is layer 10: searches of the product of a graph and an automaton, and shortest paths. They are
// programs of package pregel, and know no query language.
//
// For a regular path, begin with package product: its Search is the question that batch, bitsearch, witness, multiway
// and partialeval answer in different ways. Package query/plan chooses among them.
//
// Its packages may import the layers up to exec, but neither storage, engine nor the codec: they reach edges and
// send messages as a user's program does.
package search
