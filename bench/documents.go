package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const titlesOf2010 = "select $t where {paper: $p} in $db, year.2010 in $p, {title: $t} in $p"

// cost is the least time and peak memory of a peer's command.
type cost struct {
	seconds, peak float64
	output        string
}

func (b *bench) costOf(name string, args ...string) (cost, error) {
	c := cost{seconds: math.Inf(1), peak: math.Inf(1)}
	for range b.peerRuns {
		command, peak := b.watched(name, args...)
		start := time.Now()
		out, err := command.Output()
		if err != nil {
			return c, fmt.Errorf("%s %s: %w", name, args, err)
		}
		c = cost{min(c.seconds, time.Since(start).Seconds()), min(c.peak, peak()), string(out)}
	}
	return c, nil
}

// writePapersAsJSON writes about size bytes of JSON.
func writePapersAsJSON(w *bufio.Writer, size int) {
	r := rand.New(rand.NewPCG(1, 1))
	written := 0
	words := strings.Fields("graph query parallel structural recursion path engine fast large data systematic " +
		"approach regular vertex model")
	for i, separator := 0, `{"paper": [`; written < size; i, separator = i+1, ",\n" {
		var title, authors, cites []string
		for range 4 + r.IntN(6) {
			title = append(title, words[r.IntN(len(words))])
		}
		for range 1 + r.IntN(4) {
			author := r.IntN(200000)
			authors = append(authors,
				fmt.Sprintf(`{"name": "Author %d", "affiliation": "University %d"}`, author, author%3000))
		}
		for range r.IntN(10) {
			cites = append(cites, fmt.Sprintf(`"p%d"`, r.IntN(i+1)))
		}
		n, _ := fmt.Fprintf(w,
			`%s{"id": "p%d", "title": "%s %d", "year": %d, "venue": "Conference %d", "author": [%s], "cites": [%s]}`,
			separator, i, strings.Join(title, " "), i, 1990+r.IntN(30), r.IntN(2000), strings.Join(authors,
				", "), strings.Join(cites, ", "))
		written += max(n, 1)
	}
	fmt.Fprintln(w, "]}")
}

func (b *bench) documents() error {
	if _, err := b.output("jq", "--version"); err != nil {
		skipped("the comparison on JSON", "jq")
		return nil //nolint:nilerr // The section is optional.
	}
	path := filepath.Join(b.work, "papers.json")
	if err := writeLines(path, func(w *bufio.Writer) { writePapersAsJSON(w, 200e6) }); err != nil {
		return err
	}
	theirs, err := b.costOf("jq", "-r", ".paper[] | select(.year == 2010) | .title", path)
	if err != nil {
		return err
	}
	ours, err := b.measure("query", path, titlesOf2010, "--format", "tsv")
	if err != nil {
		return err
	}
	var titles []string
	for line := range strings.Lines(ours.output) {
		titles = append(titles, strings.Split(line, "\t")[1]+"\n")
	}
	slices.Sort(titles)
	if !slices.Equal(titles, slices.Sorted(strings.Lines(theirs.output))) {
		return fmt.Errorf("jq finds other titles than the %d here", len(titles))
	}
	table("A selection from 200 MB of JSON, loading included", "", "jq", "Superstep", "Share")
	row("Time", milliseconds(theirs.seconds), milliseconds(ours.wall), ratio(ours.wall/theirs.seconds))
	row("Peak memory", megabytes(theirs.peak), megabytes(ours.peak), ratio(ours.peak/theirs.peak))
	return nil
}
