package main

import (
	"fmt"
	"math"
	"strconv"
)

const pagerankRounds = 20

func pagerank(graph string, flags ...string) []string {
	return append([]string{"run", "pagerank", graph, "--iterations", strconv.Itoa(pagerankRounds)}, flags...)
}

// cluster sets workers on loopback against one process.
func (b *bench) cluster() error {
	graph, err := b.graph(b.kron())
	if err != nil {
		return err
	}
	table("A cluster on loopback", "Work", "Against", "That takes", "The cluster", "Ratio")
	for _, measure := range []func(string) error{b.clusterSpeed, b.checkpointCost, b.emptySuperstep, b.clusterMemory} {
		if err := measure(graph); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) clusterSpeed(graph string) error {
	embedded, err := b.measure(pagerank(graph, "--threads", "2")...)
	if err != nil {
		return err
	}
	spread, err := b.measure(pagerank(graph, "--threads", "1", "--workers", "2")...)
	if err != nil {
		return err
	}
	if err := sameRanks(embedded.output, spread.output); err != nil {
		return err
	}
	compare := func(work string, alone, together float64) {
		row(work+", two workers of one thread", "Two embedded threads", milliseconds(alone), milliseconds(together),
			ratio(together/alone))
	}
	compare("PageRank on "+b.kron(), embedded.Compute, spread.Compute)
	compare("The whole command", embedded.wall, spread.wall)
	return nil
}

func sameRanks(want, got string) error {
	ours := parseValues(got)
	theirs := parseValues(want)
	for vertex, text := range theirs {
		// Zero fails the comparison.
		a, _ := strconv.ParseFloat(text, 64)
		b, _ := strconv.ParseFloat(ours[vertex], 64)
		if !(math.Abs(a-b) <= 1e-9*a) || len(ours) != len(theirs) {
			return fmt.Errorf("vertex %s has rank %s embedded and %s on workers", vertex, text, ours[vertex])
		}
	}
	return nil
}

// checkpointCost uses a standing cluster, whose checkpoints are synced to disk. The two kinds of run
// take turns, since the difference is smaller than the machine's drift.
func (b *bench) checkpointCost(graph string) error {
	c, err := b.startCluster(2)
	if err != nil {
		return err
	}
	defer c.stop()
	best := [2]float64{math.Inf(1), math.Inf(1)}
	for run := range 4 * b.runs {
		every := 10 * (run % 2)
		m, err := b.measureOnce("run", "pagerank", graph, "--iterations", "50", "--master", c.listen, "--threads", "1",
			"--checkpoint-every", strconv.Itoa(every))
		if err != nil {
			return err
		}
		if every > 0 && m.Checkpoints < m.Supersteps/every-1 {
			return fmt.Errorf("only %d checkpoints in %d supersteps", m.Checkpoints, m.Supersteps)
		}
		best[run%2] = min(best[run%2], m.Compute)
	}
	row("50 rounds with a checkpoint every 10", "The same without", milliseconds(best[0]), milliseconds(best[1]),
		ratio(best[1]/best[0]))
	return nil
}

func (b *bench) emptySuperstep(string) error {
	const edges = 100000
	chain, err := b.graph(fmt.Sprint("chain:", edges))
	if err != nil {
		return err
	}
	roundTrip, err := b.roundTrip()
	if err != nil {
		return err
	}
	for _, work := range []struct {
		title, answer string
		flags         []string
	}{
		{"A superstep along a chain of 100,000 edges, three workers", fmt.Sprintln(edges + 1), nil},
		{"The same with a master hook (`--to`)", "1\n", []string{"--to", strconv.Itoa(edges / 5)}},
	} {
		m, err := b.measure(append([]string{"rpq", chain, "p*", "--from", "0", "--count", "--strategy", "pregel",
			"--workers", "3"}, work.flags...)...)
		if err != nil {
			return err
		}
		if m.output != work.answer {
			return fmt.Errorf("the count along the chain is %s", m.output)
		}
		step := m.Compute / float64(m.Supersteps)
		row(work.title, "A TCP round trip", microseconds(roundTrip), microseconds(step), ratio(step/roundTrip))
	}
	return nil
}

func microseconds(seconds float64) string { return fmt.Sprintf("%.3g µs", 1e6*seconds) }

func megabytes(bytes float64) string { return fmt.Sprintf("%.0f MB", bytes/1e6) }

// footprint is the peak memory of a cluster's processes after one job.
type footprint struct {
	master, largestWorker, allWorkers float64
	measurement
}

func (b *bench) footprintOf(graph string, workers int) (footprint, error) {
	var both [2]footprint
	err := b.compared(titleOf([]string{"the largest worker after pagerank", graph}), func(side int) (figures, error) {
		f, err := b.side(side).runOnNewCluster(graph, workers)
		both[side] = f
		return figures{peakMemory: f.largestWorker}, err
	})
	if err == nil && b.beside != nil {
		err = b.compared(titleOf([]string{"the master after pagerank", graph}), func(side int) (figures, error) {
			return figures{peakMemory: both[side].master}, nil
		})
	}
	return both[thisSide], err
}

func (b *bench) runOnNewCluster(graph string, workers int) (f footprint, err error) {
	c, err := b.startCluster(workers)
	if err != nil {
		return f, err
	}
	defer c.stop()
	if f.measurement, err = b.measureOnce(pagerank(graph, "--master", c.listen)...); err != nil {
		return f, err
	}
	for i, process := range c.processes {
		_, peak, err := memoryOf(process.Process.Pid)
		if err != nil {
			return f, err
		}
		if i == 0 {
			f.master = peak
		} else {
			f.largestWorker, f.allWorkers = max(f.largestWorker, peak), f.allWorkers+peak
		}
	}
	return f, nil
}

func (b *bench) clusterMemory(graph string) error {
	embedded, err := b.measureOnce(pagerank(graph)...)
	if err != nil {
		return err
	}
	alone := embedded.peak
	smallName := fmt.Sprint("kron:", b.scale-2)
	smallGraph, err := b.graph(smallName)
	if err != nil {
		return err
	}
	small, err := b.footprintOf(smallGraph, 4)
	if err != nil {
		return err
	}
	large, err := b.footprintOf(graph, 4)
	if err != nil {
		return err
	}
	row("Peak memory of the largest of four workers", "One process", megabytes(alone), megabytes(large.largestWorker),
		ratio(large.largestWorker/alone))
	row("Peak memory of the master", "The same on "+smallName, megabytes(small.master), megabytes(large.master),
		ratio(large.master/small.master))
	edges := func(f footprint) float64 { return float64(f.Messages) / pagerankRounds }
	fmt.Fprintf(report, "\nWith four workers, each further edge adds %.1f bytes to their peaks, and a message of "+
		"PageRank is %.2f bytes on the wire.\n",
		(large.allWorkers-small.allWorkers)/(edges(large)-edges(small)),
		float64(large.NetworkBytes)/float64(large.Messages))
	return nil
}
