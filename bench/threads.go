package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
)

// threadGain sets one thread against all, on work that takes long enough for waking threads not to count.
func (b *bench) threadGain() error {
	table(fmt.Sprintf("%d threads against one", b.threads), "Work", "Graph", "One thread", "All", "Times faster")
	alone := *b
	alone.threads = 1
	for _, work := range []struct {
		title, graph  string
		command, rest []string
	}{
		{"Loading text", b.kron(), []string{"info"}, nil},
		{"`pagerank`, 100 rounds", b.kron(), []string{"run", "pagerank"}, []string{"--iterations", "100"}},
		{"`cdlp`, 3 rounds", "kron:" + strconv.Itoa(b.scale-2), []string{"run", "cdlp"}, []string{"--iterations", "3"}},
		{"`lcc`", "kron:" + strconv.Itoa(b.scale-4), []string{"run", "lcc"}, nil},
		{"Counting `l2/l3`", b.kron(), []string{"rpq"}, []string{"l2/l3", "--count"}},
		{"Counting `cites{1,5}/^authors`", "bibliography:200000", []string{"rpq"},
			[]string{"cites{1,5}/^authors", "--count"}},
	} {
		graph, err := b.graph(work.graph)
		if err != nil {
			return err
		}
		args := slices.Concat(work.command, []string{graph}, work.rest)
		one, err := alone.measure(args...)
		if err != nil {
			return err
		}
		all, err := b.measure(args...)
		if err != nil {
			return err
		}
		if args[0] == "info" {
			one.Compute, all.Compute = one.Load, all.Load
		}
		if !maps.EqualFunc(parseValues(one.output), parseValues(all.output), agree) {
			return fmt.Errorf("%s: the answer depends on the threads", work.title)
		}
		row(work.title, work.graph, milliseconds(one.Compute), milliseconds(all.Compute),
			ratio(one.Compute/all.Compute))
	}
	return nil
}

// agree reports whether two values are the same text, or floats that differ only by rounding.
func agree(a, b string) bool {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	return a == b || errA == nil && errB == nil && math.Abs(x-y) <= 1e-9*math.Abs(x)
}
