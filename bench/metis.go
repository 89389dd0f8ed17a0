package main

import (
	"bufio"
	"fmt"
	"maps"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func (t *trial) againstMetis() error {
	if _, err := exec.LookPath("gpmetis"); err != nil {
		skipped("the comparison of partitioners", "gpmetis")
		return nil
	}
	for _, name := range []string{"wordnet/edges.tsv.gz", "gmark/64k.tsv.gz", "rome/rome99.gr"} {
		if file, ok := t.inSuite("data/" + name); !ok {
			skipped("a comparison of partitioners", file)
		} else if err := t.raceMetis(name); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

func (t *trial) raceMetis(name string) error {
	source, err := t.graph(name)
	if err != nil {
		return err
	}
	file := filepath.Join(t.work, "metis.graph")
	if err := t.writeMetis(source, file); err != nil {
		return err
	}
	theirCut := 0.0
	theirTime := math.Inf(1)
	for range t.peerRuns {
		report, err := t.output("gpmetis", file, "8")
		if err != nil {
			return err
		}
		theirCut = figure(report, "Edgecut:")
		theirTime = min(theirTime, figure(report, "Partitioning:"))
	}
	m, err := t.measure("partition", source, "--parts", "8", "--summary")
	graph, _, _ := strings.Cut(name, "/")
	t.claim("`multilevel` against `gpmetis`, 8 parts of "+graph, "Target: cut 1.15, balance 1.05, time 3",
		"cut %.2f, balance %.2f, time %.2f", figure(m.output, "cross.edges")/theirCut, figure(m.output,
			"balance"), m.Compute/theirTime)
	return err
}

// figure returns the number after a caption, or NaN.
func figure(text, caption string) float64 {
	if match := regexp.MustCompile(caption + `\s*([0-9.]+)`).FindStringSubmatch(text); match != nil {
		if number, err := strconv.ParseFloat(match[1], 64); err == nil {
			return number
		}
	}
	return math.NaN()
}

// writeMetis writes a graph for gpmetis. An edge weighs as many as there are edges between its ends.
func (b *bench) writeMetis(source, file string) error {
	edges, err := b.output(b.binary, "convert", source, "--threads", "1")
	if err != nil {
		return err
	}
	numbers := map[string]int{}
	weights := []map[int]int{nil}
	pairs := 0
	number := func(name string) int {
		if numbers[name] == 0 {
			numbers[name] = len(weights)
			weights = append(weights, map[int]int{})
		}
		return numbers[name]
	}
	for line := range strings.Lines(edges) {
		cells := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		if v, w := number(cells[0]), number(cells[2]); v != w {
			pairs += 1 - min(weights[v][w], 1)
			weights[v][w]++
			weights[w][v]++
		}
	}
	return writeLines(file, func(out *bufio.Writer) {
		fmt.Fprintln(out, len(numbers), pairs, "001")
		for _, neighbors := range weights[1:] {
			for _, w := range slices.Sorted(maps.Keys(neighbors)) {
				fmt.Fprintf(out, "%d %v ", w, neighbors[w])
			}
			fmt.Fprintln(out)
		}
	})
}
