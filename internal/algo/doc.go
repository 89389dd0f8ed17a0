// Package algo is layer 8: sequential algorithms on a graph that one process holds whole. Nothing here runs in
// supersteps.
//
// Its packages import only base, storage and each other.
package algo
