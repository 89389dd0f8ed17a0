package graphtest

import (
	"runtime"
	"strconv"
	"strings"
)

// Star returns a graph with an edge labelled p from vertex 0 to each of the others.
func Star(leaves int) Model {
	m := Model{Vertices: leaves + 1}
	for v := range leaves {
		m.Edges = append(m.Edges, Edge{Source: 0, Target: v + 1, Label: "p", Weight: 1})
	}
	return m
}

// Alternatives joins copies of a path with bars. In each, every # is replaced by its number.
func Alternatives(path string, count int) string {
	copies := make([]string, count)
	for i := range copies {
		copies[i] = strings.ReplaceAll(path, "#", strconv.Itoa(i))
	}
	return strings.Join(copies, "|")
}

// Allocated returns the bytes that the process allocates while work runs.
func Allocated(work func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	work()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}
