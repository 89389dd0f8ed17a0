package main

import (
	"os"
	"strconv"
)

// largeGraph repeats loading and the analytics on eight times the edges.
func (b *bench) largeGraph() error {
	peer, err := b.buildKernels("floor")
	if peer == "" {
		return err
	}
	table("Eight times the edges: bytes and nanoseconds for each", "Graph", "Peak bytes", "Loaded bytes", "Loading",
		"pagerank", "in C", "bfs", "in C", "wcc", "in C")
	for _, scale := range []int{b.scale, b.scale + 3} {
		name := "kron:" + strconv.Itoa(scale)
		edges := float64(int(16) << scale)
		graph, err := b.graph(name)
		if err != nil {
			return err
		}
		loaded, peak, err := b.loadedMemory(graph)
		if err != nil {
			return err
		}
		races, err := b.raceKernels(peer, graph, kernels)
		if err != nil {
			return err
		}
		cells := []string{name, ratio(peak / edges), ratio(loaded / edges), ratio(1e9 * races[0].ours.Load / edges)}
		for _, r := range races {
			cells = append(cells, ratio(1e9*r.ours.Compute/edges), ratio(1e9*r.theirs/edges))
		}
		row(cells...)
		if scale > b.scale {
			delete(b.graphs, name)
			return os.Remove(graph)
		}
	}
	return nil
}
