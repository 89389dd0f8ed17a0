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
func (b *bench) raceKernels(peer, graph string, kernels []kernel, peerArgs ...string) (races []kernelRace, err error) {
	printed, err := b.output(peer, append([]string{graph}, peerArgs...)...)
	if err != nil {
		return nil, err
	}
	for _, k := range kernels {
		r := kernelRace{name: k.name}
		var checksum float64
		_, line, _ := strings.Cut(printed, k.name+" ")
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

// buildKernels compiles a file of the suite's hand-written kernels. It returns no path if the suite is missing.
func (b *bench) buildKernels(name string) (string, error) {
	source, ok := b.inSuite("bench/" + name + ".c")
	if !ok {
		skipped("the comparison with hand-written kernels", source)
		return "", nil
	}
	peer := filepath.Join(b.work, name)
	if _, err := b.output("cc", "-O3", "-march=native", "-fopenmp", "-o", peer, source, "-lm"); err != nil {
		return "", err
	}
	return peer, nil
}

func (b *bench) kernels() error {
	peer, err := b.buildKernels("floor")
	if peer == "" {
		return err
	}
	races, err := b.raceOnKron(peer, kernels)
	tableAgainstC("Analytics on "+b.kron(), races)
	return err
}

// shortestPaths sets sssp against delta-stepping in C, with weights from 1 to 255.
func (b *bench) shortestPaths() error {
	peer, err := b.buildKernels("wider")
	if peer == "" {
		return err
	}
	graph, err := b.graph("weighted:" + strconv.Itoa(b.scale))
	if err != nil {
		return err
	}
	races, err := b.raceKernels(peer, graph, []kernel{{"sssp", []string{"--from", "0"}, sumOfDistances}}, "sssp")
	tableAgainstC("Shortest paths on "+b.kron()+" with weights", races)
	return err
}

func sumOfDistances(values map[string]string) (sum float64) {
	for _, text := range values {
		if text != "inf" {
			distance, _ := strconv.ParseFloat(text, 64) // Zero fails the comparison.
			sum += distance
		}
	}
	return sum
}

func tableAgainstC(work string, races []kernelRace) {
	table(work+" against hand-written C", "Program", "C", "Superstep", "Times the C time")
	for _, r := range races {
		row(r.name, milliseconds(r.theirs), milliseconds(r.ours.Compute), ratio(r.ours.Compute/r.theirs))
	}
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
	if _, err := b.output("cc",
		append([]string{"-O2", "-o", peer, "peers/igraph.c"}, strings.Fields(flags)...)...); err != nil {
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
