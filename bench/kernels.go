package main

import (
	"fmt"
	"math"
	"path/filepath"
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

func (b *bench) kernels() error {
	source, ok := b.inSuite("bench/floor.c")
	if !ok {
		skipped("the comparison with hand-written kernels", source)
		return nil
	}
	graph, err := b.graph(b.kron())
	if err != nil {
		return err
	}
	floor := filepath.Join(b.work, "floor")
	if _, err := b.output("cc", "-O3", "-march=native", "-fopenmp", "-o", floor, source); err != nil {
		return err
	}
	report, err := b.output(floor, graph)
	if err != nil {
		return err
	}
	table("Analytics on "+b.kron()+" against hand-written C", "Program", "C", "Superstep", "Times the C time")
	for _, k := range kernels {
		var seconds, checksum float64
		_, line, _ := strings.Cut(report, k.name+" ")
		if _, err := fmt.Sscan(line, &seconds, &checksum); err != nil {
			return fmt.Errorf("reading the time of %s: %w", k.name, err)
		}
		m, err := b.measure(append([]string{"run", k.name, graph}, k.flags...)...)
		if err != nil {
			return err
		}
		if ours := k.checksum(parseValues(m.output)); math.Abs(ours-checksum) > 1e-8*checksum {
			return fmt.Errorf("%s: superstep has %v and the C kernel %v", k.name, ours, checksum)
		}
		row(k.name, milliseconds(seconds), milliseconds(m.Compute), ratio(m.Compute/seconds))
	}
	return nil
}
