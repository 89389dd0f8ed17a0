// Package programs holds the classic graph analytics, with the definitions of LDBC Graphalytics.
//
// Each is one short file on the public API of package pregel, and is meant to be read: begin with
// maxvalue.go, then bfs.go, pagerank.go and wcc.go. Each function returns a job, which can be run
// on its own or as part of another.
package programs
