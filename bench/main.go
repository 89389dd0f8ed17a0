// Bench measures Superstep against peers in one run, and prints the ratios as Markdown tables.
//
//	cd bench && go run . [-suite DIR] [-only SECTION,...] [-runs N] [-threads N] [-scale N] [-beside BINARY]
//
// It needs a C compiler, for DuckDB. Each figure is the best of several runs of the superstep
// binary, each in a fresh process, and answers are checked against the peer's.
//
// With -beside it sets Superstep against another binary of Superstep, such as the last release, and
// prints those ratios in place of the tables.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// bench is the state of one run.
type bench struct {
	ctx context.Context //nolint:containedctx // It is that of the whole run.
	// suite is an optional folder with bench/rpq.tsv, bench/kron.c, bench/floor.c and data/.
	suite, work, binary  string
	runs, threads, scale int
	// peerRuns is 1 under -beside, where a peer only checks the answer. Otherwise it is runs.
	peerRuns int
	// beside is nil without -beside.
	beside    *comparison
	graphs    map[string]string
	databases map[string]*database
}

type section struct {
	name string
	run  func(*bench) error
}

var sections = []section{
	{"rpq", (*bench).suiteQueries},
	{"shapes", (*bench).ownQueries},
	{"list", (*bench).listing},
	{"kernels", (*bench).kernels},
	{"sssp", (*bench).shortestPaths},
	{"igraph", (*bench).igraph},
	{"threads", (*bench).threadGain},
	{"size", (*bench).largeGraph},
	{"first", (*bench).firstAnswer},
	{"load", (*bench).loading},
	{"triples", (*bench).triples},
	{"scaling", (*bench).scaling},
	{"match", (*bench).matches},
	{"select", (*bench).selectWhere},
	{"json", (*bench).documents},
	{"growth", (*bench).growth},
	{"route", (*bench).routes},
	{"nest", (*bench).nesting},
	{"serve", (*bench).serving},
	{"sedge", (*bench).sedge},
	{"cluster", (*bench).cluster},
	{"strategies", (*bench).strategies},
	{"planner", (*bench).planner},
}

// besideSections take the place of the sections of the same name under -beside.
var besideSections = map[string]func(*bench) error{
	"serve": (*bench).servingBeside,
	"sedge": (*bench).sedgeBeside,
}

// report takes the tables that set Superstep against its peers.
var report io.Writer = os.Stdout

func main() {
	b := &bench{graphs: map[string]string{}, databases: map[string]*database{}}
	flag.StringVar(&b.suite, "suite", "../../shared",
		"the `folder` of the benchmark suite; rows that need it are skipped if it is missing")
	flag.IntVar(&b.runs, "runs", 3, "runs to take the best of")
	flag.IntVar(&b.threads, "threads", 2, "threads for Superstep and its peers")
	flag.IntVar(&b.scale, "scale", 20, "the scale of the R-MAT graph")
	only := flag.String("only", "", "the `sections` to run, separated by commas (default all)")
	flag.StringVar(&b.binary, "binary", "", "the `file` of superstep to measure (default: built from this clone)")
	other := flag.String("beside", "", "print the ratios to this other `file` of superstep")
	echoTo := flag.String("echo", "", "only send back what this `address` sends, for the section cluster")
	peakTo := flag.String("peak", "", "only run the arguments, and write their peak memory to this `file`")
	flag.Parse()
	b.peerRuns = b.runs
	if *other != "" {
		b.beside = &comparison{binary: *other, masters: map[string]string{}}
		b.peerRuns = 1
		report = io.Discard
	}
	run := func() error { return b.run(*only) }
	if *echoTo != "" {
		run = func() error { return echo(*echoTo) }
	} else if *peakTo != "" {
		run = func() error { return reportPeak(*peakTo, flag.Args()) }
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(only string) (err error) {
	var stop func()
	b.ctx, stop = signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	chosen := strings.FieldsFunc(only, func(r rune) bool { return r == ',' })
	for _, name := range chosen {
		if !slices.ContainsFunc(sections, func(s section) bool { return s.name == name }) {
			return fmt.Errorf("there is no section %q", name)
		}
	}
	if b.work, err = os.MkdirTemp("", "superstep-bench-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.work) }()
	if b.binary == "" {
		b.binary = filepath.Join(b.work, "superstep")
		if _, err := b.output("go", "build", "-C", "..", "-o", b.binary, "./cmd/superstep"); err != nil {
			return err
		}
	}
	if b.beside != nil {
		if err := b.copyBinaries(); err != nil {
			return err
		}
		defer b.beside.printSummary()
	}
	fmt.Printf("%s/%s, %d cores, %d threads, best of %d\n",
		runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), b.threads, b.runs)
	for _, s := range sections {
		if len(chosen) > 0 && !slices.Contains(chosen, s.name) {
			continue
		}
		if err := b.runSection(s); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}

func (b *bench) runSection(s section) error {
	if b.beside == nil {
		return s.run(b)
	}
	defer b.beside.endSection(s.name)
	if run := besideSections[s.name]; run != nil {
		return run(b)
	}
	return s.run(b)
}

// inSuite returns the path of a file of the suite, and whether it is there.
func (b *bench) inSuite(name string) (string, bool) {
	path := filepath.Join(b.suite, name)
	_, err := os.Stat(path)
	return path, err == nil
}

func table(title string, columns ...string) { writeTable(report, title, columns) }

func row(cells ...string) { writeRow(report, cells) }

func writeTable(out io.Writer, title string, columns []string) {
	fmt.Fprintf(out, "\n### %s\n\n", title)
	writeRow(out, columns)
	fmt.Fprintln(out, "|"+strings.Repeat("---|", len(columns)))
}

func writeRow(out io.Writer, cells []string) {
	for _, cell := range cells {
		fmt.Fprintf(out, "| %s ", strings.ReplaceAll(cell, "|", `\|`))
	}
	fmt.Fprintln(out, "|")
}

func skipped(what, missing string) { fmt.Printf("\nSkipped %s: %s is missing.\n", what, missing) }

func milliseconds(seconds float64) string {
	if seconds < 0.1 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.0f ms", 1000*seconds)
}

func ratio(x float64) string {
	if x < 100 {
		return fmt.Sprintf("%.3g", x)
	}
	return fmt.Sprintf("%.0f", x)
}
