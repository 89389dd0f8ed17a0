// Package search is layer 10: searches of the product of a graph and an automaton, and shortest paths. They are
// programs of package pregel, and know no query language.
//
// Its packages may import the layers up to exec, but neither storage, engine nor the codec: they reach edges and
// send messages as a user's program does.
package search
