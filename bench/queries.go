package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
)

// query is a path query. Its SQL is translated from the path unless it is given.
type query struct{ id, graph, from, path, sql string }

func (b *bench) suiteQueries() error {
	queries, err := b.readSuite()
	if len(queries) == 0 {
		return err
	}
	return b.compare("The suite's path queries against DuckDB", queries, b.raceCount)
}

func (b *bench) readSuite() (queries []query, err error) {
	file, ok := b.inSuite("bench/rpq.tsv")
	if !ok {
		skipped("the suite's path queries", file)
		return nil, nil
	}
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	for _, line := range strings.Split(strings.TrimSpace(string(text)), "\n")[1:] {
		cells := strings.Split(line, "\t")
		if len(cells) != 6 {
			return nil, fmt.Errorf("%s: a row has %d cells, not 6", file, len(cells))
		}
		queries = append(queries, query{cells[0], cells[1], strings.TrimPrefix(cells[2], "-"), cells[3], cells[5]})
	}
	return queries, nil
}

func (b *bench) ownQueries() error {
	return b.compare("Path queries of other shapes against DuckDB", b.otherShapes(), b.raceCount)
}

// otherShapes returns queries of shapes that the suite lacks, on graphs that need no download.
func (b *bench) otherShapes() []query {
	const bibliography, grid = "bibliography:200000", "grid:250000"
	var queries []query
	for i, q := range [][3]string{
		{b.kron(), "", "l0/l11"},
		{b.kron(), "", "l3/l11/l11/l10"},
		{b.kron(), "", "l10/^l10"},
		{b.kron(), "", "(l10|l11)+"},
		{b.kron(), "", "l9{2,3}"},
		{b.kron(), "", "l4"},
		{b.kron(), "0", "_/_"},
		{b.kron(), "0", "(!l0)+"},
		{b.kron(), "0", "(l4|^l4)*/l0"},
		{b.kron(), "0", "l6/l6/l6"},
		{b.kron(), "0", "l1{3}/^l2?"},
		{bibliography, "", "authors/^authors"},
		{bibliography, "", "authors/publishedIn/heldIn"},
		{bibliography, "", "cites{1,3}/extendedTo"},
		{bibliography, "", "^heldIn/^publishedIn/cites/publishedIn/heldIn"},
		{bibliography, "", "extendedTo?"},
		{bibliography, "researcher0", "(authors/^authors)+"},
		{bibliography, "paper0", "^cites*/^authors"},
		{grid, "", "highway{4}/avenue"},
		{grid, "0", "(street|avenue|highway)*"},
	} {
		queries = append(queries, query{id: "s" + strconv.Itoa(i+1), graph: q[0], from: q[1], path: q[2]})
	}
	return queries
}

// race is the size of an answer, and the seconds that DuckDB and Superstep take for it.
type race struct {
	rows         int64
	theirs, ours float64
}

// compare prints a table with one race for each query.
func (b *bench) compare(title string, queries []query, run func(*database, query) (race, error)) error {
	table(title, "Query", "Graph", "From", "Path", "Pairs", "DuckDB", "Superstep", "Times faster")
	var ratios []float64
	for _, q := range queries {
		db, err := b.database(q.graph)
		if err == nil && q.sql == "" {
			q.sql, err = b.translate(db, q.path, q.from)
		}
		var r race
		if err == nil {
			r, err = run(db, q)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", q.id, err)
		}
		ratios = append(ratios, r.theirs/r.ours)
		graph, _, _ := strings.Cut(q.graph, "/")
		row(q.id, graph, q.from, "`"+q.path+"`", fmt.Sprint(r.rows),
			milliseconds(r.theirs), milliseconds(r.ours), ratio(r.theirs/r.ours))
	}
	slices.Sort(ratios)
	median := (ratios[len(ratios)/2] + ratios[(len(ratios)-1)/2]) / 2
	fmt.Fprintf(report, "\nGeometric mean: %s times faster. Median: %s. Least: %s.\n",
		ratio(geometricMean(ratios)), ratio(median), ratio(ratios[0]))
	return nil
}

func (b *bench) raceCount(db *database, q query) (r race, err error) {
	if r.rows, r.theirs, err = b.count(db, q.sql); err != nil {
		return r, err
	}
	m, err := b.measure(q.countOn(b.graphs[q.graph])...)
	if answer := strings.TrimSpace(m.output); err == nil && answer != fmt.Sprint(r.rows) {
		err = fmt.Errorf("superstep counts %s and DuckDB %d", answer, r.rows)
	}
	r.ours = m.Compute
	return r, err
}
