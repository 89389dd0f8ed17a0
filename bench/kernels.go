package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// kernel is an analytic, with the way in which the hand-written kernels sum up its result.
type kernel struct {
	name     string
	flags    []string
	checksum func(values map[string]string) float64
}

var kernels = []kernel{
	{"pagerank", []string{"--iterations", "20"}, func(values map[string]string) float64 {
		rank, _ := strconv.ParseFloat(values["0"], 64) // Zero fails the comparison.
		return rank
	}},
	{"bfs", []string{"--from", "0"}, func(values map[string]string) (reached float64) {
		for _, hops := range values {
			if hops != "inf" {
				reached++
			}
		}
		return reached
	}},
	{"wcc", nil, func(values map[string]string) float64 {
		components := map[string]bool{}
		for _, component := range values {
			components[component] = true
		}
		return float64(len(components))
	}},
}

func parseValues(output string) map[string]string {
	values := map[string]string{}
	for line := range strings.Lines(output) {
		vertex, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		values[vertex] = value
	}
	return values
}

// kernelRace is the time of a peer and of Superstep on one analytic.
type kernelRace struct {
	name   string
	theirs float64
	ours   measurement
}

// raceKernels runs a peer that prints a name, a time and a checksum for each analytic.
func (b *bench) raceKernels(peer, graph string, kernels []kernel) (races []kernelRace, err error) {
	report, err := b.output(peer, graph)
	if err != nil {
		return nil, err
	}
	for _, k := range kernels {
		r := kernelRace{name: k.name}
		var checksum float64
		_, line, _ := strings.Cut(report, k.name+" ")
		if _, err := fmt.Sscan(line, &r.theirs, &checksum); err != nil {
			return nil, fmt.Errorf("reading the time of %s: %w", k.name, err)
		}
		if r.ours, err = b.measure(append([]string{"run", k.name, graph}, k.flags...)...); err != nil {
			return nil, err
		}
		if ours := k.checksum(parseValues(r.ours.output)); math.Abs(ours-checksum) > 1e-8*checksum {
			return nil, fmt.Errorf("%s: superstep has %v and its peer %v", k.name, ours, checksum)
		}
		races = append(races, r)
	}
	return races, nil
}

// buildFloor returns the path of the hand-written kernels, or none if the suite is missing.
func (b *bench) buildFloor() (string, error) {
	source, ok := b.inSuite("bench/floor.c")
	if !ok {
		skipped("the comparison with hand-written kernels", source)
		return "", nil
	}
	floor := filepath.Join(b.work, "floor")
	if _, err := b.output("cc", "-O3", "-march=native", "-fopenmp", "-o", floor, source); err != nil {
		return "", err
	}
	return floor, nil
}

func (b *bench) kernels() error {
	floor, err := b.buildFloor()
	if floor == "" {
		return err
	}
	races, err := b.raceOnKron(floor, kernels)
	table("Analytics on "+b.kron()+" against hand-written C", "Program", "C", "Superstep", "Times the C time")
	for _, r := range races {
		row(r.name, milliseconds(r.theirs), milliseconds(r.ours.Compute), ratio(r.ours.Compute/r.theirs))
	}
	return err
}

func (b *bench) raceOnKron(peer string, kernels []kernel) ([]kernelRace, error) {
	graph, err := b.graph(b.kron())
	if err != nil {
		return nil, err
	}
	return b.raceKernels(peer, graph, kernels)
}

func (b *bench) igraph() error {
	flags, err := b.output("pkg-config", "--cflags", "--libs", "igraph")
	if err != nil {
		skipped("the comparison with igraph", "libigraph-dev or pkg-config")
		return nil
	}
	peer := filepath.Join(b.work, "igraph")
	if _, err := b.output("cc", append([]string{"-O2", "-o", peer, "peers/igraph.c"}, strings.Fields(flags)...)...); err != nil {
		return err
	}
	// igraph's PageRank has no count of rounds, and stops at this tolerance.
	converging := slices.Clone(kernels)
	converging[0].flags = []string{"--tolerance", "1e-10", "--iterations", "1000"}
	races, err := b.raceOnKron(peer, converging)
	table("Analytics on "+b.kron()+" against igraph", "Program", "igraph", "Superstep", "Times faster")
	for _, r := range races {
		row(r.name, milliseconds(r.theirs), milliseconds(r.ours.Compute), ratio(r.theirs/r.ours.Compute))
	}
	return err
}
