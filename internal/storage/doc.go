// Package storage is layer 3: one partition of a graph, in memory and as a snapshot, and how it is built and
// edited.
//
// Its packages may import the layers up to files.
package storage
