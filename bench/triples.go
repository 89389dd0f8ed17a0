package main

import (
	"bufio"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const tripleCount = 10_000_000

// writeTriples describes things as a knowledge base does: each has a type, a name, a number and links.
// No triple is repeated.
func writeTriples(w *bufio.Writer) {
	const (
		perThing = 10
		things   = tripleCount / perThing
		thing    = "<http://example.org/resource/thing%d>"
	)
	r := rand.New(rand.NewPCG(1, 1))
	for i := range things {
		subject := fmt.Sprintf(thing, i)
		fmt.Fprintf(w, "%s <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://example.org/ontology#Class%d> .\n",
			subject, r.IntN(200))
		fmt.Fprintf(w, "%s <http://www.w3.org/2000/01/rdf-schema#label> \"The \\\"thing\\\" numbered %d\"@en .\n",
			subject, i)
		fmt.Fprintf(w, "%s <http://example.org/ontology#size> \"%d\"^^<http://www.w3.org/2001/XMLSchema#integer> .\n",
			subject, r.IntN(100_000))
		for link := 3; link < perThing; link++ {
			fmt.Fprintf(w, "%s <http://example.org/ontology#link%d> "+thing+" .\n", subject, 10*link+r.IntN(10),
				r.IntN(things))
		}
	}
}

// serdi returns the time that it takes to write a file again in a syntax.
func (b *bench) serdi(from, syntax, to string) (seconds float64, err error) {
	out, err := os.Create(to)
	if err != nil {
		return 0, err
	}
	defer func() { _ = out.Close() }() // Only serdi writes to it.
	// -b is its fast mode of output.
	command := b.command("serdi", "-b", "-o", syntax, from)
	command.Stdout, command.Stderr = out, os.Stderr
	start := time.Now()
	if err := command.Run(); err != nil {
		return 0, fmt.Errorf("%s: %w", command, err)
	}
	return time.Since(start).Seconds(), nil
}

func (b *bench) triples() error {
	if _, err := b.output("serdi", "-v"); err != nil {
		skipped("the comparison on RDF", "serdi")
		return nil //nolint:nilerr // The section is optional.
	}
	lines := filepath.Join(b.work, "things.nt")
	turtle := filepath.Join(b.work, "things.ttl")
	defer func() {
		_ = os.Remove(lines)
		_ = os.Remove(turtle)
	}() // They are large, and the folder goes later anyway.
	if err := writeLines(lines, writeTriples); err != nil {
		return err
	}
	if _, err := b.serdi(lines, "turtle", turtle); err != nil {
		return err
	}
	table("Loading 10 million triples", "Syntax", "serdi writing N-Triples to the null device", "Superstep",
		"Times faster", "Peak memory")
	var first string
	for _, file := range []struct{ syntax, path string }{{"N-Triples", lines}, {"Turtle, as serdi writes it", turtle}} {
		theirs := math.Inf(1)
		for range b.peerRuns {
			seconds, err := b.serdi(file.path, "ntriples", os.DevNull)
			if err != nil {
				return err
			}
			theirs = min(theirs, seconds)
		}
		ours, err := b.measure("info", file.path)
		if err != nil {
			return err
		}
		if first == "" {
			first = ours.output
		}
		if ours.output != first || !strings.Contains(ours.output, fmt.Sprintf("\nedges\t%d\n", tripleCount)) {
			return fmt.Errorf("%s gives another graph than was written:\n%s", file.syntax, ours.output)
		}
		row(file.syntax, milliseconds(theirs), milliseconds(ours.Load), ratio(theirs/ours.Load), megabytes(ours.peak))
	}
	return nil
}
