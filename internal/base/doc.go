// Package base is layer 0: data structures, memory, threads and the codec. Nothing here knows of graphs.
//
// Its packages import only each other.
package base
