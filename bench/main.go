// Bench measures Superstep against peers in one run, and prints the ratios as Markdown tables.
//
//	cd bench && go run . [-suite DIR] [-only SECTION,...] [-runs N] [-threads N] [-scale N]
//
// It needs a C compiler, for DuckDB. Each figure is the best of several runs of the superstep
// binary, each in a fresh process, and answers are checked against the peer's.
package main

import (
	"context"
	"flag"
	"fmt"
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
	graphs               map[string]string
	databases            map[string]*database
}

type section struct {
	name string
	run  func(*bench) error
}

var sections = []section{
	{"rpq", (*bench).suiteQueries},
	{"shapes", (*bench).ownQueries},
	{"kernels", (*bench).kernels},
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

func main() {
	b := &bench{graphs: map[string]string{}, databases: map[string]*database{}}
	flag.StringVar(&b.suite, "suite", "../../shared", "the `folder` of the benchmark suite; rows that need it are skipped if it is missing")
	flag.IntVar(&b.runs, "runs", 3, "runs to take the best of")
	flag.IntVar(&b.threads, "threads", 2, "threads for Superstep and its peers")
	flag.IntVar(&b.scale, "scale", 20, "the scale of the R-MAT graph")
	only := flag.String("only", "", "the `sections` to run, separated by commas (default all)")
	echoTo := flag.String("echo", "", "only send back what this `address` sends; the cluster section starts such a process")
	peakTo := flag.String("peak", "", "only run the arguments, and write their peak memory to this `file`")
	flag.Parse()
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
	b.binary = filepath.Join(b.work, "superstep")
	if _, err := b.output("go", "build", "-C", "..", "-o", b.binary, "./cmd/superstep"); err != nil {
		return err
	}
	fmt.Printf("%s/%s, %d cores, %d threads, best of %d\n", runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), b.threads, b.runs)
	for _, s := range sections {
		if len(chosen) > 0 && !slices.Contains(chosen, s.name) {
			continue
		}
		if err := s.run(b); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}

// inSuite returns the path of a file of the suite, and whether it is there.
func (b *bench) inSuite(name string) (string, bool) {
	path := filepath.Join(b.suite, name)
	_, err := os.Stat(path)
	return path, err == nil
}

func table(title string, columns ...string) {
	fmt.Printf("\n### %s\n\n", title)
	row(columns...)
	fmt.Println("|" + strings.Repeat("---|", len(columns)))
}

func row(cells ...string) {
	for _, cell := range cells {
		fmt.Print("| ", strings.ReplaceAll(cell, "|", `\|`), " ")
	}
	fmt.Println("|")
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
