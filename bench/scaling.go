package main

import "strings"

// scaling sets work against the same work on a graph a hundred times as large.
func (b *bench) scaling() error {
	table("Small work on large graphs", "Work", "Small graph", "Time", "Large graph", "Time", "Ratio")
	for _, work := range []struct {
		title, small, large string
		perSuperstep        bool
		args                []string
	}{
		{"`_{,6}` from a corner", "grid:10000", "grid:1000000", false,
			[]string{"rpq", "", "_{,6}", "--from", "0", "--count"}},
		{"One superstep of `bfs`", "chain:1000", "chain:100000", true, []string{"run", "bfs", "", "--from", "0"}},
	} {
		cells := []string{work.title}
		var times []float64
		for _, name := range []string{work.small, work.large} {
			graph, err := b.graph(name)
			if err != nil {
				return err
			}
			var args []string
			for _, arg := range work.args {
				if arg == "" {
					arg = graph
				}
				args = append(args, arg)
			}
			m, err := b.measure(args...)
			if err != nil {
				return err
			}
			if work.perSuperstep {
				m.Compute /= float64(m.Supersteps)
			}
			times = append(times, m.Compute)
			cells = append(cells, strings.Replace(name, ":", " of ", 1), microseconds(m.Compute))
		}
		row(append(cells, ratio(times[1]/times[0]))...)
	}
	return nil
}
