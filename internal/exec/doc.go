// Package exec is layer 9: what jobs share beyond package pregel, such as the graphs that a job derives on its
// workers.
//
// Its packages may import the layers up to algo.
package exec
