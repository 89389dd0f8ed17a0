package main

import (
	"bufio"
	"errors"
	"fmt"
	"hash/maphash"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// listing has both sides write the pairs of the suite's queries, by name, to a file of TSV. Without the suite
// it takes the queries of the section shapes.
func (b *bench) listing() error {
	queries, err := b.readSuite()
	if err != nil {
		return err
	}
	if len(queries) == 0 {
		queries = b.otherShapes()
	}
	return b.compare("Listing the pairs against DuckDB", queries, b.raceListing)
}

func (b *bench) raceListing(db *database, q query) (r race, err error) {
	file := filepath.Join(b.work, "pairs.txt")
	defer func() { _ = os.Remove(file) }() // It is large, and the folder goes later anyway.
	if r.rows, r.theirs, err = b.copyPairs(db, q.sql, file); err != nil {
		return r, err
	}
	want, err := checksumOfLines(file)
	if err != nil {
		return r, err
	}
	args := slices.DeleteFunc(q.countOn(b.graphs[q.graph]), func(arg string) bool { return arg == "--count" })
	m, err := b.measure(append(args, "-o", file)...)
	if err != nil {
		return r, err
	}
	r.ours = m.work
	got, err := checksumOfLines(file)
	if err == nil && got != want {
		err = errors.New("superstep lists other pairs than DuckDB")
	}
	return r, err
}

// copyPairs turns SQL that counts pairs into SQL that writes their names, and returns its best time.
func (b *bench) copyPairs(db *database, counting, file string) (rows int64, seconds float64, err error) {
	const count = "select count(*) from "
	i := strings.LastIndex(counting, count)
	if i < 0 {
		return 0, 0, fmt.Errorf("there is no %q in %s", count, counting)
	}
	definitions, pairs := counting[:i], counting[i+len(count):]
	statement := fmt.Sprintf(
		`copy (%s select x.name, y.name from %s p join v x on x.id = p.a join v y on y.id = p.b)
		to %s (format csv, delimiter '\t', header false, quote '', preserve_order false)`,
		definitions, pairs, literal(file))

	seconds = math.Inf(1)
	for range b.peerRuns {
		start := time.Now()
		if err := db.QueryRowContext(b.ctx, statement).Scan(&rows); err != nil {
			return 0, 0, fmt.Errorf("%w in %s", err, statement)
		}
		seconds = min(seconds, time.Since(start).Seconds())
	}
	return rows, seconds, nil
}

// checksumOfLines does not depend on the order of the lines.
func checksumOfLines(path string) (sum uint64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }() // It is only read.
	lines := bufio.NewScanner(file)
	for lines.Scan() {
		sum += maphash.Bytes(lineSeed, lines.Bytes())
	}
	return sum, lines.Err()
}

var lineSeed = maphash.MakeSeed()
