package main

import (
	"bufio"
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// contraction turns each edge e into an ε-edge, below the root.
const contraction = `letrec sfun f({e: $g}) = f($g) | f({$l: $g}) = {$l: f($g)} in {top: f($db)}`

// epsilonShapes each have a row of edges e from vertex 0 on. Each vertex adds each, with its number for
// #, and the last adds last.
var epsilonShapes = []struct{ title, each, last string }{
	{"An ε-chain with an edge at each vertex", "#\tx#\tleaf", "#\tx\tleaf"},
	{"An ε-chain whose vertices all survive", "0\tto\t#", "#\tx\tleaf"},
	{"An ε-cycle with both", "#\tx#\t#", "#\te\t0"},
}

// topicsOfPapers gives each paper the topics of all that it cites, directly or not.
const topicsOfPapers = `select {p: select $y where {cites*.topic: $y} in $p} where {paper: $p} in $db`

// citingShapes say how far back the papers are that each paper cites.
var citingShapes = []struct {
	title     string
	distances []int
}{{"chain", []int{1}}, {"DAG", []int{1, 7, 30}}}

func writePapers(w *bufio.Writer, papers, topics int, distances []int) {
	fmt.Fprintln(w, "source\tlabel\ttarget")
	for topic := range topics {
		fmt.Fprintf(w, "t%d\tT%[1]d\tleaf\n", topic)
	}
	for paper := range papers {
		fmt.Fprintf(w, "root\tpaper\tp%d\np%[1]d\ttopic\tt%d\n", paper, paper%topics)
		for _, distance := range distances {
			if distance <= paper {
				fmt.Fprintf(w, "p%d\tcites\tp%d\n", paper, paper-distance)
			}
		}
	}
}

// growth sets each query against itself on ten times the input.
func (b *bench) growth() error {
	table("Ten times the input", "Query", "Smaller", "Time", "Memory", "Larger", "Time", "Memory", "Ratio of times",
		"Of memory")
	compare := func(title, query string, sizes [2]string, paths [2]string, flags ...string) error {
		cells := []string{title}
		times := [2]float64{}
		peaks := [2]float64{}
		for i, path := range paths {
			m, err := b.measure(append([]string{"query", path, query, "--count"}, flags...)...)
			if err != nil {
				return err
			}
			times[i] = m.Compute
			peaks[i] = m.peak
			cells = append(cells, sizes[i], milliseconds(m.Compute), megabytes(m.peak))
		}
		row(append(cells, ratio(times[1]/times[0]), ratio(peaks[1]/peaks[0]))...)
		return nil
	}
	for _, c := range []struct{ title, query, small, large string }{
		{"Four functions", fourFunctions(false), "citations:42000", citations}, {"Q3", q3, "products:35500", products},
	} {
		small, errSmall := b.snapshotOf(c.small)
		large, err := b.snapshotOf(c.large)
		err = cmp.Or(errSmall, err)
		if err == nil {
			err = compare(c.title, c.query, [2]string{"1M edges", "10M"}, [2]string{small, large})
		}
		if err != nil {
			return err
		}
	}
	for s, shape := range epsilonShapes {
		var paths [2]string
		for i, n := range []int{100_000, 1_000_000} {
			paths[i] = filepath.Join(b.work, fmt.Sprintf("shape%d-%d.tsv", s, n))
			if err := writeLines(paths[i], func(w *bufio.Writer) {
				fmt.Fprintln(w, "source\tlabel\ttarget")
				for v := range n {
					fmt.Fprintf(w, "%d\te\t%d\n%s\n", v, v+1, strings.ReplaceAll(shape.each, "#", strconv.Itoa(v)))
				}
				fmt.Fprintln(w, strings.ReplaceAll(shape.last, "#", strconv.Itoa(n)))
			}); err != nil {
				return err
			}
		}
		if err := compare(shape.title, contraction, [2]string{"100,000", "1M"}, paths, "--root", "0"); err != nil {
			return err
		}
	}
	for _, shape := range citingShapes {
		for _, topics := range []int{9, 20, 200} {
			var paths [2]string
			for i, papers := range []int{10_000, 100_000} {
				paths[i] = filepath.Join(b.work, fmt.Sprintf("%s-%d-topics-%d.tsv", shape.title, topics, papers))
				if err := writeLines(paths[i],
					func(w *bufio.Writer) { writePapers(w, papers, topics, shape.distances) }); err != nil {
					return err
				}
			}
			title := fmt.Sprintf("%d topics along a %s of citations", topics, shape.title)
			if err := compare(title, topicsOfPapers, [2]string{"10,000 papers", "100,000"}, paths, "--root",
				"root"); err != nil {
				return err
			}
		}
	}
	return nil
}
