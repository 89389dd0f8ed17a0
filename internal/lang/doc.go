// Package lang is layer 7: the parsers of the query languages, and automata. Nothing here sees a graph.
//
// Its packages import only base, text and each other.
package lang
