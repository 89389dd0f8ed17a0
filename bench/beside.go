package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// The two binaries of a comparison.
const (
	thisSide = iota
	otherSide
)

// quantity is something that a comparison measures. Less is better.
type quantity int

const (
	loadTime quantity = iota
	workTime
	wholeTime
	peakMemory
	quantities
)

var quantityNames = [quantities]string{"Loading", "Computing and writing", "Whole process", "Memory"}

// figures has seconds or bytes for each quantity, and 0 for one that was not measured.
type figures [quantities]float64

// comparison is the state of -beside. The sections run as usual, but each measurement of Superstep is made with both
// binaries, one right after the other, so that a slow spell of the machine hits both. They take turns to go first.
type comparison struct {
	// binary is the other binary.
	binary string
	// masters leads from the address of each standing cluster to that of its twin, which runs the other binary.
	masters map[string]string
	// rows belong to the section that is running.
	rows []*comparedWork
	// summary has a row of cells for each section that has ended.
	summary [][]string
}

// comparedWork has the least figures of each side for one piece of work.
type comparedWork struct {
	title  string
	trials int
	least  [2]figures
	// finished is set for a side once the work has succeeded there.
	finished [2]bool
}

// copyBinaries puts both binaries on equal terms. How a file was written decides how much of it the kernel maps: one
// that is fresh from the linker shows several megabytes more resident memory than a copy of itself.
func (b *bench) copyBinaries() error {
	for side, binary := range []*string{thisSide: &b.binary, otherSide: &b.beside.binary} {
		content, err := os.ReadFile(*binary)
		if err != nil {
			return err
		}
		*binary = filepath.Join(b.work, fmt.Sprint("superstep", side))
		if err := os.WriteFile(*binary, content, 0o700); err != nil {
			return err
		}
	}
	return nil
}

// side returns a bench that measures only one of the two binaries.
func (b *bench) side(side int) *bench {
	alone := *b
	alone.beside = nil
	if side == otherSide {
		alone.binary = b.beside.binary
	}
	return &alone
}

// compared calls measure for this binary and, under -beside, for the other, and records the figures under a title.
// The error is that of this binary. A failure of either shows in the table of ratios.
func (b *bench) compared(title string, measure func(side int) (figures, error)) error {
	if b.beside == nil {
		_, err := measure(thisSide)
		return err
	}
	work := b.beside.row(title)
	work.trials++
	var errs [2]error
	for _, side := range []int{work.trials % 2, 1 - work.trials%2} {
		var measured figures
		measured, errs[side] = measure(side)
		if errs[side] == nil {
			work.record(side, measured)
		}
	}
	if errs[otherSide] != nil {
		fmt.Fprintln(os.Stderr, "bench: the other binary has failed:", errs[otherSide])
	}
	return errs[thisSide]
}

func (c *comparison) row(title string) *comparedWork {
	i := slices.IndexFunc(c.rows, func(work *comparedWork) bool { return work.title == title })
	if i < 0 {
		i = len(c.rows)
		c.rows = append(c.rows, &comparedWork{title: title})
	}
	return c.rows[i]
}

func (w *comparedWork) record(side int, measured figures) {
	for q, value := range measured {
		if !w.finished[side] || value < w.least[side][q] {
			w.least[side][q] = value
		}
	}
	w.finished[side] = true
}

// titleOf spells a command line without what differs from one run of the benchmark to the next. Commands with one
// title share a row, so different inputs need different file names.
func titleOf(args []string) string {
	var words []string
	for i := 0; i < len(args); i++ {
		switch {
		case args[i] == "--master":
			words = append(words, args[i])
			i++
		case filepath.IsAbs(args[i]):
			words = append(words, filepath.Base(args[i]))
		default:
			words = append(words, strings.Fields(args[i])...)
		}
	}
	return strings.Join(words, " ")
}

// argsFor sends a command of the other side to the twin of its cluster.
func (c *comparison) argsFor(side int, args []string) []string {
	i := slices.Index(args, "--master")
	if side == thisSide || i < 0 {
		return args
	}
	args = slices.Clone(args)
	args[i+1] = c.masters[args[i+1]]
	return args
}

// endSection prints the ratios of a section, and keeps their geometric means for the summary.
func (c *comparison) endSection(name string) {
	if len(c.rows) == 0 {
		return
	}
	writeTable(os.Stdout, name+": this binary over the other", append([]string{"Work"}, quantityNames[:]...))
	var ratios [quantities][]float64
	onOneSide := 0
	for _, work := range c.rows {
		cells := []string{"`" + shortened(work.title) + "`"}
		for q := range quantities {
			ours, theirs := work.least[thisSide][q], work.least[otherSide][q]
			switch {
			case !work.finished[thisSide] || !work.finished[otherSide]:
				cells = append(cells, work.failure())
			case ours == 0 || theirs == 0:
				cells = append(cells, "")
			default:
				ratios[q] = append(ratios[q], ours/theirs)
				cells = append(cells, fmt.Sprintf("%.2f (%s)", ours/theirs, q.format(ours)))
			}
		}
		if work.finished[thisSide] != work.finished[otherSide] {
			onOneSide++
		}
		writeRow(os.Stdout, cells)
	}
	c.rows = nil

	cells := []string{name}
	for _, column := range ratios {
		if len(column) == 0 {
			cells = append(cells, "")
			continue
		}
		cells = append(cells, fmt.Sprintf("%.3f (%.2f)", geometricMean(column), slices.Max(column)))
	}
	c.summary = append(c.summary, append(cells, fmt.Sprint(onOneSide)))
}

func (c *comparison) printSummary() {
	columns := slices.Concat([]string{"Section"}, quantityNames[:], []string{"Failed on one side"})
	writeTable(os.Stdout, "This binary over the other: geometric mean (greatest)", columns)
	for _, cells := range c.summary {
		writeRow(os.Stdout, cells)
	}
}

func (w *comparedWork) failure() string {
	switch {
	case w.finished[thisSide]:
		return "the other failed"
	case w.finished[otherSide]:
		return "this one failed"
	}
	return "both failed"
}

func (q quantity) format(value float64) string {
	if q == peakMemory {
		return megabytes(value)
	}
	return milliseconds(value)
}

// shortened keeps both ends of a long command line, since its flags come last.
func shortened(title string) string {
	const kept = 60
	letters := []rune(title)
	if len(letters) <= 2*kept {
		return title
	}
	return string(letters[:kept]) + " ... " + string(letters[len(letters)-kept:])
}

func geometricMean(values []float64) float64 {
	sum := 0.0
	for _, value := range values {
		sum += math.Log(value)
	}
	return math.Exp(sum / float64(len(values)))
}
